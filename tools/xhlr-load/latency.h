/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A histogram of nanoseconds, with 32 steps to each doubling. */
#pragma once

#include <jansson.h>

#include "util/base.h"

#define LATENCY_STEPS 32U

struct latency {
	uint64_t count;
	uint64_t buckets[64 * LATENCY_STEPS];
};

static inline void latency_add(struct latency *l, uint64_t ns)
{
	unsigned shift = 63 - __builtin_clzll(ns | LATENCY_STEPS) - 5;

	l->count++;
	l->buckets[shift * LATENCY_STEPS + (ns >> shift)]++;
}

static inline void latency_merge(struct latency *into, const struct latency *from)
{
	into->count += from->count;
	for (size_t i = 0; i < ARRAY_SIZE(into->buckets); i++)
		into->buckets[i] += from->buckets[i];
}

/* The upper edge of the bucket that holds this share, in microseconds. */
static inline double latency_quantile(const struct latency *l, double share)
{
	uint64_t seen = 0;
	unsigned i = 0, shift;

	while ((double)(seen += l->buckets[i]) < share * (double)l->count)
		i++;
	shift = i < 2 * LATENCY_STEPS ? 0 : i / LATENCY_STEPS - 1;
	return (double)((i - shift * LATENCY_STEPS + 1ULL) << shift) / 1000;
}

static inline json_t *latency_json(const struct latency *l)
{
	if (!l->count)
		return json_null();
	return json_pack("{sf sf sf}", "p50", latency_quantile(l, 0.5), "p99",
	                 latency_quantile(l, 0.99), "p999", latency_quantile(l, 0.999));
}
