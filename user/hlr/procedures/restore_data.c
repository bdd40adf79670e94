/* SPDX-License-Identifier: GPL-2.0-or-later */
/* restoreData: a restarted VLR asks for a subscriber that it is to serve. TS 29.002 19.3.1. */
#include "hlr/procedures/cancel_location.h"
#include "hlr/procedures/insert_in_dialogue.h"
#include "hlr/procedures/operations.h"
#include "hlr/subscriber.h"
#include "hlr/super_charger.h"

static void answer(struct map_dialogue *d, struct subscriber *s, enum domain domain)
{
	struct hlr *hlr = hlr_of(d);
	struct map_update_result result = {
		.hlr_number = hlr->config->identity.number,
		.ms_not_reachable = hlr_sqn_and_waiting(hlr, s)->not_reachable & BIT(DOMAIN_CS),
	};

	map_respond(d, &result);
}

/* The VLR may have come back with or without Super-Charger, and with a new LMSI. Returns false if
 * there is no room for its record. */
static bool note_restart(struct hlr *hlr, struct subscriber *s, const struct map_update *arg)
{
	struct node_record vlr = *hlr_serving_node(hlr, s, DOMAIN_CS);
	node_id id;

	vlr.super_charged = arg->send_subscriber_data || arg->subscriber_data_stored.len;
	vlr.capabilities = capabilities_of(arg);
	vlr.reset_owed = false;
	id = hlr_intern_node(hlr, &vlr);
	if (!id)
		return false;
	s->mobility.serving[DOMAIN_CS] = id;
	s->mobility.confirmed_age[DOMAIN_CS] = 0;
	s->mobility.purged &= ~BIT(DOMAIN_CS);
	s->mobility.has_lmsi = arg->lmsi.len > 0;
	memcpy(s->mobility.lmsi, arg->lmsi.bytes, MAP_LMSI_LEN);
	hlr->replication->save_restore(hlr, s);
	super_charger_publish(hlr, s);
	return true;
}

void restore_data(struct map_dialogue *d, struct subscriber *s, const union map_argument *argument)
{
	struct hlr *hlr = hlr_of(d);

	if (!super_charger_may_stay(hlr, s, DOMAIN_CS)) { /* its withdrawal may still be waiting */
		map_refuse(d, MAP_UNKNOWN_SUBSCRIBER);
		return;
	}
	if (!note_restart(hlr, s, &argument->update))
		map_refuse(d, MAP_SYSTEM_FAILURE);
	else if (withdraw_if_owed(hlr, s, DOMAIN_CS)) /* it has come back without CAMEL */
		map_refuse(d, MAP_UNKNOWN_SUBSCRIBER);
	else
		insert_in_dialogue(d, s, DOMAIN_CS, ISD_RESTORE, answer);
}
