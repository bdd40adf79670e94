/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Cancels one subscriber's location on command. The phone then has to attach again. */
#include "hlr/procedures/cancel_location.h"
#include "provision/apply.h"
#include "provision/edit.h"

struct cancelling {
	struct hlr *hlr;
	struct subscriber *subscriber;
	size_t cancelled;
	bool had_room;
};

static void cancel(void *cancelling)
{
	struct cancelling *c = cancelling;
	struct hlr *hlr = c->hlr;

	c->had_room = hlr->link->ops->drain(hlr->link) && hlr_ready(hlr);
	urcu_memb_read_lock();
	for (int domain = 0; c->had_room && domain < DOMAIN_COUNT; domain++) {
		digits_t node = hlr_serving_node(hlr, c->subscriber, domain)->number;

		if (!node)
			continue;
		c->had_room = outbound_has_room(hlr, OWED_CANCEL, node, (enum node_kind)domain);
		if (c->had_room)
			withdraw(hlr, c->subscriber, domain);
		c->cancelled += c->had_room;
	}
	urcu_memb_read_unlock();
	hlr->link->ops->drain(hlr->link);
}

enum outcome apply_cancel_location(struct provision *p, const struct change *change,
                                   struct change_result *result, struct error *error)
{
	struct cancelling c = { .hlr = p->hlr, .subscriber = provision_find(p->hlr, change->imsi) };

	if (!c.subscriber)
		return REFUSE(OUTCOME_NOT_FOUND, error, NO_SUBSCRIBER, DIGITS(change->imsi));
	if (!mailbox_call(p->signalling, cancel, &c))
		return REFUSE(OUTCOME_UNAVAILABLE, error, STOPPING);
	if (!c.had_room)
		return REFUSE(OUTCOME_UNAVAILABLE, error,
		              "the store or the node is too far behind; try again");
	result->changed = c.cancelled;
	result->unchanged = !c.cancelled;
	return OUTCOME_OK;
}
