/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The life of an outbound request. node_queues.c says when a node may be sent one. */
#include "hlr/hlr.h"

#include <stdlib.h>

#include "hlr/node_queues.h"
#include "util/problem.h"

#define SLS_COUNT 16
#define IMSI_BUCKETS (1U << 18)
/* After a pause, bulk work may catch up by this much. */
#define BULK_BURST (10 * MILLISECONDS)

#define OWED_NAME(id, name) [id] = (name),

const char *const owed_names[OWED_KIND_COUNT] = { OWED_KINDS(OWED_NAME) };

void outbound_init(struct outbound_queue *queue)
{
	*queue = (struct outbound_queue){ .by_imsi = zalloc(IMSI_BUCKETS * sizeof(void *)) };
	INIT_LLIST_HEAD(&queue->open);
	INIT_LLIST_HEAD(&queue->to_review);
	for (int i = 0; i < OUTBOUND_PAUSES; i++)
		INIT_LLIST_HEAD(&queue->pausing[i]);
	node_queues_init(queue);
}

void outbound_destroy(struct outbound_queue *queue)
{
	struct outbound_request *r, *next;

	llist_splice_init(&queue->to_review, &queue->open);
	for (int i = 0; i < OUTBOUND_PAUSES; i++)
		llist_splice_init(&queue->pausing[i], &queue->open);
	llist_for_each_entry_safe(r, next, &queue->open, list)
		free(r);
	node_queues_destroy(queue);
	free(queue->by_imsi);
}

static struct outbound_request *first_of(const struct llist_head *list)
{
	return llist_first_entry_or_null(list, struct outbound_request, list);
}

static struct subscriber *subscriber_of(const struct hlr *hlr, const struct outbound_request *r)
{
	struct subscriber *s = &hlr->subscribers.by_id[r->id];

	return r->imsi && LOAD(s->imsi) == r->imsi ? s : NULL;
}

static struct outbound_request **bucket_of(const struct outbound_queue *queue, digits_t imsi)
{
	return &queue->by_imsi[digits_hash(imsi, IMSI_BUCKETS)];
}

static uint32_t *count_at(struct node_queue *node, enum owed_kind what)
{
	return what == OWED_CANCEL ? &node->cancel_count : &node->other_count;
}

static void settle(struct hlr *hlr, struct node_queue *node)
{
	if (node_queue_settle(&hlr->outbound, node))
		resync_start(hlr);
}

/* Puts it into the queue of the node that it is now for. */
static void enqueue(struct hlr *hlr, struct outbound_request *r, bool first)
{
	struct node_queue *old = r->queue;
	struct llist_head *waiting;

	r->queue = node_queue_get(&hlr->outbound, r->node, r->kind);
	++*count_at(r->queue, r->type->kind);
	waiting = &r->queue->waiting[r->priority];
	if (first)
		llist_move(&r->list, waiting);
	else
		llist_move_tail(&r->list, waiting);
	node_queue_schedule(&hlr->outbound, r->queue);
	if (old) {
		--*count_at(old, r->type->kind);
		settle(hlr, old);
	}
}

void outbound_resume(struct hlr *hlr, const struct outbound_request *request)
{
	struct outbound_queue *queue = &hlr->outbound;
	struct outbound_request *r = zalloc(sizeof(*r));

	*r = *request;
	if (!r->version)
		r->version = r->type->version;
	r->queued_at = hlr_now(hlr) ? hlr_now(hlr) : monotonic_now();
	r->priority = r->type->kind == OWED_CANCEL ? PRIORITY_CANCEL : PRIORITY_SINGLE;
	if (hlr->resync.is_visiting)
		r->priority = PRIORITY_BULK;
	r->queue = NULL;
	INIT_LLIST_HEAD(&r->list);
	if (r->imsi) {
		r->next_by_imsi = *bucket_of(queue, r->imsi);
		*bucket_of(queue, r->imsi) = r;
	}
	queue->count++;
	queue->counts[r->type->kind]++;
	enqueue(hlr, r, false);
}

bool outbound_has_room(struct hlr *hlr, enum owed_kind what, digits_t node, enum node_kind kind)
{
	struct outbound_queue *all = &hlr->outbound;
	size_t cancels = all->counts[OWED_CANCEL];
	size_t count = what == OWED_CANCEL ? cancels : all->count - cancels;
	struct node_queue *queue;

	/* There is at most one Reset for each node. */
	if (count < OUTBOUND_MAX / 2 || what == OWED_RESET)
		return true;
	queue = node_queue_get(all, node, kind);
	if (count < OUTBOUND_MAX && !queue->silences && !queue->cut_off &&
	    *count_at(queue, what) < OUTBOUND_NODE_RESERVE)
		return true;
	LOG_LIMITED(DHLR, LOGL_NOTICE, "the queue for %s is full; the rest is found again later",
	            DIGITS(node));
	queue->left_out = true;
	if (!queue->cancel_count && !queue->other_count && !queue->silences)
		node_queue_cut_off(all, queue, hlr_now(hlr));
	return false;
}

static void report_abandoned(const struct outbound_request *r, const char *why)
{
	PROBLEM(hlr_notices_abandoned, DHLR, "IMSI %s: giving up on sending %s to %s: %s",
	        DIGITS(r->imsi), r->type->name, DIGITS(r->node), why);
}

/* All but a Cancel Location can be found again, from the subscriber's state. */
bool outbound_add(struct hlr *hlr, const struct outbound_request *request)
{
	bool has_room = outbound_has_room(hlr, request->type->kind, request->node, request->kind);

	if (has_room)
		outbound_resume(hlr, request);
	else if (request->type->kind == OWED_CANCEL)
		report_abandoned(request, "too many are waiting");
	return has_room;
}

/* Takes it out of all lists and counts, but leaves its node's queue to be settled. */
static void remove_request(struct outbound_queue *queue, struct outbound_request *r)
{
	struct outbound_request **place = bucket_of(queue, r->imsi);

	while (r->imsi && *place != r)
		place = &(*place)->next_by_imsi;
	if (r->imsi)
		*place = r->next_by_imsi;
	llist_del(&r->list);
	queue->count--;
	queue->counts[r->type->kind]--;
	--*count_at(r->queue, r->type->kind);
}

static void finish(struct hlr *hlr, struct outbound_request *r, const struct map_outcome *outcome)
{
	remove_request(&hlr->outbound, r);
	if (r->type->finish)
		r->type->finish(hlr, subscriber_of(hlr, r), r, outcome);
	settle(hlr, r->queue);
	free(r);
}

static void give_up(struct hlr *hlr, struct outbound_request *r, const char *why)
{
	report_abandoned(r, why);
	finish(hlr, r, &(struct map_outcome){ .kind = MAP_NO_ANSWER });
}

static bool has_expired(const struct hlr *hlr, const struct outbound_request *r)
{
	return hlr_now(hlr) > r->queued_at + OUTBOUND_LIFETIME;
}

/* It stays with its node for as long as an answer would have been waited for. */
static void keep_unconfirmed(struct hlr *hlr, struct outbound_request *r, uint32_t transaction)
{
	struct node_queue *node = r->queue;

	remove_request(&hlr->outbound, r);
	free(node->unconfirmed);
	node->unconfirmed = r;
	node->unconfirmed_id = transaction;
	r->due = hlr_now(hlr) + 2 * hlr->config->dialogue_timeout;
}

static void repeat_unconfirmed(struct hlr *hlr, struct node_queue *node)
{
	struct outbound_request *r = node->unconfirmed;

	node->unconfirmed = NULL;
	counters.hlr_requests_repeated++;
	r->type->lost(hlr, r);
	r->attempts += r->attempts < UINT8_MAX;
	outbound_resume(hlr, r);
	free(r);
}

static void on_confirm(struct map_dialogue *d, const struct map_outcome *outcome);

static void send_next(struct hlr *hlr, struct map_dialogue *d, struct outbound_request *r)
{
	struct node_queue *node = r->queue;

	if (!r->type->send(d, subscriber_of(hlr, r), r, on_confirm)) {
		give_up(hlr, r, "it does not fit into a message");
		return;
	}
	r->sent_at = hlr_now(hlr);
	r->needs_review = false;
	if (d->requested) {
		*MAP_STATE(d, struct outbound_request *) = r;
		llist_move_tail(&r->list, &hlr->outbound.open);
		r->is_open = true;
		hlr->outbound.open_count++;
		node->open_count++;
	} else if (r->type->lost) {
		keep_unconfirmed(hlr, r, d->tcap.id);
	}
	node_queue_tried(&hlr->outbound, node, hlr_now(hlr));
	if (!d->requested && !r->type->lost)
		finish(hlr, r, &(struct map_outcome){ .kind = MAP_SUCCEEDED });
}

/* Returns false if the request has ended, or has gone into another node's queue. */
static bool prepare(struct hlr *hlr, struct outbound_request *r)
{
	if (!r->type->prepare(hlr, subscriber_of(hlr, r), r, !r->continues)) {
		finish(hlr, r, NULL);
		return false;
	}
	if (r->node == r->queue->number)
		return true;
	r->version = r->type->version;
	r->attempts = r->refusals = 0;
	r->queued_at = hlr_now(hlr);
	enqueue(hlr, r, false);
	return false;
}

/* What has begun does not wait for the pace of bulk work. */
static void enqueue_first(struct hlr *hlr, struct outbound_request *r)
{
	r->priority = MIN(r->priority, PRIORITY_SINGLE);
	enqueue(hlr, r, true);
}

/* In the same dialogue, unless the node has ended it. */
static void go_on(struct hlr *hlr, struct map_dialogue *d, struct outbound_request *r)
{
	if (!prepare(hlr, r))
		return;
	if (d->tcap.state != TCAP_CLOSED)
		send_next(hlr, d, r);
	else
		enqueue_first(hlr, r);
}

/* It is this request that fails, and the node's others go on meanwhile. */
static void pause_request(struct hlr *hlr, struct outbound_request *r)
{
	int level = MIN(r->refusals, OUTBOUND_PAUSES - 1);

	r->refusals = level + 1;
	r->due = hlr_now(hlr) + (OUTBOUND_PAUSE << level);
	llist_move_tail(&r->list, &hlr->outbound.pausing[level]);
	node_queue_schedule(&hlr->outbound, r->queue);
}

static void note_silence(struct hlr *hlr, struct outbound_request *r)
{
	struct node_queue *node = r->queue;

	node_queue_silent(&hlr->outbound, node, r->sent_at, hlr_now(hlr));
	if (node->unconfirmed && node->unconfirmed->sent_at >= node->heard_at)
		repeat_unconfirmed(hlr, node);
	enqueue(hlr, r, false);
}

static void repeat(struct hlr *hlr, struct outbound_request *r, const struct map_outcome *outcome)
{
	counters.hlr_requests_repeated++;
	r->attempts += r->attempts < UINT8_MAX;
	if (outcome->kind == MAP_NO_ANSWER && r->queue->answered_at <= r->sent_at) {
		note_silence(hlr, r);
	} else if (has_expired(hlr, r)) {
		give_up(hlr, r, "the node has refused it for a day");
		return;
	} else {
		pause_request(hlr, r);
	}
	if (r->needs_review)
		outbound_reconsider(hlr, r->imsi);
}

/* A node that does not know the subscriber needs nothing. */
static bool is_final(const struct outbound_request *r, const struct map_outcome *outcome)
{
	if (outcome->kind != MAP_USER_ERROR)
		return outcome->kind == MAP_SUCCEEDED;
	return r->type->error_ends_it || outcome->error.code == MAP_UNIDENTIFIED_SUBSCRIBER;
}

static void on_confirm(struct map_dialogue *d, const struct map_outcome *outcome)
{
	struct outbound_request *r = *MAP_STATE(d, struct outbound_request *);
	struct hlr *hlr = hlr_of(d);

	r->is_open = false;
	hlr->outbound.open_count--;
	r->queue->open_count--;
	if (outcome->kind != MAP_NO_ANSWER)
		node_queue_answered(&hlr->outbound, r->queue, hlr_now(hlr));
	r->continues = outcome->kind == MAP_SUCCEEDED;
	if (r->continues && r->type->has_more && r->type->has_more(r, outcome)) {
		go_on(hlr, d, r);
	} else if (outcome->kind == MAP_VERSION_REFUSED &&
	           outcome->offered_version >= (r->type->has_version_1 ? 1 : 2)) {
		r->version = outcome->offered_version;
		enqueue_first(hlr, r);
	} else if (is_final(r, outcome)) {
		finish(hlr, r, outcome);
	} else {
		repeat(hlr, r, outcome);
	}
}

/* One SLS for a subscriber keeps its messages in order on their way. */
struct map_dialogue *open_to_node(struct hlr *hlr, enum map_context context, uint8_t version,
                                  digits_t node, enum node_kind kind, digits_t imsi)
{
	static const uint8_t ssn[] = {
		[NODE_VLR] = SSN_VLR, [NODE_SGSN] = SSN_SGSN, [NODE_SERVICE_CENTRE] = SSN_MSC
	};
	struct sccp_address to = sccp_address_make(SCCP_PLAN_E164, node, ssn[kind]);
	struct route route = { .association = admission_get(hlr, node).association,
		               .sls = digits_hash(imsi, SLS_COUNT) };

	return map_open(&hlr->map, context, version, &to, &route);
}

static void start(struct hlr *hlr, struct outbound_request *r)
{
	struct map_dialogue *d =
		open_to_node(hlr, r->type->context, r->version, r->node, r->kind, r->imsi);

	/* The way that it has taken before may be the fault. */
	d->tcap.route.attempt = r->attempts;
	d->tcap.route.sls = (d->tcap.route.sls + r->attempts) % SLS_COUNT;
	send_next(hlr, d, r);
	map_flush(d);
}

/* Gives up the first that has waited too long. Returns whether there was one. */
static bool expire_one(struct hlr *hlr, struct node_queue *node)
{
	for (int priority = 0; priority < PRIORITY_COUNT; priority++) {
		struct outbound_request *r = first_of(&node->waiting[priority]);

		if (!r || r->type->kind == OWED_RESET || !has_expired(hlr, r))
			continue;
		node->left_out |= r->type->kind != OWED_CANCEL;
		give_up(hlr, r, "the node has been away for a day");
		return true;
	}
	return false;
}

static void take_turn(struct hlr *hlr, struct node_queue *node, enum turn turn)
{
	struct outbound_queue *all = &hlr->outbound;
	struct outbound_request *r = node_queue_next(node, turn);
	uint32_t association = admission_get(hlr, node->number).association;

	if ((node->silences || node->cut_off) && expire_one(hlr, node))
		return;
	if (!hlr->link->ops->reachable(hlr->link, node->number, association)) {
		node_queue_cut_off(all, node, hlr_now(hlr));
		return;
	}
	if (!prepare(hlr, r))
		return;
	if (turn == TURN_BULK)
		all->bulk_not_before = MAX(all->bulk_not_before, hlr_now(hlr) - BULK_BURST) +
		                       SECONDS / hlr->config->resync_rate;
	start(hlr, r);
}

/* Our requests leave half of max-dialogues to the nodes' own, and bulk work three quarters. A node
 * with none open may always have one, so that silent nodes cannot take them all. */
static struct node_queue *next_in_turn(const struct hlr *hlr, enum turn turn)
{
	const struct outbound_queue *all = &hlr->outbound;
	uint32_t share = hlr->map.tcap.capacity / (turn == TURN_BULK ? 4 : 2);
	struct node_queue *node;

	if (turn == TURN_BULK && hlr_now(hlr) < all->bulk_not_before)
		return NULL;
	llist_for_each_entry(node, &all->turns[turn], turns[turn])
		if (all->open_count < share || !node->open_count)
			return node;
	return NULL;
}

static bool may_send(const struct hlr *hlr)
{
	return hlr->map.tcap.open_count < hlr->map.tcap.capacity && hlr_ready(hlr);
}

void outbound_send(struct hlr *hlr)
{
	if (!hlr->outbound.count || !hlr->link->ops->reachable(hlr->link, 0, 0))
		return;
	for (int turn = TURN_URGENT; turn <= TURN_BULK; turn++)
		for (struct node_queue *node; may_send(hlr) && (node = next_in_turn(hlr, turn));)
			take_turn(hlr, node, turn);
}

const struct outbound_request *outbound_next_for(const struct hlr *hlr, digits_t imsi,
                                                 const struct outbound_request *after)
{
	const struct outbound_request *r =
		after ? after->next_by_imsi : *bucket_of(&hlr->outbound, imsi);

	while (r && r->imsi != imsi)
		r = r->next_by_imsi;
	return r;
}

/* It calls no procedure, since one may be calling it. */
void outbound_reconsider(struct hlr *hlr, digits_t imsi)
{
	struct outbound_queue *all = &hlr->outbound;

	if (!all->count)
		return;
	for (struct outbound_request *r = *bucket_of(all, imsi); r; r = r->next_by_imsi) {
		if (r->imsi != imsi)
			continue;
		r->priority = MIN(r->priority, PRIORITY_SINGLE);
		r->needs_review = r->is_open;
		if (r->is_open)
			continue;
		llist_move_tail(&r->list, &all->to_review);
		node_queue_schedule(all, r->queue);
	}
}

void outbound_heard(struct hlr *hlr, digits_t node)
{
	struct outbound_queue *all = &hlr->outbound;

	for (int kind = NODE_VLR; all->node_count && kind <= NODE_SERVICE_CENTRE; kind++) {
		struct node_queue *queue = node_queue_find(all, node, kind);

		if (queue && node_queue_heard(all, queue, hlr_now(hlr)))
			resync_start(hlr);
	}
}

/* A message that comes back has our called address as its calling one (Q.714 4.2). */
void outbound_observe(struct hlr *hlr, const struct unitdata *unitdata)
{
	struct outbound_queue *all = &hlr->outbound;
	digits_t sender;
	uint32_t id;

	if (!all->node_count)
		return;
	sender = sccp_address_party(&unitdata->calling).digits;
	if (!unitdata->returned) {
		outbound_heard(hlr, sender);
		return;
	}
	for (int kind = NODE_VLR; kind <= NODE_SERVICE_CENTRE; kind++) {
		struct node_queue *node = node_queue_find(all, sender, kind);

		if (!node || !node->unconfirmed || !tcap_returned_begin(unitdata->data, &id) ||
		    id != node->unconfirmed_id)
			continue;
		node_queue_silent(all, node, node->unconfirmed->sent_at, hlr_now(hlr));
		repeat_unconfirmed(hlr, node);
	}
}

/* Returns when the next pause ends. */
static uint64_t end_pauses(struct hlr *hlr, uint64_t now)
{
	uint64_t next = NEVER;

	for (int level = 0; level < OUTBOUND_PAUSES; level++) {
		struct outbound_request *r;

		while ((r = first_of(&hlr->outbound.pausing[level])) && r->due <= now)
			enqueue(hlr, r, false);
		if (r)
			next = MIN(next, r->due);
	}
	return next;
}

uint64_t outbound_sweep(struct hlr *hlr, uint64_t now)
{
	struct outbound_queue *all = &hlr->outbound;
	struct outbound_request *r;
	uint64_t next;
	bool has_link;

	if (!all->node_count)
		return NEVER;
	/* A node may only have seemed silent, because the link was failing. */
	has_link = hlr->link->ops->reachable(hlr->link, 0, 0);
	if (node_queues_wake(all, now, has_link && !all->had_link))
		resync_start(hlr);
	all->had_link = has_link;
	while (hlr_ready(hlr) && (r = first_of(&all->to_review)))
		if (prepare(hlr, r))
			enqueue(hlr, r, false);
	next = end_pauses(hlr, now);
	outbound_send(hlr);
	if (!llist_empty(&all->turns[TURN_BULK]) && all->bulk_not_before > hlr_now(hlr))
		next = MIN(next, all->bulk_not_before);
	return MIN(next, all->next_wake);
}
