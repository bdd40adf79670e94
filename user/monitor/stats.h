/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A snapshot of the counters and gauges, from which both the JSON and the metrics are written. A
 * new counter is one row of COUNTERS in util/counters.h, and anything else one row in stats.c. */
#pragma once

#include <jansson.h>

#include "monitor/monitor.h"
#include "util/counters.h"

enum statistic_type {
	STAT_GAUGE,
	STAT_COUNTER,
	STAT_BOOLEAN,
	STAT_MILLISECONDS, /* a gauge, whose metric is in seconds */
	STAT_TEXT,
	STAT_HISTOGRAM,
};

/* The names are public. All texts are static. */
struct statistic {
	const char *group; /* its object in the JSON; NULL for the top */
	const char *key;
	const char *metric; /* without xhlr_; NULL if it has none */
	const char *help;
	enum statistic_type type;
	/* For one of a family, which has one key and metric and stands together in the snapshot. */
	const char *label, *label_value;
	union {
		uint64_t value;
		const char *text;
		struct histogram histogram;
	};
};

struct stats {
	struct statistic *all;
	size_t count, room;
};

/* Takes the snapshot at one moment, after the updates that XDP has answered so far. It goes into a
 * zeroed struct, which is to be released whatever the outcome. */
enum outcome stats_take(const struct monitor *m, struct stats *out, struct error *error);
void stats_release(struct stats *stats);
/* Returns a new reference. */
json_t *stats_json(const struct stats *stats);

/* How many samples have taken no longer than the end of this bucket. */
uint64_t histogram_count_up_to(const struct histogram *h, int bucket);
