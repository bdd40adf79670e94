/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Age indicators: 48-bit times that only ever rise. */
#pragma once

#include "util/base.h"

/* Ticks since 1970 of this length last until the year 2862. */
#define AGE_TICK_NS 100000
#define AGE_MAX ((1ULL << 48) - 1)

/* The clock keeps ages apart where the last one was forgotten; the last one, where the clock has
 * stepped back. */
static inline uint64_t age_next(uint64_t last, uint64_t realtime)
{
	return MAX(last + 1, realtime / AGE_TICK_NS);
}
