/* Location updating in the CS and PS domains: TS 23.116 4.1, TS 29.002 19.1.1. */
#include <osmocom/core/bits.h>

#include "hlr/procedures.h"
#include "util/counters.h"
#include "util/log.h"

/* How often the data may change under one update before we give up on it. */
#define INSERT_ROUNDS_MAX 4

struct updating {
	digits_t imsi;
	uint64_t age_sent;
	uint8_t domain;
	uint8_t rounds;
	bool super_charged;
};

/* Returns false if the journal is full; then nothing has changed. */
static bool move(struct hlr *hlr, struct subscriber *s, const struct update *u,
                 struct decision decision)
{
	struct location *location = &s->location[u->location.domain];
	struct location previous = *location;

	if (!journal_append(hlr->journal, s->id, &u->location))
		return false;
	*location = u->location;
	if (previous.super_charged != location->super_charged || !previous.node)
		super_charger_publish(hlr, s);
	nodes_heard(hlr, location->node, u->association);
	if (decision.cancel)
		cancel_previous(hlr, &previous, u);
	else if (previous.node && previous.node != location->node)
		counters.hlr_cancels_saved++;
	counters.hlr_inserts_saved += !decision.insert;
	return true;
}

static void accept_update(struct map_dialogue *d)
{
	map_respond(d, &(struct map_update_result){ hlr_of(d)->config->identity.number });
}

static void fail_update(struct map_dialogue *d, digits_t imsi, const char *why)
{
	counters.hlr_updates_failed++;
	LOG_IMSI(imsi, LOGL_INFO, "update failed: %s", why);
	map_respond_error(d, (struct map_error){ .code = MAP_SYSTEM_FAILURE });
}

static void on_inserted(struct map_dialogue *d, const struct map_outcome *outcome);

static void insert(struct map_dialogue *d, const struct subscriber *s)
{
	struct updating *state = MAP_STATE(d, struct updating);
	struct map_insert data;

	state->age_sent =
		insert_data_fill(&data, hlr_of(d), s, state->domain, state->super_charged);
	if (state->rounds++ < INSERT_ROUNDS_MAX &&
	    map_request(d, MAP_INSERT_SUBSCRIBER_DATA, &data, on_inserted))
		counters.hlr_inserts_sent++;
	else
		fail_update(d, s->imsi, "cannot send the subscriber's data");
}

/* Provisioning may have come between the Insert and its result. */
static void on_inserted(struct map_dialogue *d, const struct map_outcome *outcome)
{
	const struct updating *state = MAP_STATE(d, struct updating);
	struct hlr *hlr = hlr_of(d);
	const struct subscriber *s = subscribers_find(&hlr->subscribers, state->imsi);

	if (!s)
		map_respond_error(d, (struct map_error){ .code = MAP_UNKNOWN_SUBSCRIBER });
	else if (outcome->kind != MAP_SUCCEEDED)
		fail_update(d, s->imsi, "the node did not confirm the subscriber's data");
	else if (state->age_sent != hlr_age(hlr, subscription_of(s)))
		insert(d, s);
	else
		accept_update(d);
}

static struct update update_from_map(const struct map_dialogue *d, const struct map_update *arg)
{
	const map_age_t *age = &arg->subscriber_data_stored;
	struct update u = {
		.imsi = arg->imsi,
		.location = { .domain = d->context == MAP_AC_NETWORK_LOC_UP ? DOMAIN_CS : DOMAIN_PS,
		              .node = arg->node,
		              .msc = arg->msc,
		              .has_lmsi = arg->lmsi.len > 0,
		              .gsn_address_len = arg->sgsn_address.len,
		              .super_charged = arg->send_subscriber_data || age->len },
		.inform_previous = arg->inform_previous_network_entity,
		.mtrf_supported = arg->mtrf_supported,
		.association = d->tcap.route.association,
	};

	if (age->len == MAP_AGE_LEN && !arg->send_subscriber_data)
		u.age = osmo_load64be_ext_2(age->bytes, MAP_AGE_LEN);
	memcpy(u.location.lmsi, arg->lmsi.bytes, arg->lmsi.len);
	memcpy(u.location.gsn_address, arg->sgsn_address.bytes, arg->sgsn_address.len);
	return u;
}

void update_location_indication(struct map_dialogue *d, const union map_argument *argument)
{
	struct hlr *hlr = hlr_of(d);
	struct update u = update_from_map(d, &argument->update);
	struct subscriber *s = subscribers_find(&hlr->subscribers, u.imsi);
	struct decision decision = super_charger_decide(hlr, s, &u);

	counters.hlr_updates++;
	LOG_IMSI(u.imsi, LOGL_DEBUG, "update from %s: error %d, insert %d, cancel %d",
	         DIGITS(u.location.node), decision.error.code, decision.insert, decision.cancel);
	if (decision.error.code) {
		counters.hlr_updates_refused++;
		map_respond_error(d, decision.error);
		return;
	}
	if (!move(hlr, s, &u, decision)) {
		fail_update(d, u.imsi, "the store is behind");
		return;
	}
	s->insert_owed[u.location.domain] = false;
	*MAP_STATE(d, struct updating) =
		(struct updating){ .imsi = u.imsi,
		                   .domain = u.location.domain,
		                   .super_charged = u.location.super_charged };
	if (decision.insert)
		insert(d, s);
	else
		accept_update(d);
}

static struct update update_from_record(const struct xhlr_update *record, uint32_t association)
{
	struct update u = {
		.imsi = record->imsi,
		.location = { .domain = record->domain,
		              .node = record->node,
		              .msc = record->msc,
		              .has_lmsi = record->has_lmsi,
		              .gsn_address_len = record->gsn_address_len,
		              .super_charged = true },
		.age = record->age,
		.association = association,
	};

	memcpy(u.location.lmsi, record->lmsi, sizeof(record->lmsi));
	memcpy(u.location.gsn_address, record->gsn_address, record->gsn_address_len);
	return u;
}

/* XDP has said yes, from maps that may have been a moment out of date. Whatever the decision asks
 * for now is still owed. */
void update_location_settle(struct hlr *hlr, const struct xhlr_update *answered,
                            uint32_t association)
{
	struct update u = update_from_record(answered, association);
	struct subscriber *s = subscribers_find(&hlr->subscribers, u.imsi);
	struct decision decision = super_charger_decide(hlr, s, &u);

	counters.hlr_settled++;
	if (decision.error.code || decision.insert || decision.cancel) {
		counters.hlr_settled_owing++;
		LOG_IMSI(u.imsi, LOGL_INFO, "the fast answer to %s raced with a change",
		         DIGITS(u.location.node));
	}
	if (decision.error.code) {
		cancel_withdraw(hlr, u.imsi, &u.location);
		return;
	}
	/* The link has asked whether we are ready, so the journal has room. */
	OSMO_ASSERT(move(hlr, s, &u, decision));
	if (decision.insert)
		insert_data_owe(hlr, s, u.location.domain);
}
