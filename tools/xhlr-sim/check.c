/* SPDX-License-Identifier: GPL-2.0-or-later */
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
	if (good)
		return HEALTHY;
	fail(w->error, "%s", why);
	return health;
}

static enum health visit(struct world *w, int node)
{
	if (world_move(w, w->mobiles, &w->nodes[node], false) || world_settle(w) ||
	    world_check_update(w))
		return BROKEN;
	return HEALTHY;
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
	if (audit_all(w) || audit_verdict(&w->events, w->error))
		return BROKEN;
	return HEALTHY;
}

static const struct {
	const char *name;
	enum health (*run)(struct world *w);
} steps[] = {
	{ "attach at a VLR", attach },        { "move to another", leave },
	{ "return without data", come_back }, { "receive a call", call },
	{ "purge, and audit", purge },
};

static const char *const health_names[] = {
	[HEALTHY] = "ok", [BROKEN] = "failed", [DEGRADED] = "degraded"
};

static void note(json_t *list, const char *name, enum health health, const struct error *error,
                 bool as_json)
{
	const char *problem = health == HEALTHY ? NULL : osmo_escape_str(error->text, -1);

	json_array_append_new(list, json_pack("{ss ss ss?}", "step", name, "result",
	                                      health_names[health], "problem", problem));
	if (as_json)
		return;
	printf("%-9s %s", health_names[health], name);
	if (problem)
		printf(": %s", error->text);
	putchar('\n');
}

int check_hlr(struct network *n, const struct options *options)
{
	static const struct plan plan = {
		.nodes = { { .name = "A", .capacity = 1 }, { .name = "B", .capacity = 1 } },
		.node_count = 2,
		.subscribers = 1,
		.window = 1,
	};
	static struct error error;
	static struct world w;
	json_t *list = json_array();
	enum health health = network_open(n, &error) ? BROKEN : HEALTHY;

	note(list, "connect", health, &error, options->json);
	w = (struct world){ .network = n, .plan = &plan, .error = &error };
	world_init(&w, true, options->first_msisdn);
	if (options->provision && health == HEALTHY) {
		health = world_provision(&w) ? BROKEN : HEALTHY;
		note(list, "provision", health, &error, options->json);
	}
	for (size_t i = 0; i < ARRAY_SIZE(steps) && health != BROKEN; i++) {
		enum health step = steps[i].run(&w);

		note(list, steps[i].name, step, &error, options->json);
		if (step != HEALTHY)
			health = step;
	}
	world_destroy(&w);
	if (options->json)
		print_json(json_pack("{ss sO}", "result", health_names[health], "steps", list));
	json_decref(list);
	return health;
}
