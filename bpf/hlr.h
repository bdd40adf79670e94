/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whether an update needs nothing but its result: the "no data, no cancel" exits of TS 23.116
 * figures 6 and 7, read from what the daemon has put in the maps. */
#pragma once

#include "state.h"

/* BPF has no prefetch, but the CPU runs on for a while past a load that nothing waits for. */
INLINE void hlr_prefetch(digits_t imsi)
{
	const struct xhlr_age_bucket *bucket =
		lookup(&xhlr_ages, digits_hash(imsi, settings.age_buckets));

	if (bucket)
		(void)READ_ONCE(bucket->passed);
}

/* Returns the word of an xhlr_age_state, or 0. */
GLOBAL uint64_t hlr_find_subscriber(struct xhlr_update *u)
{
	uint32_t first;

	if (!u)
		return 0;
	first = digits_hash(u->imsi, settings.age_buckets);
	for (uint32_t probe = 0; probe < XHLR_AGE_PROBES; probe++) {
		const struct xhlr_age_bucket *bucket = lookup(&xhlr_ages, first + probe);

		for (int way = 0; bucket && way < XHLR_AGE_WAYS; way++) {
			uint64_t state;

			if (READ_ONCE(bucket->imsi[way]) != u->imsi)
				continue;
			state = READ_ONCE(bucket->state[way].word);
			u->id = bucket->id[way];
			/* The daemon may have given the entry to another subscriber just now. */
			return READ_ONCE(bucket->imsi[way]) == u->imsi ? state : 0;
		}
		if (!bucket || !READ_ONCE(bucket->passed))
			break;
	}
	return 0;
}

INLINE int hlr_check_node(const struct xhlr_node *node, const struct xhlr_update *u,
                          uint32_t policy)
{
	uint32_t policies = READ_ONCE(node->policies);

	if (!policies || (u->msc && !digits_start_with(u->msc, node->network)))
		return PUNT_NODE_NOT_ADMITTED;
	if (!xhlr_title_fits(control.title_check, u->title, u->node, u->msc, node->network))
		return PUNT_CALLING_TITLE;
	return policies >> (policy % XHLR_POLICIES_MAX) & 1 ? REASON_NONE
	                                                    : PUNT_ROAMING_NOT_ALLOWED;
}

GLOBAL int hlr_admit(const struct xhlr_update *u, uint32_t policy)
{
	uint32_t first;

	if (!u)
		return PUNT_NODE_NOT_ADMITTED;
	first = digits_hash(u->node, XHLR_NODE_SLOTS);
	for (uint32_t probe = 0; probe < XHLR_NODE_PROBES; probe++) {
		const struct xhlr_node *node =
			lookup(&xhlr_nodes, (first + probe) % XHLR_NODE_SLOTS);

		if (!node || !node->number)
			break;
		if (node->number == u->node)
			return hlr_check_node(node, u, policy);
	}
	return PUNT_NODE_NOT_ADMITTED;
}

INLINE uint64_t later(uint64_t a, uint64_t b)
{
	return a > b ? a : b;
}

GLOBAL int hlr_decide(struct xhlr_update *u)
{
	const struct xhlr_profile *profile;
	union xhlr_age_state state;
	uint32_t domain;

	if (!u)
		return PUNT_UNKNOWN_SUBSCRIBER;
	domain = 1 << (u->domain & 1);
	state.word = hlr_find_subscriber(u);
	profile = &control.profiles[state.profile];
	if (!state.word || !((state.access ? state.access : profile->access) & domain))
		return PUNT_UNKNOWN_SUBSCRIBER;
	if (u->age != later(later(state.age, profile->age), control.age_floor))
		return PUNT_STALE_AGE;
	if (!(state.no_cancel & domain))
		return PUNT_CANCEL_NEEDED;
	return hlr_admit(u, state.policy ? state.policy : profile->policy);
}
