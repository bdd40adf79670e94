/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the files of the serving node call in each other. */
#pragma once

#include "serving/node.h"

typedef void serving_indication(struct map_dialogue *d, const union map_argument *argument);

serving_indication serving_on_insert_in_dialogue, serving_on_insert, serving_on_delete,
	serving_on_cancel, serving_on_reset, serving_on_identification, serving_on_roaming_number,
	serving_on_short_message, serving_on_enquiry, serving_on_password, serving_on_ussd;

/* The state of an update's or a restoration's dialogue. */
struct updating {
	struct visitor *visitor;
	struct arrival arrival;
};

static inline struct serving_node *node_of(const struct map_dialogue *d)
{
	return container_of(map_provider_of(d), struct serving_node, map);
}

/* node.c. NULL if too many dialogues are open. */
struct map_dialogue *serving_open_to_hlr(struct serving_node *node, enum map_context context,
                                         digits_t imsi);

/* visitors.c */
/* Makes room if need be. Returns NULL if every record is in use. */
struct visitor *visitor_add(struct serving_node *node, digits_t imsi);
void visitor_touch(struct serving_node *node, struct visitor *v);
/* The subscriber is no longer here, but the data stays. */
void visitor_release(struct serving_node *node, struct visitor *v);
void visitor_drop_data(struct visitor *v);
/* A record that a dialogue holds on to is only emptied. */
void visitor_delete(struct serving_node *node, struct visitor *v);
void visitors_audit(struct serving_node *node);
void visitors_clear(struct serving_node *node);
/* Figure 9: whether database management, and not a restart, is why there is no record. */
bool visitor_was_removed(const struct serving_node *node, digits_t imsi);

/* tmsi.c */
void tmsi_init(struct serving_node *node);
void tmsi_allocate(struct serving_node *node, struct visitor *v);
/* With given_up, the mobile is known to have no more use for it. */
void tmsi_free(struct serving_node *node, struct visitor *v, bool given_up);
struct visitor *tmsi_holder(const struct serving_node *node, uint32_t tmsi);
void tmsi_expire(struct serving_node *node);
