/* A short health check with one test subscriber. */
#include <stdlib.h>

#include "scenario.h"

enum health {
	HEALTHY = EXIT_SUCCESS,
	BROKEN = EXIT_FAILURE,
	DEGRADED = 3, /* it serves, but saves nothing or is not fast */
};

static enum health unless(bool good, enum health health, struct world *w, const char *why)
{
	if (!good)
		fail(w->error, "%s", why);
	return good ? HEALTHY : health;
}

static enum health visit(struct world *w, int node)
{
	return world_move(w, w->mobiles, &w->nodes[node], false) || world_settle(w) ||
	                       world_check_update(w)
	               ? BROKEN
	               : HEALTHY;
}

static enum health attach(struct world *w)
{
	return visit(w, 0);
}

static enum health leave(struct world *w)
{
	return visit(w, 1);
}

static enum health come_back(struct world *w)
{
	const struct target *target = &w->network->target;
	int64_t before, after;

	w->counting = true;
	if (target_fast_answers(target, &before, w->error) || visit(w, 0) ||
	    target_fast_answers(target, &after, w->error))
		return BROKEN;
	if (w->last_report.inserted)
		return unless(false, DEGRADED, w,
		              "the HLR has sent the data again: it uses no Super-Charger with us");
	/* With roaming forwarding or retry, each move is cancelled by the daemon. */
	return unless(!target->control || after > before ||
	                      w->tally.operations[MAP_CANCEL_LOCATION],
	              DEGRADED, w, "XDP has not answered: see fast_path in xhlrctl stats");
}

static enum health call(struct world *w)
{
	if (world_call(w, w->mobiles) || world_settle(w))
		return BROKEN;
	return unless(!w->events.wrong_locations &&
	                      (w->events.calls_routed || w->events.calls_forwarded),
	              BROKEN, w, "the call has not been routed to the subscriber's VLR");
}

/* So that no call goes to a VLR that is gone. */
static enum health purge(struct world *w)
{
	serving_purge(&w->nodes[0], w->mobiles->imsi);
	return audit_all(w) || audit_verdict(&w->events, w->error) ? BROKEN : HEALTHY;
}

static const struct {
	const char *name;
	enum health (*run)(struct world *w);
} steps[] = {
	{ "attach at a VLR", attach },        { "move to another", leave },
	{ "return without data", come_back }, { "receive a call", call },
	{ "purge, and audit", purge },
};

static const char *health_name(enum health health)
{
	return health == HEALTHY ? "ok" : health == DEGRADED ? "degraded" : "failed";
}

static void note(json_t *list, const char *name, enum health health, const struct error *error,
                 bool as_json)
{
	json_array_append_new(list, json_pack("{ss ss ss?}", "step", name, "result",
	                                      health_name(health), "problem",
	                                      health ? osmo_escape_str(error->text, -1) : NULL));
	if (!as_json)
		printf("%-9s %s%s%s\n", health_name(health), name, health ? ": " : "",
		       health ? error->text : "");
}

int check_hlr(struct network *n, const struct options *options)
{
	static const struct plan plan = {
		{ { "A", .capacity = 1 }, { "B", .capacity = 1 } }, 2, 1, 1
	};
	static struct error error;
	static struct world w;
	json_t *list = json_array();
	enum health health = network_open(n, &error) ? BROKEN : HEALTHY;

	note(list, "connect", health, &error, options->json);
	w = (struct world){ n, &plan, &error };
	world_init(&w, true, options->first_msisdn);
	for (size_t i = 0; i < ARRAY_SIZE(steps) && health != BROKEN; i++) {
		enum health step = steps[i].run(&w);

		note(list, steps[i].name, step, &error, options->json);
		health = step ? step : health;
	}
	world_destroy(&w);
	if (options->json)
		print_json(json_pack("{ss sO}", "result", health_name(health), "steps", list));
	json_decref(list);
	return health;
}
