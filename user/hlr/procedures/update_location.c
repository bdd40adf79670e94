/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hlr/procedures/update_location.h"

#include <osmocom/core/bits.h>

#include "hlr/procedures/cancel_location.h"
#include "hlr/procedures/insert_in_dialogue.h"
#include "hlr/procedures/message_waiting.h"
#include "hlr/procedures/modify_subscriber_data.h"
#include "hlr/procedures/operations.h"
#include "util/problem.h"

static void note_arrival(struct mobility *m, const struct update *u)
{
	m->purged &= ~BIT(u->node.kind);
	if (u->imeisv)
		memcpy(m->imeisv, u->imeisv, sizeof(m->imeisv));
	if (u->node.kind == NODE_SGSN)
		return;
	m->has_lmsi = u->lmsi != NULL;
	if (u->lmsi)
		memcpy(m->lmsi, u->lmsi, sizeof(m->lmsi));
	else
		memset(m->lmsi, 0, sizeof(m->lmsi));
}

/* TR 23.912 5.5: should the new node lose radio contact, the old one is cancelled after all. */
static void note_departure(const struct hlr *hlr, struct mobility *m, enum domain domain,
                           bool cancelled)
{
	m->uncancelled[domain] = cancelled ? 0 : m->serving[domain];
	counters.hlr_cancels_saved += m->uncancelled[domain] != 0;
	if (domain == DOMAIN_CS)
		m->moved_at_cs = moved_at_now(hlr);
	else
		m->moved_at_ps = moved_at_now(hlr);
}

/* Data that a node has retained lacks what the node did not support when it got it. */
static struct node_record record_of(const struct update *u, const struct node_record *previous,
                                    const struct admission_entry *admitted)
{
	struct node_record record = u->node;

	if (previous->number == record.number)
		record.lacks = previous->lacks;
	else if (admitted)
		record.lacks = admitted->lacks[record.kind];
	return record;
}

static void note_sender(struct hlr *hlr, struct admission_entry *node, const struct update *u)
{
	node->association = u->association;
	node->title = u->title;
	/* So that XDP can tell their network. */
	if (u->node.kind == NODE_VLR && !digits_start_with(u->node.msc, node->safe_prefix))
		admission_remember(hlr, u->node.msc);
	if (u->title && !digits_start_with(u->title, node->safe_prefix))
		admission_remember(hlr, u->title);
}

/* Registers the subscriber at the update's node, which holds data of confirmed_age, or 0 if that is
 * not known. Returns false if there is no room for the node's record. */
static bool move(struct hlr *hlr, struct subscriber *s, const struct update *u, bool cancel,
                 uint32_t confirmed_age)
{
	enum domain domain = u->node.kind;
	const struct node_record *previous = hlr_serving_node(hlr, s, domain);
	struct admission_entry *admitted = admission_remember(hlr, u->node.number);
	struct node_record record = record_of(u, previous, admitted);
	node_id id = hlr_intern_node(hlr, &record);
	map_lmsi_t previous_lmsi = lmsi_in(s, domain);

	if (!id)
		return false;
	if (admitted)
		note_sender(hlr, admitted, u);
	if (previous->number != u->node.number)
		note_departure(hlr, &s->mobility, domain, cancel);
	note_arrival(&s->mobility, u);
	s->mobility.serving[domain] = id;
	s->mobility.confirmed_age[domain] = confirmed_age;
	hlr->replication->save_update(hlr, s, domain, u->inform_previous);
	if (!previous->number || super_charged(hlr, previous) != super_charged(hlr, &u->node))
		super_charger_publish(hlr, s);
	outbound_reconsider(hlr, s->imsi);
	if (cancel)
		cancel_previous(hlr, s->imsi, previous, previous_lmsi, u);
	return true;
}

static void accept_update(struct map_dialogue *d, struct subscriber *s, enum domain domain)
{
	struct hlr *hlr = hlr_of(d);

	map_respond(d, &(struct map_update_result){ .hlr_number = hlr->config->identity.number });
	waiting_note_reachable(hlr, s, domain);
}

static struct update update_from_map(const struct map_dialogue *d, const struct map_update *arg,
                                     enum domain domain)
{
	const map_age_t *age = &arg->subscriber_data_stored;
	struct update u = {
		.imsi = arg->imsi,
		.title = calling_title(d),
		.node = { .kind = domain,
		          .number = arg->node,
		          .super_charged = arg->send_subscriber_data || age->len,
		          .capabilities = capabilities_of(arg) },
		.has_data = age->len && !arg->send_subscriber_data,
		.inform_previous = arg->inform_previous_network_entity,
		.mtrf_supported = arg->mtrf_supported,
		.association = d->tcap.route.association,
	};

	if (age->len == MAP_AGE_LEN && !arg->send_subscriber_data)
		u.age = osmo_load64be_ext_2(age->bytes, MAP_AGE_LEN);
	if (arg->lmsi.len)
		u.lmsi = arg->lmsi.bytes;
	if (arg->imeisv.len == MAP_IMEISV_LEN && osmo_load64le(arg->imeisv.bytes))
		u.imeisv = arg->imeisv.bytes;
	if (domain == DOMAIN_CS)
		u.node.msc = arg->msc;
	else
		memcpy(&u.node.gsn_address, &arg->sgsn_address, 1 + arg->sgsn_address.len);
	return u;
}

/* TS 29.002 8.1.7.3: these two use the operation only to report something. The subscriber does not
 * move and no data is sent; like any update, they show that the mobile can be reached. */
static bool is_report_only(const struct map_update *arg)
{
	return arg->ue_reachable || arg->pdn_gw_update;
}

static void count_update(struct hlr *hlr, const struct update *u, int reason)
{
	struct node_traffic *traffic = admission_note_heard(hlr, u->node.number);

	if (traffic)
		traffic->updates[u->node.kind][reason]++;
}

/* Why XDP has left the update to us, as far as we can tell, in the order in which it looks. */
static int punt_reason(const struct map_dialogue *d, const struct update *u,
                       struct decision decision)
{
	const struct hlr *hlr = hlr_of(d);

	if (!hlr->fast || !hlr->fast->control->enabled)
		return PUNT_DISABLED;
	if (d->version < 3)
		return PUNT_OTHER_OPERATION;
	if (u->inform_previous)
		return PUNT_INFORM_PREVIOUS;
	if (!u->has_data)
		return PUNT_NO_AGE;
	if (decision.refusals &
	    (REFUSED_UNKNOWN_SUBSCRIBER | REFUSED_SUSPENDED | REFUSED_NO_ACCESS))
		return PUNT_UNKNOWN_SUBSCRIBER;
	if (decision.insert)
		return super_charged(hlr, &u->node) ? PUNT_STALE_AGE : PUNT_NODE_NOT_ADMITTED;
	if (decision.cancel)
		return PUNT_CANCEL_NEEDED;
	if (decision.refusals & REFUSED_WRONG_TITLE)
		return PUNT_CALLING_TITLE;
	return decision.refusals ? PUNT_ROAMING_NOT_ALLOWED : PUNT_BELOW_MAP;
}

static void update_in_domain(struct map_dialogue *d, struct subscriber *s,
                             const struct map_update *arg, enum domain domain)
{
	struct hlr *hlr = hlr_of(d);
	struct update u = update_from_map(d, arg, domain);
	struct decision decision = super_charger_decide(hlr, s, &u);
	uint32_t confirmed_age = decision.insert ? 0 : decision.data_age;

	counters.hlr_updates++;
	if (!decision.refusals)
		admission_remember(hlr, u.node.number);
	count_update(hlr, &u, punt_reason(d, &u, decision));
	if (decision.refusals) {
		struct map_error error = super_charger_error(decision.refusals, domain);

		PROBLEM(hlr_updates_refused, DHLR,
		        "IMSI %s: refusing the update from %s, title %s, with %s: %s",
		        DIGITS(u.imsi), DIGITS(u.node.number), PARTY(&d->tcap.remote),
		        map_error_name(error.code), super_charger_refusal_text(decision.refusals));
		LOG_IMSI(u.imsi, LOGL_DEBUG, "update from %s: %s", DIGITS(u.node.number),
		         map_error_name(error.code));
		map_respond_error(d, error);
		return;
	}
	if (is_report_only(arg)) {
		LOG_IMSI(u.imsi, LOGL_DEBUG, "update from %s: only a report",
		         DIGITS(u.node.number));
		accept_update(d, s, domain);
		return;
	}
	LOG_IMSI(u.imsi, LOGL_DEBUG, "update from %s: insert %d, cancel %d", DIGITS(u.node.number),
	         decision.insert, decision.cancel);
	if (!move(hlr, s, &u, decision.cancel, confirmed_age)) {
		counters.hlr_too_many_places++;
		LOG_LIMITED(DHLR, LOGL_ERROR,
		            "IMSI %s: refusing the update from %s: all %u node records are in use",
		            DIGITS(u.imsi), DIGITS(u.node.number), NODE_RECORDS_MAX - 1);
		map_refuse(d, MAP_SYSTEM_FAILURE);
	} else if (decision.insert) {
		insert_in_dialogue(d, s, domain, decision.in_doubt ? ISD_IN_DOUBT : ISD_UPDATE,
		                   accept_update);
	} else {
		counters.hlr_inserts_saved++;
		accept_update(d, s, domain);
	}
}

void update_location(struct map_dialogue *d, struct subscriber *s,
                     const union map_argument *argument)
{
	update_in_domain(d, s, &argument->update, DOMAIN_CS);
}

void update_gprs_location(struct map_dialogue *d, struct subscriber *s,
                          const union map_argument *argument)
{
	update_in_domain(d, s, &argument->update, DOMAIN_PS);
}

static struct update update_from_record(const struct xhlr_update *record, uint32_t association)
{
	struct update u = {
		.imsi = record->imsi,
		.title = record->title,
		.node = { .kind = record->domain,
		          .number = record->node,
		          .super_charged = true,
		          .capabilities = record->capabilities },
		.has_data = true,
		.age = record->age,
		.association = association,
	};

	if (record->has_lmsi)
		u.lmsi = record->lmsi;
	if (osmo_load64le(record->imeisv))
		u.imeisv = record->imeisv;
	if (record->domain == DOMAIN_CS) {
		u.node.msc = record->msc;
	} else {
		u.node.gsn_address.len = record->gsn_address_len;
		memcpy(u.node.gsn_address.bytes, record->gsn_address, record->gsn_address_len);
	}
	return u;
}

void update_location_settle(struct hlr *hlr, const struct xhlr_update *answered,
                            uint32_t association, uint64_t answered_at)
{
	struct update u = update_from_record(answered, association);
	struct subscriber *s = subscribers_find_at(&hlr->subscribers, answered->imsi, answered->id);
	enum answer_standing standing = ANSWER_CURRENT;
	enum domain domain = answered->domain;
	struct decision decision;

	if (s)
		standing = hlr->replication->check_answer(hlr, s, answered, answered_at);
	if (standing == ANSWER_TO_EARLIER_SUBSCRIBER)
		s = NULL;
	decision = super_charger_decide(hlr, s, &u);
	outbound_heard(hlr, answered->node);
	counters.hlr_settled++;
	count_update(hlr, &u, REASON_NONE);
	counters.hlr_inserts_saved += !decision.insert && !decision.refusals;
	if (decision.refusals || decision.insert || decision.cancel) {
		counters.hlr_settled_owing++;
		LOG_IMSI(u.imsi, LOGL_INFO, "the fast answer to %s raced with a change",
		         DIGITS(u.node.number));
	}
	if (!decision.refusals && standing == ANSWER_OVERTAKEN)
		return;
	/* A node that needs data has been told to keep what it has, of the age that it presented.
	 */
	if (!s || decision.refusals ||
	    !move(hlr, s, &u, decision.cancel, decision.insert ? u.age : decision.data_age)) {
		cancel_withdrawn(hlr, u.imsi, &u.node, NO_LMSI);
		return;
	}
	if (decision.insert)
		modify_if_owed(hlr, s, domain);
	waiting_note_reachable(hlr, s, domain);
}
