/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Cancel Location: TS 23.116 5.2.3 and 5.3, TS 29.002 19.1.2. Each one is journalled until it is
 * answered or given up, and is dropped if the subscriber registers at its node again. */
#pragma once

#include "hlr/subscriber.h"
#include "hlr/super_charger.h"

/* Tells a node that the subscriber has moved on. It is sent at once if it can be, so that it leaves
 * ahead of the new node's result. u is the update that has moved the subscriber, or NULL. */
void cancel_previous(struct hlr *hlr, digits_t imsi, const struct node_record *previous,
                     map_lmsi_t lmsi, const struct update *u);

/* Tells a node to delete the subscriber's data. It leaves with the next sweep. */
void cancel_withdrawn(struct hlr *hlr, digits_t imsi, const struct node_record *node,
                      map_lmsi_t lmsi);

/* Withdraws the subscriber from its serving node, which it must have, and forgets that node. */
void withdraw(struct hlr *hlr, struct subscriber *s, enum domain domain);

/* Withdraws it if it has a serving node at which it may not stay. Returns whether that is so.
 */
bool withdraw_if_owed(struct hlr *hlr, struct subscriber *s, enum domain domain);

/* Queues those that the store has as still owed. Call it once, after loading. */
void cancel_resume(struct hlr *hlr);

/* TS 29.002 20.3.2.1: withdraws a subscriber whose keys have changed from both its nodes, so that
 * the old card's vectors go. Returns whether that was for us to do. */
bool withdraw_for_new_keys(struct hlr *hlr, struct subscriber *s);
