#include "util/counters.h"

struct counters counters;
