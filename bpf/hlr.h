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
GLOBAL uint64_t hlr_find_subscriber(struct xhlr_update *u, uint32_t *needs)
{
	uint32_t first;

	if (!u || !needs)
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
			*needs = READ_ONCE(bucket->needs[way]);
			/* The daemon may have given the entry to another subscriber just now. */
			return READ_ONCE(bucket->imsi[way]) == u->imsi ? state : 0;
		}
		if (!bucket || !READ_ONCE(bucket->passed))
			break;
	}
	return 0;
}

/* Returns its slot, or XHLR_NODE_SLOTS. */
GLOBAL uint32_t hlr_find_node(digits_t number)
{
	uint32_t first = digits_hash(number, XHLR_NODE_SLOTS);

	for (uint32_t probe = 0; probe < XHLR_NODE_PROBES; probe++) {
		uint32_t slot = (first + probe) % XHLR_NODE_SLOTS;
		const struct xhlr_node *node = lookup(&xhlr_nodes, slot);

		if (!node || !node->number)
			break;
		if (node->number == number)
			return slot;
	}
	return XHLR_NODE_SLOTS;
}

INLINE bool hlr_is_of_network(const struct xhlr_node *node, digits_t number)
{
	const struct xhlr_node *other;

	if (digits_start_with(number, node->safe_prefix))
		return true;
	other = lookup(&xhlr_nodes, hlr_find_node(number));
	return other && other->network == node->network;
}

INLINE bool hlr_title_fits(const struct xhlr_node *node, const struct xhlr_update *u)
{
	uint32_t check = control.title_check;

	if (check == TITLE_CHECK_EXACT)
		return u->title && (u->title == u->node || u->title == u->msc);
	return check == TITLE_CHECK_OFF || !u->title || hlr_is_of_network(node, u->title);
}

INLINE int hlr_admit(const struct xhlr_update *u, uint32_t policy)
{
	const struct xhlr_node *node = lookup(&xhlr_nodes, hlr_find_node(u->node));
	uint32_t policies = node ? READ_ONCE(node->policies) : 0;

	if (!node || !policies || (u->msc && !hlr_is_of_network(node, u->msc)))
		return PUNT_NODE_NOT_ADMITTED;
	if (!hlr_title_fits(node, u))
		return PUNT_CALLING_TITLE;
	return policies >> (policy % XHLR_POLICIES_MAX) & 1 ? REASON_NONE
	                                                    : PUNT_ROAMING_NOT_ALLOWED;
}

INLINE uint64_t later(uint64_t a, uint64_t b)
{
	return a > b ? a : b;
}

GLOBAL int hlr_decide(struct xhlr_update *u)
{
	const struct xhlr_profile *profile;
	union xhlr_age_state state;
	uint32_t domain, needs = 0;
	uint64_t age;

	if (!u)
		return PUNT_UNKNOWN_SUBSCRIBER;
	domain = 1 << (u->domain & 1);
	state.word = hlr_find_subscriber(u, &needs);
	profile = &control.profiles[state.profile];
	if (!state.word || !((state.access ? state.access : profile->access) & domain))
		return PUNT_UNKNOWN_SUBSCRIBER;
	needs |= profile->needs;
	age = later(later(state.age, profile->age), control.age_floor);
	if (unlikely(needs)) {
		if (xhlr_may_be_refused(u->domain, needs, u->capabilities))
			return PUNT_ROAMING_NOT_ALLOWED;
		age = xhlr_age_for(age, u->domain, needs, u->capabilities);
	}
	if (u->age != age)
		return PUNT_STALE_AGE;
	if (!(state.no_cancel & domain))
		return PUNT_CANCEL_NEEDED;
	return hlr_admit(u, state.policy ? state.policy : profile->policy);
}
