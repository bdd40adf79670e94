/* SPDX-License-Identifier: GPL-2.0-or-later */
/* readyForSM: TS 29.002 23.4. */
#include "hlr/procedures/message_waiting.h"
#include "hlr/procedures/modify_subscriber_data.h"
#include "hlr/procedures/operations.h"

static bool is_from_serving_node(const struct map_dialogue *d, const struct subscriber *s,
                                 enum domain domain)
{
	const struct node_record *node = hlr_serving_node(hlr_of(d), s, domain);
	digits_t title = calling_title(d);

	return !title || title == node->number || (domain == DOMAIN_CS && title == node->msc) ||
	       title == admission_get(hlr_of(d), node->number).title;
}

void ready_for_sm(struct map_dialogue *d, struct subscriber *s, const union map_argument *argument)
{
	const struct map_ready *arg = &argument->ready;
	enum domain domain = arg->from_sgsn ? DOMAIN_PS : DOMAIN_CS;
	struct hlr *hlr = hlr_of(d);

	if (s->mobility.waiting && arg->alert_reason.value == MAP_MEMORY_AVAILABLE)
		hlr_sqn_and_waiting(hlr, s)->memory_exceeded = false;
	/* A node that is in contact with the mobile has not purged it. */
	if (is_purged(s, domain) && is_from_serving_node(d, s, domain)) {
		s->mobility.purged &= ~BIT(domain);
		hlr->replication->save_location(hlr, s, domain);
		modify_if_owed(hlr, s, domain);
	}
	waiting_note_reachable(hlr, s, domain);
	map_respond(d, NULL);
}
