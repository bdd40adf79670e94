/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From rows that are in the store to the table, XDP and the serving nodes. The caller holds the
 * table lock. All but publish_quietly() wait for the signalling thread and for RCU's readers, so
 * they are for other threads. */
#pragma once

#include "provision/provision.h"

/* Subscribers that the signalling thread takes in one go. More at once reach their nodes paced. */
#define PUBLISH_BATCH 256UL

/* Set the first two members, and zero the rest. */
struct publisher {
	struct provision *provision;
	bool paced;
	size_t count;
	struct subscriber *subscribers[PUBLISH_BATCH];
	struct subscription *old[PUBLISH_BATCH];
};

/* Puts the row into the table, finds it an id if it has none, and tells nobody. Returns the
 * subscriber, or NULL if the row is damaged or there is no room. *old gets the record that has been
 * replaced, to be released after a grace period, or NULL. */
struct subscriber *publish_quietly(struct provision *p, const struct subscriber_row *row,
                                   struct subscription **old, struct error *error);
/* The same, and adds the subscriber to the batch, which is flushed when it is full. Returns 0 or
 * -1.
 */
int publish_row(struct publisher *p, const struct subscriber_row *row, struct error *error);
/* When this returns, XDP no longer answers from the batch's old data. */
void publish_flush(struct publisher *p);
/* Takes the subscriber out of the table and withdraws it from its nodes. With a shared store, by is
 * the front end that has deleted it, and at is when, in microseconds since 1970. */
void publish_removal(struct provision *p, struct subscriber *s, uint32_t by, uint64_t at);
