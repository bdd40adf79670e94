/* Whether an update needs nothing but its result: the "no data, no cancel" exits of TS 23.116
 * figures 6 and 7, read from what the daemon has put in the maps. */
#pragma once

#include "state.h"

/* Starts the cache miss, so that it overlaps the work that comes before hlr_decide(). */
INLINE void hlr_prefetch(digits_t imsi)
{
	const struct xhlr_age_bucket *bucket =
		lookup(&xhlr_ages, digits_hash(imsi, settings.age_buckets));

	if (bucket)
		(void)READ_ONCE(bucket->entry[0].imsi);
}

/* Returns the word of an xhlr_age_state, or 0. */
GLOBAL uint64_t hlr_find_subscriber(digits_t imsi)
{
	uint32_t first = digits_hash(imsi, settings.age_buckets);

	for (uint32_t probe = 0; probe < XHLR_AGE_PROBES; probe++) {
		const struct xhlr_age_bucket *bucket = lookup(&xhlr_ages, first + probe);

		for (int way = 0; bucket && way < XHLR_AGE_WAYS; way++) {
			const struct xhlr_age_entry *entry = &bucket->entry[way];
			uint64_t state;

			if (READ_ONCE(entry->imsi) != imsi)
				continue;
			state = READ_ONCE(entry->state.word);
			/* The daemon may have given the entry to another subscriber just now. */
			return READ_ONCE(entry->imsi) == imsi ? state : 0;
		}
	}
	return 0;
}

GLOBAL int hlr_node_admitted(digits_t number)
{
	uint32_t first = digits_hash(number, XHLR_NODE_SLOTS);

	for (uint32_t probe = 0; probe < XHLR_NODE_PROBES; probe++) {
		const struct xhlr_node *node =
			lookup(&xhlr_nodes, (first + probe) % XHLR_NODE_SLOTS);

		if (!node || !node->number)
			break;
		if (node->number == number)
			return true;
	}
	return false;
}

GLOBAL int hlr_decide(const struct xhlr_update *u)
{
	union xhlr_age_state state;
	uint64_t floor = READ_ONCE(control.age_floor);

	if (!u)
		return PUNT_UNKNOWN_SUBSCRIBER;
	state.word = hlr_find_subscriber(u->imsi);
	if (!state.word)
		return PUNT_UNKNOWN_SUBSCRIBER;
	if (u->age != (state.age > floor ? state.age : floor))
		return PUNT_STALE_AGE;
	if (!(state.no_cancel >> (u->domain & 1) & 1))
		return PUNT_CANCEL_NEEDED;
	return hlr_node_admitted(u->node) ? REASON_NONE : PUNT_NODE_NOT_ADMITTED;
}
