/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The node records, each kept once. Only the signalling thread uses them. */
#pragma once

#include "store/journal.h"
#include "subscriber/subscribers.h"

#define NODE_RECORDS_MAX 65536U
#define NODE_RECORD_SLOTS (2 * NODE_RECORDS_MAX)

struct node_records {
	struct node_record by_id[NODE_RECORDS_MAX]; /* the first is no node, and stays zero */
	node_id slots[NODE_RECORD_SLOTS];           /* a hash table over them */
	uint32_t next_free;                         /* 0 until the table has been built */
	uint64_t collected_at;
	const struct subscribers *subscribers; /* that refer to them */
	struct journal *journal;
};

/* Returns an empty set, which the caller frees with free(). */
struct node_records *node_records_new(const struct subscribers *subscribers,
                                      struct journal *journal);

/* Builds the hash table. Call it once the store has filled by_id, and before any of the next. */
void node_records_index(struct node_records *all);

/* Returns the id of the record that equals this one, which is added and journalled if it is new.
 * When all ids are taken, the records that no subscriber refers to are dropped; returns 0 if that
 * frees none. now is the monotonic time. The journal must have room. */
node_id node_records_intern(struct node_records *all, const struct node_record *record,
                            uint64_t now);

/* Journals a record after a change to its reset_owed. The journal must have room. */
void node_records_save(struct node_records *all, node_id id);
