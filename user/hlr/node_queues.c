/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hlr/node_queues.h"

#include <stdlib.h>

#include "util/problem.h"

#define BUCKETS 4096
/* Dialogues open with one node. Each answer adds one. Bulk work may take half of the first window.
 */
#define WINDOW_FIRST 64U
#define WINDOW_MAX 1024U
#define WINDOW_BULK (WINDOW_FIRST / 2)
#define SILENT_PAUSE_MAX (300 * SECONDS)
#define CUT_OFF_PAUSE (500 * MILLISECONDS)

void node_queues_init(struct outbound_queue *all)
{
	all->nodes = zalloc(BUCKETS * sizeof(void *));
	all->next_wake = NEVER;
	INIT_LLIST_HEAD(&all->turns[TURN_URGENT]);
	INIT_LLIST_HEAD(&all->turns[TURN_BULK]);
	INIT_LLIST_HEAD(&all->sleeping);
}

static void free_queue(struct node_queue *node)
{
	struct outbound_request *r, *next;

	for (int priority = 0; priority < PRIORITY_COUNT; priority++)
		llist_for_each_entry_safe(r, next, &node->waiting[priority], list)
			free(r);
	free(node->unconfirmed);
	free(node);
}

void node_queues_destroy(struct outbound_queue *all)
{
	for (size_t i = 0; i < BUCKETS; i++) {
		for (struct node_queue *node = all->nodes[i], *next; node; node = next) {
			next = node->next;
			free_queue(node);
		}
	}
	free(all->nodes);
}

/* What points to the node, or would. */
static struct node_queue **place_of(const struct outbound_queue *all, digits_t number,
                                    enum node_kind kind)
{
	struct node_queue **place = &all->nodes[digits_hash(number, BUCKETS)];

	while (*place && ((*place)->number != number || (*place)->kind != kind))
		place = &(*place)->next;
	return place;
}

struct node_queue *node_queue_find(const struct outbound_queue *all, digits_t number,
                                   enum node_kind kind)
{
	return *place_of(all, number, kind);
}

struct node_queue *node_queue_get(struct outbound_queue *all, digits_t number, enum node_kind kind)
{
	struct node_queue **place = place_of(all, number, kind), *node = *place;

	if (node)
		return node;
	node = *place = zalloc(sizeof(*node));
	*node = (struct node_queue){ .number = number, .kind = kind, .window = WINDOW_FIRST };
	for (int priority = 0; priority < PRIORITY_COUNT; priority++)
		INIT_LLIST_HEAD(&node->waiting[priority]);
	INIT_LLIST_HEAD(&node->turns[TURN_URGENT]);
	INIT_LLIST_HEAD(&node->turns[TURN_BULK]);
	INIT_LLIST_HEAD(&node->sleeping);
	all->node_count++;
	return node;
}

static struct outbound_request *first(const struct node_queue *node,
                                      enum outbound_priority priority)
{
	return llist_first_entry_or_null(&node->waiting[priority], struct outbound_request, list);
}

/* A request without an answer cannot tell whether the node is back, so it waits for one that can.
 */
static struct outbound_request *next_for_silent(const struct node_queue *node)
{
	struct outbound_request *r, *unanswered = NULL;

	for (int priority = 0; priority < PRIORITY_COUNT; priority++) {
		llist_for_each_entry(r, &node->waiting[priority], list) {
			if (!r->type->lost)
				return r;
			unanswered = r;
		}
	}
	return unanswered;
}

struct outbound_request *node_queue_next(const struct node_queue *node, enum turn turn)
{
	if (node->wake_at)
		return NULL;
	if (node->silences)
		return turn == TURN_URGENT ? next_for_silent(node) : NULL;
	if (turn == TURN_BULK)
		return node->open_count < WINDOW_BULK ? first(node, PRIORITY_BULK) : NULL;
	if (node->open_count >= node->window)
		return NULL;
	return first(node, PRIORITY_CANCEL) ? first(node, PRIORITY_CANCEL)
	                                    : first(node, PRIORITY_SINGLE);
}

static void set_listed(struct llist_head *entry, struct llist_head *list, bool listed)
{
	if (!listed)
		llist_del_init(entry);
	else if (llist_empty(entry))
		llist_add_tail(entry, list);
}

/* When it needs a look without anything else happening. */
static uint64_t next_look(const struct node_queue *node)
{
	uint64_t wake_at = node->wake_at ? node->wake_at : NEVER;

	return node->unconfirmed ? MIN(wake_at, node->unconfirmed->due) : wake_at;
}

void node_queue_schedule(struct outbound_queue *all, struct node_queue *node)
{
	for (int turn = TURN_URGENT; turn <= TURN_BULK; turn++)
		set_listed(&node->turns[turn], &all->turns[turn], node_queue_next(node, turn));
	set_listed(&node->sleeping, &all->sleeping, next_look(node) != NEVER);
	all->next_wake = MIN(all->next_wake, next_look(node));
}

static void end_silence(struct outbound_queue *all, struct node_queue *node)
{
	all->silent_count -= node->silences > 0;
	node->silences = 0;
	node->wake_at = 0;
}

bool node_queue_settle(struct outbound_queue *all, struct node_queue *node)
{
	bool rescan = node->left_out;

	if (node->cancel_count || node->other_count || node->unconfirmed ||
	    (node->left_out && node->silences)) {
		node_queue_schedule(all, node);
		return false;
	}
	end_silence(all, node);
	node_queue_schedule(all, node);
	*place_of(all, node->number, node->kind) = node->next;
	all->node_count--;
	free(node);
	return rescan;
}

static uint64_t silent_pause(const struct node_queue *node)
{
	return MIN(OUTBOUND_PAUSE << MIN(node->silences - 1, 10U), SILENT_PAUSE_MAX);
}

/* To the back of the line. A silent node gets no more until this one has ended. */
void node_queue_tried(struct outbound_queue *all, struct node_queue *node, uint64_t now)
{
	node->tried_at = now;
	node->cut_off = false;
	if (node->silences)
		node->wake_at = node->open_count ? NEVER : now + silent_pause(node);
	llist_del_init(&node->turns[TURN_URGENT]);
	llist_del_init(&node->turns[TURN_BULK]);
	node_queue_schedule(all, node);
}

void node_queue_answered(struct outbound_queue *all, struct node_queue *node, uint64_t now)
{
	if (node->silences)
		LOG_LIMITED(DHLR, LOGL_NOTICE, "%s answers again, and is owed %u requests",
		            DIGITS(node->number), node->cancel_count + node->other_count - 1);
	end_silence(all, node);
	node->answered_at = node->heard_at = now;
	node->window = MIN(node->window + 1, WINDOW_MAX);
	node_queue_schedule(all, node);
}

/* All that was on its way together counts once. */
void node_queue_silent(struct outbound_queue *all, struct node_queue *node, uint64_t sent_at,
                       uint64_t now)
{
	if (!node->silences) {
		all->silent_count++;
		PROBLEM(hlr_nodes_silent, DHLR,
		        "%s does not answer; what it is owed waits, and is tried again",
		        DIGITS(node->number));
	}
	if (!node->silences || sent_at > node->failed_at) {
		node->silences++;
		node->failed_at = now;
		node->window = WINDOW_FIRST;
		node->wake_at =
			now + (node->heard_at > sent_at ? OUTBOUND_PAUSE : silent_pause(node));
	} else if (node->wake_at == NEVER && !node->open_count) {
		node->wake_at = now + silent_pause(node);
	}
	node_queue_schedule(all, node);
}

/* The way to it may still be broken, so it gets one request, and not too often. */
bool node_queue_heard(struct outbound_queue *all, struct node_queue *node, uint64_t now)
{
	node->heard_at = now;
	if (!node->silences)
		return false;
	if (node->wake_at)
		node->wake_at = MIN(node->wake_at, node->tried_at + OUTBOUND_PAUSE);
	if (!node->cancel_count && !node->other_count)
		end_silence(all, node);
	return node_queue_settle(all, node);
}

void node_queue_cut_off(struct outbound_queue *all, struct node_queue *node, uint64_t now)
{
	if (!node->cut_off)
		LOG_LIMITED(DHLR, LOGL_NOTICE, "there is no way to %s; what it is owed waits",
		            DIGITS(node->number));
	node->cut_off = true;
	node->wake_at = now + CUT_OFF_PAUSE;
	node_queue_schedule(all, node);
}

bool node_queues_wake(struct outbound_queue *all, uint64_t now, bool everyone)
{
	struct node_queue *node, *next;
	bool rescan = false;

	if (now < all->next_wake && !everyone)
		return false;
	all->next_wake = NEVER;
	llist_for_each_entry_safe(node, next, &all->sleeping, sleeping) {
		if (node->wake_at <= now || everyone)
			node->wake_at = 0;
		if (node->unconfirmed && node->unconfirmed->due <= now) {
			free(node->unconfirmed);
			node->unconfirmed = NULL;
		}
		rescan |= node_queue_settle(all, node);
	}
	return rescan;
}
