/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <stdlib.h>

#include "hlr/hlr.h"
#include "util/counters.h"
#include "util/log.h"

#define SLS_COUNT 16

void outbound_init(struct outbound_queue *queue)
{
	*queue = (struct outbound_queue){ 0 };
	INIT_LLIST_HEAD(&queue->ready);
	INIT_LLIST_HEAD(&queue->open);
	INIT_LLIST_HEAD(&queue->pausing);
}

void outbound_destroy(struct outbound_queue *queue)
{
	struct outbound_request *r, *next;

	llist_splice_init(&queue->open, &queue->ready);
	llist_splice_init(&queue->pausing, &queue->ready);
	llist_for_each_entry_safe(r, next, &queue->ready, list)
		free(r);
}

static struct subscriber *subscriber_of(const struct hlr *hlr, const struct outbound_request *r)
{
	struct subscriber *s = &hlr->subscribers.by_id[r->id];

	return r->imsi && LOAD(s->imsi) == r->imsi ? s : NULL;
}

static void log_abandoned(const struct outbound_request *r, const char *why)
{
	counters.hlr_notices_abandoned++;
	LOG_IMSI(r->imsi, LOGL_NOTICE, "giving up on sending %s to %s: %s", r->type->name,
	         DIGITS(r->node), why);
}

static void finish(struct hlr *hlr, struct outbound_request *r, const struct map_outcome *outcome)
{
	llist_del(&r->list);
	hlr->outbound.count--;
	/* A node that does not know the subscriber needs nothing. */
	if (outcome && outcome->kind != MAP_SUCCEEDED &&
	    outcome->error.code != MAP_UNIDENTIFIED_SUBSCRIBER)
		log_abandoned(r, outcome->kind == MAP_FAILED ? "no answer" : "the node refuses it");
	if (r->type->finish)
		r->type->finish(hlr, subscriber_of(hlr, r), r, outcome);
	free(r);
}

static void on_confirm(struct map_dialogue *d, const struct map_outcome *outcome);

static void send_next(struct hlr *hlr, struct map_dialogue *d, struct outbound_request *r)
{
	if (!r->type->send(d, subscriber_of(hlr, r), r, on_confirm)) {
		finish(hlr, r, &(struct map_outcome){ .kind = MAP_FAILED });
	} else if (!d->requested) {
		finish(hlr, r, &(struct map_outcome){ .kind = MAP_SUCCEEDED });
	} else {
		*MAP_STATE(d, struct outbound_request *) = r;
		llist_move_tail(&r->list, &hlr->outbound.open);
		hlr->outbound.open_count++;
	}
}

static bool prepare(struct hlr *hlr, struct outbound_request *r)
{
	digits_t node = r->node;

	if (!r->type->prepare(hlr, subscriber_of(hlr, r), r, !r->continues)) {
		finish(hlr, r, NULL);
		return false;
	}
	if (r->node != node)
		r->version = r->type->version;
	return true;
}

/* In the same dialogue, unless the node has ended it or the subscriber has left that node. */
static void go_on(struct hlr *hlr, struct map_dialogue *d, struct outbound_request *r)
{
	digits_t node = r->node;

	if (!prepare(hlr, r))
		return;
	if (d->tcap.state != TCAP_CLOSED && r->node == node)
		send_next(hlr, d, r);
	else
		llist_move(&r->list, &hlr->outbound.ready);
}

static void postpone(struct hlr *hlr, struct outbound_request *r)
{
	r->due = hlr_now(hlr) + OUTBOUND_PAUSE;
	llist_move_tail(&r->list, &hlr->outbound.pausing);
}

static void on_confirm(struct map_dialogue *d, const struct map_outcome *outcome)
{
	struct outbound_request *r = *MAP_STATE(d, struct outbound_request *);
	struct hlr *hlr = hlr_of(d);

	hlr->outbound.open_count--;
	r->continues = outcome->kind == MAP_SUCCEEDED;
	if (r->continues && r->type->has_more && r->type->has_more(r)) {
		go_on(hlr, d, r);
	} else if (outcome->kind == MAP_VERSION_REFUSED && outcome->offered_version >= 2) {
		r->version = outcome->offered_version;
		llist_move(&r->list, &hlr->outbound.ready);
	} else if (outcome->kind == MAP_FAILED && ++r->attempts < OUTBOUND_ATTEMPTS) {
		postpone(hlr, r);
	} else {
		finish(hlr, r, outcome);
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

static bool may_send(const struct hlr *hlr)
{
	return !llist_empty(&hlr->outbound.ready) && hlr->outbound.open_count < OUTBOUND_OPEN_MAX &&
	       hlr->map.tcap.open_count < hlr->map.tcap.capacity && hlr_ready(hlr) &&
	       hlr->link->ops->reachable(hlr->link, 0);
}

void outbound_send(struct hlr *hlr)
{
	while (may_send(hlr)) {
		struct outbound_request *r =
			llist_first_entry(&hlr->outbound.ready, struct outbound_request, list);
		struct map_dialogue *d;

		if (!prepare(hlr, r))
			continue;
		if (!hlr->link->ops->reachable(hlr->link, r->node)) {
			postpone(hlr, r);
			continue;
		}
		d = open_to_node(hlr, r->type->context, r->version, r->node, r->kind, r->imsi);
		send_next(hlr, d, r);
		map_flush(d);
	}
}

bool outbound_add(struct hlr *hlr, const struct outbound_request *request)
{
	struct outbound_request *r;

	if (hlr->outbound.count == OUTBOUND_MAX) {
		log_abandoned(request, "too many are waiting");
		return false;
	}
	r = zalloc(sizeof(*r));
	*r = *request;
	r->version = r->type->version;
	llist_add_tail(&r->list, &hlr->outbound.ready);
	hlr->outbound.count++;
	return true;
}

uint64_t outbound_sweep(struct hlr *hlr, uint64_t now)
{
	struct outbound_queue *queue = &hlr->outbound;
	struct outbound_request *r;

	while ((r = llist_first_entry_or_null(&queue->pausing, struct outbound_request, list)) &&
	       r->due <= now)
		llist_move_tail(&r->list, &queue->ready);
	outbound_send(hlr);
	r = llist_first_entry_or_null(&queue->pausing, struct outbound_request, list);
	return r ? r->due : NEVER;
}
