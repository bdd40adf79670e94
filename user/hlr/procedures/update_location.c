/* Location updating in the CS and PS domains: TS 23.116 4.1, TS 29.002 19.1.1. */
#include <osmocom/core/bits.h>

#include "hlr/procedures.h"
#include "util/counters.h"
#include "util/log.h"

static void note_arrival(const struct hlr *hlr, struct mobility *m, const struct update *u)
{
	m->purged &= ~BIT(u->place.kind);
	if (u->imeisv)
		memcpy(m->imeisv, u->imeisv, sizeof(m->imeisv));
	if (u->place.kind == PLACE_SGSN)
		return;
	m->has_lmsi = u->lmsi != NULL;
	if (u->lmsi)
		memcpy(m->lmsi, u->lmsi, sizeof(m->lmsi));
	else
		memset(m->lmsi, 0, sizeof(m->lmsi));
}

/* TR 23.912 5.5: should the new node lose radio contact, the spared one is cancelled after all. */
static void note_departure(const struct hlr *hlr, struct mobility *m, enum domain domain,
                           bool cancelled)
{
	m->spared[domain] = cancelled ? 0 : m->place[domain];
	counters.hlr_cancels_saved += m->spared[domain] != 0;
	if (domain == DOMAIN_CS)
		m->moved_at_cs = moved_at_now(hlr);
	else
		m->moved_at_ps = moved_at_now(hlr);
}

/* held is what the new node has of the data. Returns false if there is no room for the place. */
static bool move(struct hlr *hlr, struct subscriber *s, const struct update *u, bool cancel,
                 uint32_t held)
{
	enum domain domain = u->place.kind;
	place_id place = places_intern(hlr, &u->place);
	const struct place *previous = hlr_place(hlr, s, domain);
	struct node *node = nodes_remember(hlr, u->place.node);

	if (!place)
		return false;
	if (node)
		node->association = u->association;
	if (previous->node != u->place.node)
		note_departure(hlr, &s->mobility, domain, cancel);
	note_arrival(hlr, &s->mobility, u);
	s->mobility.place[domain] = place;
	s->mobility.held[domain] = held;
	if (hlr->sharing)
		share_update(hlr, s, domain, u->inform_previous);
	else
		hlr_save_location(hlr, s, domain);
	if (!previous->node || super_charged(hlr, previous) != super_charged(hlr, &u->place))
		super_charger_publish(hlr, s);
	if (cancel)
		cancel_previous(hlr, s->imsi, previous, u);
	return true;
}

static void accept_update(struct map_dialogue *d, struct subscriber *s, enum domain domain)
{
	struct hlr *hlr = hlr_of(d);

	map_respond(d, &(struct map_update_result){ .hlr_number = hlr->config->identity.number });
	waiting_present(hlr, s, domain);
}

static struct update update_from_map(const struct map_dialogue *d, const struct map_update *arg)
{
	const map_age_t *age = &arg->subscriber_data_stored;
	struct update u = {
		.imsi = arg->imsi,
		.title = calling_title(d),
		.place = { .kind = d->context == MAP_AC_NETWORK_LOC_UP ? PLACE_VLR : PLACE_SGSN,
		           .node = arg->node,
		           .super_charged = arg->send_subscriber_data || age->len },
		.lmsi = arg->lmsi.len ? arg->lmsi.bytes : NULL,
		.imeisv = arg->imeisv.len == MAP_IMEISV_LEN && osmo_load64le(arg->imeisv.bytes)
		                  ? arg->imeisv.bytes
		                  : NULL,
		.inform_previous = arg->inform_previous_network_entity,
		.mtrf_supported = arg->mtrf_supported,
		.association = d->tcap.route.association,
	};

	if (age->len == MAP_AGE_LEN && !arg->send_subscriber_data)
		u.age = osmo_load64be_ext_2(age->bytes, MAP_AGE_LEN);
	memcpy(&u.place.gsn_address, &arg->sgsn_address, 1 + arg->sgsn_address.len);
	if (u.place.kind == PLACE_VLR)
		u.place.msc = arg->msc;
	return u;
}

/* TS 29.002 8.1.7.3: these two use the operation only to report something. The subscriber does not
 * move and no data is sent; like any update, they show that the mobile can be reached. */
static bool is_report_only(const struct map_update *arg)
{
	return arg->ue_reachable || arg->pdn_gw_update;
}

void update_location(struct map_dialogue *d, const union map_argument *argument)
{
	struct hlr *hlr = hlr_of(d);
	struct update u = update_from_map(d, &argument->update);
	struct subscriber *s = subscribers_find(&hlr->subscribers, u.imsi);
	struct decision decision = super_charger_decide(hlr, s, &u);

	counters.hlr_updates++;
	LOG_IMSI(u.imsi, LOGL_DEBUG, "update from %s: error %d, insert %d, cancel %d",
	         DIGITS(u.place.node), decision.error.code, decision.insert, decision.cancel);
	if (decision.error.code) {
		counters.hlr_updates_refused++;
		map_respond_error(d, decision.error);
	} else if (is_report_only(&argument->update)) {
		accept_update(d, s, u.place.kind);
	} else if (!move(hlr, s, &u, decision.cancel, decision.insert ? 0 : decision.data_age)) {
		counters.hlr_too_many_places++;
		map_refuse(d, MAP_SYSTEM_FAILURE);
	} else if (decision.insert) {
		insert_in_dialogue(d, s, u.place.kind, accept_update);
	} else {
		counters.hlr_inserts_saved++;
		accept_update(d, s, u.place.kind);
	}
}

static struct update update_from_record(const struct xhlr_update *record, uint32_t association)
{
	struct update u = {
		.imsi = record->imsi,
		.title = record->title,
		.place = { .kind = record->domain, .node = record->node, .super_charged = true },
		.age = record->age,
		.lmsi = record->has_lmsi ? record->lmsi : NULL,
		.imeisv = osmo_load64le(record->imeisv) ? record->imeisv : NULL,
		.association = association,
	};

	u.place.gsn_address.len = record->gsn_address_len;
	memcpy(u.place.gsn_address.bytes, record->gsn_address, record->gsn_address_len);
	if (u.place.kind == PLACE_VLR)
		u.place.msc = record->msc;
	return u;
}

/* NULL if it is gone. Another front end may have given the IMSI out again while we were down. */
static struct subscriber *answered_subscriber(struct hlr *hlr, const struct xhlr_update *answered)
{
	struct subscriber *s = subscribers_find_at(&hlr->subscribers, answered->imsi, answered->id);

	return s && hlr->sharing && answered->age < hlr_shared(hlr, s)->born ? NULL : s;
}

/* XDP has said yes, from maps that may have been a moment out of date. Whatever the decision asks
 * for now is still owed. */
void update_location_settle(struct hlr *hlr, const struct xhlr_update *answered,
                            uint32_t association)
{
	struct update u = update_from_record(answered, association);
	struct subscriber *s = answered_subscriber(hlr, answered);
	struct decision decision = super_charger_decide(hlr, s, &u);

	counters.hlr_settled++;
	counters.hlr_inserts_saved += !decision.insert && !decision.error.code;
	if (decision.error.code || decision.insert || decision.cancel) {
		counters.hlr_settled_owing++;
		LOG_IMSI(u.imsi, LOGL_INFO, "the fast answer to %s raced with a change",
		         DIGITS(u.place.node));
	}
	if (!decision.error.code && share_overtaken(hlr, s, u.place.kind))
		return;
	if (decision.error.code ||
	    !move(hlr, s, &u, decision.cancel, decision.insert ? u.age : decision.data_age)) {
		cancel_withdraw(hlr, u.imsi, &u.place);
		return;
	}
	if (decision.insert)
		modify_if_owed(hlr, s, u.place.kind);
	waiting_present(hlr, s, u.place.kind);
}
