#include <stdlib.h>

#include "hlr/hlr.h"
#include "util/counters.h"
#include "util/log.h"

#define SLS_COUNT 16

void notices_init(struct notices *all)
{
	*all = (struct notices){ 0 };
	INIT_LLIST_HEAD(&all->ready);
	INIT_LLIST_HEAD(&all->open);
	INIT_LLIST_HEAD(&all->pausing);
}

void notices_destroy(struct notices *all)
{
	struct notice *n, *next;

	llist_splice_init(&all->open, &all->ready);
	llist_splice_init(&all->pausing, &all->ready);
	llist_for_each_entry_safe(n, next, &all->ready, list)
		free(n);
}

static struct subscriber *subscriber_of(const struct hlr *hlr, const struct notice *n)
{
	struct subscriber *s = &hlr->subscribers.by_id[n->id];

	return n->imsi && LOAD(s->imsi) == n->imsi ? s : NULL;
}

static void log_abandoned(const struct notice *n, const char *why)
{
	counters.hlr_notices_abandoned++;
	LOG_IMSI(n->imsi, LOGL_NOTICE, "giving up on sending %s to %s: %s", n->type->name,
	         DIGITS(n->node), why);
}

static void finish(struct hlr *hlr, struct notice *n, const struct map_outcome *outcome)
{
	llist_del(&n->list);
	hlr->notices.count--;
	/* A node that does not know the subscriber needs nothing. */
	if (outcome && outcome->kind != MAP_SUCCEEDED &&
	    outcome->error.code != MAP_UNIDENTIFIED_SUBSCRIBER)
		log_abandoned(n, outcome->kind == MAP_FAILED ? "no answer" : "the node refuses it");
	if (n->type->finish)
		n->type->finish(hlr, subscriber_of(hlr, n), n, outcome);
	free(n);
}

static void on_confirm(struct map_dialogue *d, const struct map_outcome *outcome);

static void request(struct hlr *hlr, struct map_dialogue *d, struct notice *n)
{
	if (!n->type->request(d, subscriber_of(hlr, n), n, on_confirm)) {
		finish(hlr, n, &(struct map_outcome){ .kind = MAP_FAILED });
	} else if (!d->requested) {
		finish(hlr, n, &(struct map_outcome){ .kind = MAP_SUCCEEDED });
	} else {
		*MAP_STATE(d, struct notice *) = n;
		llist_move_tail(&n->list, &hlr->notices.open);
		hlr->notices.open_count++;
	}
}

static bool prepare(struct hlr *hlr, struct notice *n)
{
	digits_t node = n->node;

	if (!n->type->prepare(hlr, subscriber_of(hlr, n), n, !n->continues)) {
		finish(hlr, n, NULL);
		return false;
	}
	if (n->node != node)
		n->version = n->type->version;
	return true;
}

/* In the same dialogue, unless the node has ended it or the subscriber has left that node. */
static void go_on(struct hlr *hlr, struct map_dialogue *d, struct notice *n)
{
	digits_t node = n->node;

	if (!prepare(hlr, n))
		return;
	if (d->tcap.state != TCAP_CLOSED && n->node == node)
		request(hlr, d, n);
	else
		llist_move(&n->list, &hlr->notices.ready);
}

static void postpone(struct hlr *hlr, struct notice *n)
{
	n->due = hlr_now(hlr) + NOTICE_PAUSE;
	llist_move_tail(&n->list, &hlr->notices.pausing);
}

static void on_confirm(struct map_dialogue *d, const struct map_outcome *outcome)
{
	struct notice *n = *MAP_STATE(d, struct notice *);
	struct hlr *hlr = hlr_of(d);

	hlr->notices.open_count--;
	n->continues = outcome->kind == MAP_SUCCEEDED;
	if (n->continues && n->type->has_more && n->type->has_more(n)) {
		go_on(hlr, d, n);
	} else if (outcome->kind == MAP_VERSION_REFUSED && outcome->offered_version >= 2) {
		n->version = outcome->offered_version;
		llist_move(&n->list, &hlr->notices.ready);
	} else if (outcome->kind == MAP_FAILED && ++n->attempts < NOTICE_ATTEMPTS) {
		postpone(hlr, n);
	} else {
		finish(hlr, n, outcome);
	}
}

/* One SLS for a subscriber keeps its messages in order on their way. */
struct map_dialogue *open_to_node(struct hlr *hlr, enum map_context context, uint8_t version,
                                  digits_t node, enum place_kind kind, digits_t imsi)
{
	static const uint8_t ssn[] = { SSN_VLR, SSN_SGSN, [PLACE_SERVICE_CENTRE] = SSN_MSC };
	struct sccp_address to = sccp_address_make(SCCP_PLAN_E164, node, ssn[kind]);
	struct route route = { .association = nodes_get(hlr, node).association,
		               .sls = digits_hash(imsi, SLS_COUNT) };

	return map_open(&hlr->map, context, version, &to, &route);
}

static bool may_send(const struct hlr *hlr)
{
	return !llist_empty(&hlr->notices.ready) && hlr->notices.open_count < NOTICES_OPEN_MAX &&
	       hlr->map.tcap.open_count < hlr->map.tcap.capacity && hlr_ready(hlr) &&
	       hlr->link->ops->reachable(hlr->link, 0);
}

void notices_send(struct hlr *hlr)
{
	while (may_send(hlr)) {
		struct notice *n = llist_first_entry(&hlr->notices.ready, struct notice, list);
		struct map_dialogue *d;

		if (!prepare(hlr, n))
			continue;
		if (!hlr->link->ops->reachable(hlr->link, n->node)) {
			postpone(hlr, n);
			continue;
		}
		d = open_to_node(hlr, n->type->context, n->version, n->node, n->domain, n->imsi);
		request(hlr, d, n);
		map_flush(d);
	}
}

bool notices_add(struct hlr *hlr, const struct notice *notice)
{
	struct notice *n;

	if (hlr->notices.count == NOTICES_MAX) {
		log_abandoned(notice, "too many are waiting");
		return false;
	}
	n = zalloc(sizeof(*n));
	*n = *notice;
	n->version = n->type->version;
	llist_add_tail(&n->list, &hlr->notices.ready);
	hlr->notices.count++;
	return true;
}

uint64_t notices_sweep(struct hlr *hlr, uint64_t now)
{
	struct notices *all = &hlr->notices;
	struct notice *n;

	while ((n = llist_first_entry_or_null(&all->pausing, struct notice, list)) && n->due <= now)
		llist_move_tail(&n->list, &all->ready);
	notices_send(hlr);
	n = llist_first_entry_or_null(&all->pausing, struct notice, list);
	return n ? n->due : NEVER;
}
