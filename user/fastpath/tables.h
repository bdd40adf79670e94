/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The daemon's end of the maps from which XDP decides. Only the signalling thread writes them. */
#pragma once

#include "util/base.h"
#include "xhlr/maps.h"

struct fast_tables {
	struct xhlr_control *control;
	struct xhlr_age_bucket *ages; /* age_buckets, and then room to probe beyond the last */
	uint32_t age_buckets;
	struct xhlr_node *nodes;
};

/* 40 bytes a subscriber, and 53% full at most. */
static inline uint32_t fast_age_buckets(uint32_t max_subscribers)
{
	return 5 * (uint64_t)max_subscribers / 8 + 1;
}

/* Each put returns false if there is no room near enough; XDP then punts. */
bool fast_put_subscriber(struct fast_tables *t, digits_t imsi, union xhlr_age_state state,
                         uint32_t id, uint8_t needs);
bool fast_put_node(struct fast_tables *t, const struct xhlr_node *node);
void fast_remove_subscriber(struct fast_tables *t, digits_t imsi);
void fast_clear(struct fast_tables *t);
/* NULL if XDP would not find it. */
const struct xhlr_node *fast_get_node(const struct fast_tables *t, digits_t number);
/* The state that XDP sees; its word is 0 for an unknown subscriber. */
union xhlr_age_state fast_get_subscriber(const struct fast_tables *t, digits_t imsi);
/* Starts to load the bucket that is about to be written. */
void fast_prefetch(const struct fast_tables *t, digits_t imsi);
