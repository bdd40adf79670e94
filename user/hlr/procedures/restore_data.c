/* restoreData: a restarted VLR asks for a subscriber that it is to serve. TS 29.002 19.3.1. */
#include "hlr/procedures.h"

static void done(struct map_dialogue *d, struct subscriber *s, enum domain domain)
{
	struct hlr *hlr = hlr_of(d);

	map_respond(d, &(struct map_update_result){ .hlr_number = hlr->config->identity.number,
	                                            .ms_not_reachable =
	                                                    hlr_extra(hlr, s)->not_reachable &
	                                                    BIT(DOMAIN_CS) });
}

/* The VLR may have come back with or without Super-Charger, and with a new LMSI. */
static bool note_restart(struct hlr *hlr, struct subscriber *s, const struct map_update *arg)
{
	struct place place = *hlr_place(hlr, s, DOMAIN_CS);
	place_id id;

	place.super_charged = arg->send_subscriber_data || arg->subscriber_data_stored.len;
	place.reset_owed = false;
	id = places_intern(hlr, &place);
	if (!id)
		return false;
	s->mobility.place[DOMAIN_CS] = id;
	s->mobility.held[DOMAIN_CS] = 0;
	s->mobility.has_lmsi = arg->lmsi.len > 0;
	memcpy(s->mobility.lmsi, arg->lmsi.bytes, MAP_LMSI_LEN);
	share_restored(hlr, s);
	hlr_save_location(hlr, s, DOMAIN_CS);
	super_charger_publish(hlr, s);
	return true;
}

void restore_data(struct map_dialogue *d, const union map_argument *argument)
{
	struct hlr *hlr = hlr_of(d);
	struct subscriber *s =
		unless_suspended(subscribers_find(&hlr->subscribers, argument->update.imsi));
	const struct place *place = s ? hlr_place(hlr, s, DOMAIN_CS) : NULL;

	if (!nodes_admit_request(d, 0))
		return;
	if (s && !place->node)
		map_refuse(d, MAP_UNEXPECTED_DATA_VALUE);
	else if (s && !nodes_admit_claim(d, place->node, place->msc))
		return;
	else if (!s || !super_charger_may_stay(hlr, s, DOMAIN_CS)) /* a withdrawal may be waiting */
		map_refuse(d, MAP_UNKNOWN_SUBSCRIBER);
	else if (note_restart(hlr, s, &argument->update))
		insert_in_dialogue(d, s, DOMAIN_CS, done);
	else
		map_refuse(d, MAP_SYSTEM_FAILURE);
}
