/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hlr/procedures/message_waiting.h"

#include "util/counters.h"

struct alert {
	struct map_address centre;
	uint8_t index; /* of the centre in the list, when the alert was queued */
};

static struct map_address address_at(const struct hlr *hlr, const struct subscriber *s, int index)
{
	const struct node_record *node = hlr_node(hlr, hlr_sqn_and_waiting(hlr, s)->centres[index]);

	return (struct map_address){ .number = node->number,
		                     .more = { node->more[0], node->more[1] } };
}

/* Its index in the list, or -1. An empty address finds a free entry. */
static int find_centre(const struct hlr *hlr, const struct subscriber *s,
                       const struct map_address *centre)
{
	for (int i = 0; i < CENTRES_MAX; i++) {
		struct map_address listed = address_at(hlr, s, i);

		if (map_address_equal(&listed, centre))
			return i;
	}
	return -1;
}

bool waiting_has(const struct hlr *hlr, const struct subscriber *s,
                 const struct map_address *centre)
{
	return find_centre(hlr, s, centre) >= 0;
}

/* An address takes a place for each 15 digits, as it does on its way to other front ends. */
static int places_for(struct map_address address)
{
	return !!address.number + !!address.more[0] + !!address.more[1];
}

static int find_room(const struct hlr *hlr, const struct subscriber *s,
                     const struct map_address *centre)
{
	int places = places_for(*centre);

	for (int i = 0; i < CENTRES_MAX; i++)
		places += places_for(address_at(hlr, s, i));
	return places > CENTRES_MAX ? -1 : find_centre(hlr, s, &(struct map_address){ 0 });
}

bool waiting_add(struct hlr *hlr, struct subscriber *s, const struct map_address *centre,
                 uint8_t version)
{
	struct node_record record = { .number = centre->number,
		                      .kind = NODE_SERVICE_CENTRE,
		                      .speaks_version_1 = version == 1 };
	struct sqn_and_waiting *mwd = hlr_sqn_and_waiting(hlr, s);
	int i = find_centre(hlr, s, centre);

	if (i < 0)
		i = find_room(hlr, s, centre);
	if (i < 0)
		return false;
	record.more[0] = centre->more[0];
	record.more[1] = centre->more[1];
	/* An alert that is on its way is for an earlier message, and must not remove the entry. */
	mwd->alerts_due &= ~BIT(i);
	mwd->centres[i] = hlr_intern_node(hlr, &record);
	return mwd->centres[i] != 0;
}

void waiting_remove(struct hlr *hlr, struct subscriber *s, const struct map_address *centre)
{
	struct sqn_and_waiting *mwd = hlr_sqn_and_waiting(hlr, s);
	int i = find_centre(hlr, s, centre);

	if (i >= 0) {
		mwd->centres[i] = 0;
		mwd->alerts_due &= ~BIT(i);
	}
}

void waiting_save(struct hlr *hlr, struct subscriber *s)
{
	bool waiting = has_waiting_data(hlr_sqn_and_waiting(hlr, s));
	bool flag_changed = s->mobility.waiting != waiting;

	s->mobility.waiting = waiting;
	hlr->replication->save_waiting(hlr, s, flag_changed);
}

static const struct map_address *centre_of(const struct outbound_request *r)
{
	return &OUTBOUND_STATE(r, struct alert)->centre;
}

static bool alert_is_due(const struct hlr *hlr, const struct subscriber *s,
                         const struct map_address *centre)
{
	int i = find_centre(hlr, s, centre);

	return i >= 0 && (hlr_sqn_and_waiting(hlr, s)->alerts_due & BIT(i));
}

static bool prepare(struct hlr *hlr, struct subscriber *s, struct outbound_request *r,
                    bool from_start)
{
	return s && alert_is_due(hlr, s, centre_of(r));
}

static bool send_alert(struct map_dialogue *d, struct subscriber *s, struct outbound_request *r,
                       map_confirm confirm)
{
	struct map_sm_routing arg = { .msisdn = subscription_of(s)->msisdn,
		                      .service_centre = *centre_of(r) };

	counters.hlr_alerts_sent++;
	if (d->version == 1)
		return map_tell(d, MAP_ALERT_SERVICE_CENTRE_WITHOUT_RESULT, &arg);
	return map_request(d, MAP_ALERT_SERVICE_CENTRE, &arg, confirm);
}

/* A centre that has not answered stays due, for the subscriber's next update. */
static void finish(struct hlr *hlr, struct subscriber *s, const struct outbound_request *r,
                   const struct map_outcome *outcome)
{
	bool answered = outcome && outcome->kind != MAP_NO_ANSWER;

	hlr_activity(hlr, r->id)->alerts &= ~BIT(OUTBOUND_STATE(r, struct alert)->index);
	if (s && answered && alert_is_due(hlr, s, centre_of(r))) {
		waiting_remove(hlr, s, centre_of(r));
		waiting_save(hlr, s);
	}
}

static const struct outbound_type alert_service_centre = {
	.name = "alertServiceCentre",
	.kind = OWED_ALERT,
	.has_version_1 = true,
	.error_ends_it = true,
	.context = MAP_AC_SHORT_MSG_ALERT,
	.version = 2,
	.prepare = prepare,
	.send = send_alert,
	.finish = finish,
};

bool alert_service_centres(struct hlr *hlr, struct subscriber *s)
{
	const struct sqn_and_waiting *mwd = hlr_sqn_and_waiting(hlr, s);
	uint8_t *queued = &hlr_activity(hlr, hlr_id(hlr, s))->alerts;
	bool any = false;

	for (int i = 0; s->mobility.waiting && i < CENTRES_MAX; i++) {
		struct outbound_request r = { .type = &alert_service_centre,
			                      .imsi = s->imsi,
			                      .id = hlr_id(hlr, s),
			                      .node = hlr_node(hlr, mwd->centres[i])->number,
			                      .kind = NODE_SERVICE_CENTRE };

		if (!r.node || !(mwd->alerts_due & BIT(i)) || (*queued & BIT(i)))
			continue;
		if (hlr_node(hlr, mwd->centres[i])->speaks_version_1)
			r.version = 1;
		*OUTBOUND_STATE(&r, struct alert) =
			(struct alert){ .centre = address_at(hlr, s, i), .index = i };
		if (outbound_add(hlr, &r)) {
			*queued |= BIT(i);
			any = true;
		}
	}
	return any;
}

void waiting_note_reachable(struct hlr *hlr, struct subscriber *s, enum domain domain)
{
	struct sqn_and_waiting *mwd = hlr_sqn_and_waiting(hlr, s);

	if (!s->mobility.waiting)
		return;
	mwd->not_reachable &= ~BIT(domain);
	mwd->has_diagnostic &= ~BIT(domain);
	for (int i = 0; i < CENTRES_MAX; i++)
		if (mwd->centres[i] && !mwd->memory_exceeded)
			mwd->alerts_due |= BIT(i);
	waiting_save(hlr, s);
	alert_service_centres(hlr, s);
}
