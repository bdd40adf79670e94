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

static void drop(struct notices *all, struct notice *n)
{
	llist_del(&n->list);
	all->count--;
	free(n);
}

void notices_destroy(struct notices *all)
{
	struct notice *n, *next;

	llist_splice_init(&all->open, &all->ready);
	llist_splice_init(&all->pausing, &all->ready);
	llist_for_each_entry_safe(n, next, &all->ready, list)
		drop(all, n);
}

static void abandon(const struct notice *n, const char *why)
{
	counters.hlr_notices_abandoned++;
	LOG_IMSI(n->imsi, LOGL_NOTICE, "giving up on %s to %s: %s", n->type->name, DIGITS(n->node),
	         why);
}

static void on_confirm(struct map_dialogue *d, const struct map_outcome *outcome)
{
	struct notice *n = *MAP_STATE(d, struct notice *);
	struct hlr *hlr = hlr_of(d);
	struct notices *all = &hlr->notices;

	all->open_count--;
	if (outcome->kind == MAP_VERSION_REFUSED && outcome->offered_version >= 2) {
		n->version = outcome->offered_version;
		llist_move(&n->list, &all->ready);
	} else if (outcome->kind == MAP_FAILED && ++n->attempts < NOTICE_ATTEMPTS) {
		n->due = hlr->map.tcap.now + NOTICE_PAUSE;
		llist_move_tail(&n->list, &all->pausing);
	} else {
		if (outcome->kind != MAP_SUCCEEDED)
			abandon(n,
			        outcome->kind == MAP_FAILED ? "no answer" : "the node refuses it");
		drop(all, n);
		return;
	}
	if (n->type->will_repeat)
		n->type->will_repeat(hlr, n);
}

/* One SLS for a subscriber keeps its notices in order on their way. */
static struct map_dialogue *open_dialogue(struct hlr *hlr, const struct notice *n)
{
	struct sccp_address to = sccp_address_make(SCCP_PLAN_E164, n->node,
	                                           n->domain == DOMAIN_CS ? SSN_VLR : SSN_SGSN);
	struct route route = { .association = nodes_association(&hlr->nodes, n->node),
		               .sls = digits_hash(n->imsi, SLS_COUNT) };

	return map_open(&hlr->map, n->type->context, n->version, &to, &route);
}

static bool may_send(const struct hlr *hlr)
{
	return !llist_empty(&hlr->notices.ready) && hlr->notices.open_count < NOTICES_OPEN_MAX &&
	       hlr->map.tcap.open_count < hlr->map.tcap.capacity &&
	       hlr->link->ops->reachable(hlr->link);
}

static void send_ready(struct hlr *hlr)
{
	struct notices *all = &hlr->notices;

	while (may_send(hlr)) {
		struct notice *n = llist_first_entry(&all->ready, struct notice, list);
		struct map_dialogue *d = n->type->still_owed(hlr, n) ? open_dialogue(hlr, n) : NULL;

		if (d && n->type->request(d, n, on_confirm)) {
			*MAP_STATE(d, struct notice *) = n;
			llist_move_tail(&n->list, &all->open);
			all->open_count++;
		} else {
			drop(all, n);
		}
		if (d)
			map_flush(d);
	}
}

void notices_add(struct hlr *hlr, const struct notice *notice)
{
	struct notice *n;

	if (hlr->notices.count == NOTICES_MAX) {
		abandon(notice, "too many are waiting");
		return;
	}
	n = zalloc(sizeof(*n));
	*n = *notice;
	n->version = 3;
	llist_add_tail(&n->list, &hlr->notices.ready);
	hlr->notices.count++;
	send_ready(hlr);
}

uint64_t notices_sweep(struct hlr *hlr, uint64_t now)
{
	struct notices *all = &hlr->notices;
	struct notice *n;
	uint64_t next;

	while ((n = llist_first_entry_or_null(&all->pausing, struct notice, list)) && n->due <= now)
		llist_move_tail(&n->list, &all->ready);
	next = n ? n->due : NEVER;
	send_ready(hlr);
	return next;
}
