/* The series of Inserts inside an updateLocation, updateGprsLocation or restoreData. */
#include "hlr/procedures.h"
#include "util/counters.h"
#include "util/log.h"

/* How often the data may change under one series before we give up on it. */
#define RESTARTS_MAX 3

struct inserting {
	digits_t imsi;
	digits_t node;
	uint32_t id;
	uint8_t restarts;
	struct series series;
	void (*done)(struct map_dialogue *d, struct subscriber *s, enum domain domain);
};

static void leave(struct map_dialogue *d)
{
	const struct inserting *state = MAP_STATE(d, struct inserting);

	end_inserting(hlr_of(d), state->imsi, state->id, state->series.domain);
}

static void give_up(struct map_dialogue *d, enum map_error_code code, const char *why)
{
	const struct inserting *state = MAP_STATE(d, struct inserting);

	counters.hlr_updates_failed++;
	LOG_IMSI(state->imsi, LOGL_INFO, "%s failed: %s", d->performing->name, why);
	leave(d);
	map_refuse(d, code);
	modify_if_held_back(hlr_of(d), state->id, state->series.domain);
}

static void succeed(struct map_dialogue *d, struct subscriber *s)
{
	const struct inserting *state = MAP_STATE(d, struct inserting);

	leave(d);
	series_confirmed(hlr_of(d), s, &state->series);
	state->done(d, s, state->series.domain);
	modify_if_owed(hlr_of(d), s, state->series.domain);
}

static void on_confirm(struct map_dialogue *d, const struct map_outcome *outcome);

static void send_part(struct map_dialogue *d, const struct subscriber *s)
{
	struct inserting *state = MAP_STATE(d, struct inserting);

	if (state->restarts > RESTARTS_MAX || !series_request(d, s, &state->series, on_confirm))
		give_up(d, MAP_SYSTEM_FAILURE, "cannot send the subscriber's data");
}

/* If the data changes midway, the node may already have a service that is gone. It gets the new
 * data with no age, and afterwards a stand-alone series, which can delete. */
static void on_confirm(struct map_dialogue *d, const struct map_outcome *outcome)
{
	struct inserting *state = MAP_STATE(d, struct inserting);
	struct series *series = &state->series;
	struct hlr *hlr = hlr_of(d);
	struct subscriber *s = subscribers_find(&hlr->subscribers, state->imsi);

	if (!s || hlr_id(hlr, s) != state->id) {
		give_up(d, MAP_UNKNOWN_SUBSCRIBER, "the subscriber has been deleted");
	} else if (hlr_place(hlr, s, series->domain)->node != state->node) {
		/* Its Cancel Location has come too early to stop the node. */
		give_up(d, MAP_SYSTEM_FAILURE, "the subscriber is no longer at the node");
	} else if (outcome->kind != MAP_SUCCEEDED) {
		give_up(d, MAP_SYSTEM_FAILURE, "the node did not confirm the subscriber's data");
	} else if (series->all_sent) {
		series->data_age = state->restarts ? 0 : series->data_age;
		succeed(d, s);
	} else {
		if (series_outdated(hlr, s, series)) {
			state->restarts++;
			series->data_age = hlr_data_age(hlr, subscription_of(s));
			series->age = series->next_item = 0;
		}
		send_part(d, s);
	}
}

void insert_in_dialogue(struct map_dialogue *d, struct subscriber *s, enum domain domain,
                        void (*done)(struct map_dialogue *d, struct subscriber *s,
                                     enum domain domain))
{
	struct hlr *hlr = hlr_of(d);
	uint8_t *active = &activity_of(hlr, hlr_id(hlr, s))->inserts[domain];

	if (*active == UINT8_MAX) {
		map_refuse(d, MAP_SYSTEM_FAILURE);
		return;
	}
	++*active;
	share_sending(hlr, s, domain);
	*MAP_STATE(d, struct inserting) =
		(struct inserting){ .imsi = s->imsi,
		                    .node = hlr_place(hlr, s, domain)->node,
		                    .id = hlr_id(hlr, s),
		                    .series = series_start(hlr, s, domain),
		                    .done = done };
	/* A stand-alone part may still be on its way, over another association, and land among
	 * these. */
	if (activity_of(hlr, hlr_id(hlr, s))->modifying & BIT(domain)) {
		MAP_STATE(d, struct inserting)->restarts = 1;
		MAP_STATE(d, struct inserting)->series.age = 0;
	}
	send_part(d, s);
}
