/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/counters.h"

struct counters counters;
