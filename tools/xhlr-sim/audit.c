/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Holds the nodes and the HLR to what has really happened. It does not trust the age indicator:
 * data is stale if it was received before the last change. */
#include <search.h>
#include <stdlib.h>

#include "world.h"

struct claim {
	const struct serving_node *node;
	uint32_t tmsi;
	const struct mobile *mobile;
};

static int by_value(const void *left, const void *right)
{
	const struct claim *a = left, *b = right;

	if (a->node != b->node)
		return a->node > b->node ? 1 : -1;
	return (a->tmsi > b->tmsi) - (a->tmsi < b->tmsi);
}

void audit_tmsi(struct world *w, struct mobile *m, struct serving_node *node, uint32_t tmsi)
{
	struct claim *new = zalloc(sizeof(*new)), *claim;
	const struct presence *old;

	*new = (struct claim){ .node = node, .tmsi = tmsi, .mobile = m };
	claim = *(struct claim **)tsearch(new, &w->tmsi_claims, by_value);
	old = &claim->mobile->in[node->config.domain];
	w->events.doubled_tmsis += claim->mobile != m && old->at == node && old->tmsi == tmsi &&
	                           w->now < old->contact_at + ABSENCE_LIMIT;
	claim->mobile = m;
	if (claim != new)
		free(new);
}

static bool differs(const struct mobile *m, const struct subscriber_data *at_vlr)
{
	return (m->category >= 0 && at_vlr->category != m->category) ||
	       (m->knows_forwarding && at_vlr->forwarded_to != m->forwarded_to) ||
	       (m->camel_phase &&
	        at_vlr->camel_phase != MIN(m->camel_phase, m->in[DOMAIN_CS].offered_phase));
}

static void audit_data(struct world *w, const struct mobile *m)
{
	for (int domain = 0; domain < DOMAIN_COUNT; domain++) {
		const struct visitor *v =
			m->in[domain].at ? serving_find(m->in[domain].at, m->imsi) : NULL;

		if (v && v->attached)
			w->events.stale_data += v->inserted_at < m->changed_at ||
			                        (domain == DOMAIN_CS && differs(m, &v->data));
	}
}

void audit_touch(struct world *w, struct mobile *m)
{
	if (!m->touched)
		w->touched[w->touched_count++] = m;
	m->touched = true;
}

void audit_touched(struct world *w)
{
	while (w->touched_count) {
		struct mobile *m = w->touched[--w->touched_count];

		m->touched = false;
		audit_data(w, m);
	}
}

static int audit_location(struct world *w, const struct mobile *m)
{
	const struct serving_node *vlr = m->in[DOMAIN_CS].registered,
				  *sgsn = m->in[DOMAIN_PS].registered;
	json_t *known = api_get_subscriber(w->network->target.control, m->imsi, w->error);

	if (!known)
		return -1;
	w->events.wrong_locations += vlr && !(api_has_digits(known, "vlr", vlr->config.number) &&
	                                      api_has_digits(known, "msc", vlr->config.msc));
	w->events.wrong_locations += sgsn && !api_has_digits(known, "sgsn", sgsn->config.number);
	json_decref(known);
	return 0;
}

int audit_all(struct world *w)
{
	if (world_settle(w))
		return -1;
	for (uint32_t i = 0; i < w->plan->node_count; i++)
		w->events.records_removed += (int64_t)w->nodes[i].removals;
	for (uint32_t i = 0; i < w->plan->subscribers; i++) {
		const struct mobile *m = &w->mobiles[i];
		bool attached = m->in[DOMAIN_CS].registered || m->in[DOMAIN_PS].registered;

		audit_data(w, m);
		if (attached && w->network->target.control && audit_location(w, m))
			return -1;
		/* The association must stay alive through a long audit. */
		if (i % 4096 == 4095 && network_poll(w->network, w->error))
			return -1;
	}
	return 0;
}

#define NAME_FAULT(name, is_fault)                                                  \
	if ((is_fault) && events->name)                                             \
		result = fail(error, "%s %s %lld",                                  \
		              result ? error->text : "the audit has found:", #name, \
		              (long long)events->name);

int audit_verdict(const struct events *events, struct error *error)
{
	int result = 0;

	WORLD_EVENTS(NAME_FAULT)
	return result;
}
