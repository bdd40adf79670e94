/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Within the outbound requests: each node's queue and window, and whose turn it is. A node has a
 * queue only while there is something to remember.
 *
 *     ANSWERING --a request times out or comes back, and none was answered meanwhile--> SILENT
 *     SILENT    --one request at a time, at growing intervals or when it is heard; an answer-->
 *
 * A node to which the link has no way keeps its state, and is looked at twice a second. */
#pragma once

#include "hlr/outbound.h"

enum turn {
	TURN_URGENT,
	TURN_BULK,
};

struct node_queue {
	digits_t number;
	enum node_kind kind;
	struct node_queue *next; /* in the hash table */

	struct llist_head waiting[PRIORITY_COUNT];
	uint32_t cancel_count, other_count; /* also those that are open or pause */
	uint32_t open_count;
	uint32_t window;
	bool left_out; /* it is owed more than is queued */

	uint32_t silences; /* tries in a row without an answer; 0: it is answering */
	bool cut_off;
	uint64_t tried_at, answered_at, heard_at, failed_at;
	uint64_t wake_at; /* it is sent nothing before; 0: it is awake */

	/* The last request that has no answer, as long as it may turn out to be lost. */
	struct outbound_request *unconfirmed;
	uint32_t unconfirmed_id; /* its transaction's */

	struct llist_head turns[2], sleeping;
};

void node_queues_init(struct outbound_queue *all);
/* Also frees the requests that wait in them. */
void node_queues_destroy(struct outbound_queue *all);
/* NULL if it has none. */
struct node_queue *node_queue_find(const struct outbound_queue *all, digits_t number,
                                   enum node_kind kind);
struct node_queue *node_queue_get(struct outbound_queue *all, digits_t number, enum node_kind kind);

/* Call it after any change: it gives the node its turns, or takes them away. */
void node_queue_schedule(struct outbound_queue *all, struct node_queue *node);
/* The same, and frees the queue if that has nothing to remember. Returns whether the resync scan
 * must run, for what was left out. */
bool node_queue_settle(struct outbound_queue *all, struct node_queue *node);
/* The request to send next in this turn, or NULL. */
struct outbound_request *node_queue_next(const struct node_queue *node, enum turn turn);

/* These three take note, and schedule the node. */
void node_queue_tried(struct outbound_queue *all, struct node_queue *node, uint64_t now);
void node_queue_answered(struct outbound_queue *all, struct node_queue *node, uint64_t now);
void node_queue_silent(struct outbound_queue *all, struct node_queue *node, uint64_t sent_at,
                       uint64_t now);
/* The same. The node may be freed, and the result is node_queue_settle()'s. */
bool node_queue_heard(struct outbound_queue *all, struct node_queue *node, uint64_t now);
void node_queue_cut_off(struct outbound_queue *all, struct node_queue *node, uint64_t now);

/* Wakes the nodes whose time has come, or all. Returns whether the resync scan must run. */
bool node_queues_wake(struct outbound_queue *all, uint64_t now, bool everyone);
