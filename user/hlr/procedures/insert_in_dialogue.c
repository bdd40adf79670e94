/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hlr/procedures/insert_in_dialogue.h"

#include "hlr/procedures/modify_subscriber_data.h"
#include "util/problem.h"

/* How often a sequence starts again for changed data. After that it goes on where it is, so that
 * the update ends however often the data changes. */
#define RESTARTS_MAX 3

struct inserting {
	digits_t imsi;
	digits_t node;
	uint32_t id;
	uint8_t restarts;
	struct isd_sequence sequence;
	insert_done *done;
};

static void leave(struct map_dialogue *d)
{
	const struct inserting *state = MAP_STATE(d, struct inserting);

	isd_ended(hlr_of(d), state->imsi, state->id, state->sequence.domain);
}

static void give_up(struct map_dialogue *d, enum map_error_code code, const char *why)
{
	const struct inserting *state = MAP_STATE(d, struct inserting);

	PROBLEM(hlr_updates_failed, DHLR, "IMSI %s: %s failed: %s", DIGITS(state->imsi),
	        d->performing->name, why);
	leave(d);
	map_refuse(d, code);
	modify_if_held_back(hlr_of(d), state->id, state->sequence.domain);
}

static void succeed(struct map_dialogue *d, struct subscriber *s)
{
	const struct inserting *state = MAP_STATE(d, struct inserting);

	leave(d);
	isd_confirmed(hlr_of(d), s, &state->sequence);
	state->done(d, s, state->sequence.domain);
	modify_if_owed(hlr_of(d), s, state->sequence.domain);
}

static void on_confirm(struct map_dialogue *d, const struct map_outcome *outcome);

static void send_part(struct map_dialogue *d, const struct subscriber *s)
{
	struct inserting *state = MAP_STATE(d, struct inserting);

	if (!isd_send_part(d, s, &state->sequence, on_confirm))
		give_up(d, MAP_SYSTEM_FAILURE, "cannot send the subscriber's data");
}

/* If the data changes midway, the node may already have a service that is gone. It gets the new
 * data with no age, and afterwards a stand-alone sequence, which can delete. */
static void on_confirm(struct map_dialogue *d, const struct map_outcome *outcome)
{
	struct inserting *state = MAP_STATE(d, struct inserting);
	struct isd_sequence *sequence = &state->sequence;
	struct hlr *hlr = hlr_of(d);
	struct subscriber *s = subscribers_find(&hlr->subscribers, state->imsi);

	if (!s || hlr_id(hlr, s) != state->id) {
		give_up(d, MAP_UNKNOWN_SUBSCRIBER, "the subscriber has been deleted");
	} else if (hlr_serving_node(hlr, s, sequence->domain)->number != state->node) {
		/* Its Cancel Location has come too early to stop the node. */
		give_up(d, MAP_SYSTEM_FAILURE, "the subscriber is no longer at the node");
	} else if (outcome->kind != MAP_SUCCEEDED) {
		give_up(d, MAP_SYSTEM_FAILURE, "the node did not confirm the subscriber's data");
	} else if (!isd_take_result(sequence, &outcome->result.insert)) {
		if (state->restarts || sequence->occasion == ISD_IN_DOUBT)
			sequence->data_age = 0;
		succeed(d, s);
	} else {
		if (isd_outdated(hlr, s, sequence) && state->restarts < RESTARTS_MAX) {
			state->restarts++;
			sequence->data_age = hlr_data_age(hlr, subscription_of(s));
			sequence->age = 0;
			sequence->next_item = 0;
		}
		send_part(d, s);
	}
}

void insert_in_dialogue(struct map_dialogue *d, struct subscriber *s, enum domain domain,
                        enum isd_occasion occasion, insert_done *done)
{
	struct inserting *state = MAP_STATE(d, struct inserting);
	struct hlr *hlr = hlr_of(d);
	struct activity *activity = hlr_activity(hlr, hlr_id(hlr, s));

	if (activity->inserts[domain] == UINT8_MAX) {
		PROBLEM(hlr_updates_failed, DHLR, "IMSI %s: %s failed: %d others are open",
		        DIGITS(s->imsi), d->performing->name, UINT8_MAX);
		map_refuse(d, MAP_SYSTEM_FAILURE);
		return;
	}
	activity->inserts[domain]++;
	hlr->replication->sequence_begins(hlr, s, domain);
	*state = (struct inserting){ .imsi = s->imsi,
		                     .node = hlr_serving_node(hlr, s, domain)->number,
		                     .id = hlr_id(hlr, s),
		                     .sequence = isd_start(hlr, s, domain, occasion),
		                     .done = done };
	/* A stand-alone part may still be on its way, over another association, and land among
	 * these. That is as if the data had changed midway. */
	if (activity->modifying & BIT(domain)) {
		state->restarts = 1;
		state->sequence.age = 0;
	}
	send_part(d, s);
}
