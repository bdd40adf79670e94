/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/counters.h"

struct counters counters;

const char *const api_statuses[API_STATUS_COUNT] = { "200", "400", "401", "403", "404",
	                                             "405", "409", "413", "503" };
