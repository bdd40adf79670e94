/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TMSIs and P-TMSIs: TS 23.116 5.4. No Cancel Location frees them, so sendIdentification or a timer
 * does. A value is not given again while a mobile may still use it. */
#include <stdlib.h>

#include "serving/internal.h"

/* TS 23.003 2.4: the top two bits mark a P-TMSI, and a count of restarts keeps old values apart. */
#define P_TMSI_MARK 0xc0000000U
#define RESTART_SHIFT 24
#define RESTARTS_APART 63
#define INDEX_MASK ((1U << RESTART_SHIFT) - 1)
/* The update that has asked for the IMSI may fail, and the mobile try again (TS 24.008 T3211). */
#define RETRY_TIME (600 * SECONDS)

static uint32_t slot_count(const struct serving_node *node)
{
	return 4 * node->config.capacity + 1;
}

static uint32_t value_of(const struct serving_node *node, uint32_t index)
{
	return (node->config.domain == DOMAIN_PS ? P_TMSI_MARK : 0) |
	       node->restarts % RESTARTS_APART << RESTART_SHIFT | (index + 1);
}

void tmsi_init(struct serving_node *node)
{
	free(node->tmsis);
	node->tmsis = zalloc(slot_count(node) * sizeof(*node->tmsis));
}

struct visitor *tmsi_holder(const struct serving_node *node, uint32_t tmsi)
{
	uint32_t index = (tmsi & INDEX_MASK) - 1;

	return index < slot_count(node) && value_of(node, index) == tmsi ? node->tmsis[index].holder
	                                                                 : NULL;
}

/* In turn, so the search is short. If it finds none, the mobile goes by its IMSI. */
void tmsi_allocate(struct serving_node *node, struct visitor *v)
{
	for (uint32_t tries = MIN(slot_count(node), 4096U); !v->tmsi && tries; tries--) {
		struct tmsi_slot *slot = &node->tmsis[node->next_tmsi];

		if (!slot->holder && slot->frozen_until <= node->now) {
			slot->holder = v;
			v->tmsi = value_of(node, node->next_tmsi);
			llist_add_tail(&v->by_tmsi, &node->by_tmsi);
		}
		node->next_tmsi = (node->next_tmsi + 1) % slot_count(node);
	}
}

void tmsi_free(struct serving_node *node, struct visitor *v, bool given_up)
{
	if (!v->tmsi)
		return;
	node->tmsis[(v->tmsi & INDEX_MASK) - 1] =
		(struct tmsi_slot){ .frozen_until =
		                            given_up ? node->now + RETRY_TIME
		                                     : v->contact_at + node->config.absence_limit };
	llist_del(&v->by_tmsi);
	v->tmsi = 0;
}

void tmsi_expire(struct serving_node *node)
{
	struct visitor *v, *next;

	llist_for_each_entry_safe(v, next, &node->by_tmsi, by_tmsi) {
		if (v->contact_at + node->config.absence_limit > node->now)
			break;
		if (!v->activity && !v->in_dialogue)
			visitor_release(node, v);
	}
}
