/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "world.h"

#include "pcap.h"

#include <search.h>
#include <stdlib.h>

#define MSC_OFFSET 1000
/* 1 January 2001 */
#define SIMULATED_EPOCH (978307200 * SECONDS)

static digits_t on_identify(struct serving_node *node, void *mobile)
{
	return ((struct mobile *)mobile)->imsi;
}

void world_finish_work(struct world *w, struct mobile *m)
{
	w->at_work -= m && m->busy;
	if (m)
		m->busy = false;
}

static void note_acceptance(struct world *w, struct serving_node *node,
                            const struct update_report *report)
{
	struct mobile *m = report->mobile;
	struct presence *p = &m->in[node->config.domain];

	if (report->hlr_number) {
		w->events.updates++;
		w->events.updates_with_data += report->inserted;
		w->events.wrong_identities += report->hlr_number != w->network->target.number;
		p->registered = node;
		p->offered_phase = node->config.camel_phase;
	}
	if (report->inserted)
		m->msisdn = serving_find(node, report->imsi)->data.msisdn;
	if (m->loses_contact)
		return;
	if (report->tmsi && (report->tmsi != p->tmsi || p->at != node))
		audit_tmsi(w, m, node, report->tmsi);
	p->at = node;
	p->contact_at = w->now;
	p->tmsi = report->tmsi;
}

static bool on_updated(struct serving_node *node, const struct update_report *report)
{
	struct world *w = node->context;
	struct mobile *m = report->mobile;

	w->last_report = *report;
	w->events.wrong_identities += report->imsi != m->imsi;
	w->events.updates_refused += report->result == UPDATE_REFUSED;
	w->events.updates_without_room += report->result == UPDATE_NO_ROOM;
	w->events.unanswered += report->result == UPDATE_FAILED;
	if (report->result == UPDATE_ACCEPTED)
		note_acceptance(w, node, report);
	world_finish_work(w, m);
	return !m->loses_contact;
}

static bool on_page(struct serving_node *node, digits_t imsi)
{
	const struct world *w = node->context;
	uint64_t index = strtoull(DIGITS(imsi), NULL, 10) - w->network->target.first_imsi;

	return index < w->plan->subscribers && w->mobiles[index].in[node->config.domain].at == node;
}

static digits_t on_context_request(struct serving_node *node, digits_t old_sgsn, uint32_t p_tmsi)
{
	struct world *w = node->context;

	for (struct serving_node *old = w->nodes; old < w->nodes + w->plan->node_count; old++)
		if (old->config.number == old_sgsn)
			return serving_hand_over(old, p_tmsi);
	return 0;
}

static void on_delivery(struct gateway *g, void *mobile, bool is_call, enum delivery delivery,
                        digits_t roaming_number)
{
	struct world *w = container_of(g, struct world, gateway);
	struct mobile *m = mobile;

	if (is_call) {
		w->events.calls_routed += delivery == DELIVERY_DONE;
		w->events.calls_refused += delivery == DELIVERY_REFUSED;
	} else {
		w->events.messages_delivered += delivery == DELIVERY_DONE;
		w->events.messages_refused += delivery == DELIVERY_REFUSED;
	}
	w->events.calls_forwarded += delivery == DELIVERY_FORWARDED;
	w->events.unanswered += delivery == DELIVERY_UNANSWERED;
	if (roaming_number && m->in[DOMAIN_CS].registered)
		w->events.wrong_locations +=
			!serving_issued(m->in[DOMAIN_CS].registered, roaming_number);
	world_finish_work(w, m);
}

static void observe(void *world, const struct passage *passage)
{
	struct world *w = world;

	if (w->counting) {
		tally_add(&w->tally, passage);
		pcap_add_m3ua(w->pcap, SIMULATED_EPOCH + w->now, passage->m3ua);
	}
	if (w->ladder)
		ladder_add(w->ladder, passage);
}

static void add_node(struct world *w, uint32_t index, bool with_super_charger)
{
	static const struct serving_ops ops = { .identify = on_identify,
		                                .updated = on_updated,
		                                .page = on_page,
		                                .request_context = on_context_request,
		                                .show = world_show,
		                                .dialled = world_dialled };
	const struct node_plan *plan = &w->plan->nodes[index];
	struct serving_node *node = &w->nodes[index];
	struct network *n = w->network;
	bool cs = plan->domain == DOMAIN_CS;
	struct station station = { .numbers = { network_number(n, index),
		                                cs ? network_number(n, MSC_OFFSET + index) : 0 },
		                   .tcap = &node->map.tcap };

	*node = (struct serving_node){
		.config = { .domain = plan->domain,
		            .super_charged = with_super_charger && !plan->legacy,
		            .asks_mobile = plan->asks_mobile,
		            .signals_mtrf = plan->signals_mtrf,
		            .camel_phase = plan->camel_phase,
		            .number = station.numbers[0],
		            .msc = station.numbers[1],
		            .address = { .len = 5, .bytes = { 0x04, 192, 0, 2, 100 + index } },
		            .hlr = n->hlr,
		            .capacity = plan->capacity,
		            .max_dialogues = NETWORK_DIALOGUES_MAX,
		            .dialogue_timeout = n->timeout,
		            .audit_interval = plan->audit_interval,
		            .absence_limit = ABSENCE_LIMIT },
		.ops = &ops,
		.context = w,
	};
	serving_init(node, network_sink(n));
	snprintf(station.name, sizeof(station.name), "%s %s", cs ? "VLR" : "SGSN", plan->name);
	network_add(n, station);
}

void world_init(struct world *w, bool with_super_charger, digits_t first_msisdn)
{
	uint64_t msisdn = strtoull(DIGITS(first_msisdn), NULL, 10);

	w->with_super_charger = with_super_charger;
	w->network->observe = observe;
	w->network->context = w;
	for (uint32_t i = 0; i < w->plan->node_count; i++)
		add_node(w, i, with_super_charger);
	w->gateway = (struct gateway){ .ended = on_delivery, .network = w->network };
	for (uint32_t i = 0; i < w->plan->node_count; i++)
		w->gateway.camel_phase = MAX(w->gateway.camel_phase, w->plan->nodes[i].camel_phase);
	gateway_init(&w->gateway);
	w->gsm_scf = (struct gsm_scf){ .ended = world_enquired, .network = w->network };
	gsm_scf_init(&w->gsm_scf);
	w->mobiles = zalloc(w->plan->subscribers * sizeof(*w->mobiles));
	w->touched = zalloc(w->plan->subscribers * sizeof(void *));
	for (uint32_t i = 0; i < w->plan->subscribers; i++)
		w->mobiles[i] = (struct mobile){ .imsi = target_imsi(&w->network->target, i),
			                         .msisdn = digits_from_integer(
							 msisdn + i, digits_count(first_msisdn)),
			                         .category = -1 };
}

void world_destroy(struct world *w)
{
	w->network->observe = NULL;
	w->network->station_count = 0;
	for (uint32_t i = 0; i < w->plan->node_count; i++)
		serving_destroy(&w->nodes[i]);
	gateway_destroy(&w->gateway);
	gsm_scf_destroy(&w->gsm_scf);
	tdestroy(w->tmsi_claims, free);
	free(w->mobiles);
	free(w->touched);
}

int world_await(struct world *w, struct mobile *m)
{
	while (m->busy || w->at_work >= w->plan->window)
		if (network_poll(w->network, w->error))
			return -1;
	return 0;
}

int world_start_work(struct world *w, struct mobile *m, bool loses_contact)
{
	if (world_await(w, m))
		return -1;
	m->busy = true;
	m->loses_contact = loses_contact;
	w->at_work++;
	audit_touch(w, m);
	return 0;
}

int world_move(struct world *w, struct mobile *m, struct serving_node *to, bool loses_contact)
{
	const struct presence *p = &m->in[to->config.domain];
	struct arrival arrival = { .mobile = m };

	if (world_start_work(w, m, loses_contact))
		return -1;
	if (p->at)
		arrival.previous = p->at->config.number;
	/* A mobile that has been silent for so long has been switched off, and attaches anew. */
	if (w->now < p->contact_at + ABSENCE_LIMIT)
		arrival.tmsi = p->tmsi;
	serving_arrive(to, &arrival);
	return 0;
}

int world_update(struct world *w, struct mobile *m, struct serving_node *at)
{
	if (world_start_work(w, m, false))
		return -1;
	serving_update(at, m, m->imsi);
	return 0;
}

int world_call(struct world *w, struct mobile *m)
{
	if (world_start_work(w, m, false))
		return -1;
	gateway_call(&w->gateway, m, m->msisdn);
	return 0;
}

int world_text(struct world *w, struct mobile *m)
{
	if (world_start_work(w, m, false))
		return -1;
	gateway_text(&w->gateway, m, m->msisdn);
	return 0;
}

void world_set_activity(struct world *w, struct mobile *m, enum domain domain, bool on)
{
	struct presence *p = &m->in[domain];
	struct visitor *v = p->at ? serving_find(p->at, m->imsi) : NULL;

	if (v && v->attached)
		serving_set_activity(p->at, v, domain, on);
}

int world_settle(struct world *w)
{
	if (network_settle(w->network, w->error))
		return -1;
	audit_touched(w);
	return 0;
}

int world_wait(struct world *w, uint64_t duration)
{
	if (world_settle(w))
		return -1;
	w->now += duration;
	for (uint32_t i = 0; i < w->plan->node_count; i++)
		serving_tick(&w->nodes[i], w->now);
	return 0;
}

int world_check_update(struct world *w)
{
	const struct update_report *r = &w->last_report;
	const char *cure = "--first-node";

	if (r->result == UPDATE_REFUSED && r->error.code == MAP_UNKNOWN_SUBSCRIBER)
		cure = "--imsi and --provision";
	if (r->result == UPDATE_REFUSED)
		return fail(w->error, "the HLR refuses IMSI %s with %s; see %s", DIGITS(r->imsi),
		            map_error_name(r->error.code), cure);
	if (r->result == UPDATE_NO_ROOM)
		return fail(w->error, "the node has no room for IMSI %s", DIGITS(r->imsi));
	if (r->result == UPDATE_FAILED)
		return fail(w->error, "the HLR has not completed the update of IMSI %s",
		            DIGITS(r->imsi));
	return 0;
}
