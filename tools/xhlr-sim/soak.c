/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Many updates at once, hot and cold, CS and PS, with an audit of what the HLR made of them. */
#include <stdlib.h>

#include "scenario.h"
#include "util/counters.h"

/* In percent of the updates. */
#define SHARE_PS 30
#define SHARE_LEGACY 4
#define SHARE_FORGOTTEN 8
#define SHARE_UNKNOWN 1
/* Added to a subscriber's IMSI to make one that the HLR does not have. */
#define UNKNOWN_OFFSET 9000000000ULL
#define STRANGERS 64
/* A node's index has a bit for each of these, and one for which of two it is. */
enum {
	LEGACY = 2,
	PS = 4,
	NODE_COUNT = 8
};

struct soak {
	struct world world;
	const struct options *options;
	unsigned short random[3];
	int64_t strangers;
	int64_t not_cancelled;
};

static uint32_t below(struct soak *s, uint32_t limit)
{
	return nrand48(s->random) % limit;
}

static int start_update(struct soak *s)
{
	struct world *w = &s->world;
	uint32_t count = s->options->subscribers;
	uint32_t kind =
		(below(s, 100) < SHARE_PS ? PS : 0) | (below(s, 100) < SHARE_LEGACY ? LEGACY : 0);
	struct serving_node *node = &w->nodes[kind + below(s, 2)];
	bool stranger = below(s, 100) < SHARE_UNKNOWN;
	struct mobile *m = &w->mobiles[stranger ? count + below(s, STRANGERS) : below(s, count)];
	struct visitor *v;

	if (world_await(w, m))
		return -1;
	s->strangers += stranger;
	v = serving_find(node, m->imsi);
	if (v && v->hlr_super_charged && below(s, 100) < SHARE_FORGOTTEN)
		serving_remove(node, v);
	return world_update(w, m, node);
}

static void audit_cancellations(struct soak *s)
{
	for (struct mobile *m = s->world.mobiles; m < s->world.mobiles + s->options->subscribers;
	     m++)
		for (int i = 0; i < NODE_COUNT; i++)
			s->not_cancelled += (i & LEGACY) &&
			                    m->in[i >= PS].at != &s->world.nodes[i] &&
			                    serving_find(&s->world.nodes[i], m->imsi);
}

static json_t *direction_json(const struct impairment *t, enum direction direction)
{
	return json_pack("{sI sI sb sb}", "packets", (json_int_t)t->seen[direction].packets, "lost",
	                 (json_int_t)t->seen[direction].lost, "tsn_wrapped",
	                 t->seen[direction].tsn_wrapped, "ssn_wrapped",
	                 t->seen[direction].ssn_wrapped);
}

struct soak_result {
	json_int_t updates, inserted, answered_in_xdp;
	json_int_t wrong_answers, stray_messages, wrong_locations, not_cancelled;
};

static json_t *result_json(const struct soak_result *f, const struct impairment *impairment)
{
	json_t *json = json_object();

	json_object_set_new(json, "updates", json_integer(f->updates));
	json_object_set_new(json, "inserted", json_integer(f->inserted));
	json_object_set_new(json, "answered_in_xdp", json_integer(f->answered_in_xdp));
	json_object_set_new(json, "wrong_answers", json_integer(f->wrong_answers));
	json_object_set_new(json, "stray_messages", json_integer(f->stray_messages));
	json_object_set_new(json, "wrong_locations", json_integer(f->wrong_locations));
	json_object_set_new(json, "not_cancelled", json_integer(f->not_cancelled));
	json_object_set_new(json, "to_hlr", direction_json(impairment, TO_HLR));
	json_object_set_new(json, "from_hlr", direction_json(impairment, FROM_HLR));
	return json;
}

static int report(const struct soak *s, json_int_t fast, struct error *error)
{
	const struct events *e = &s->world.events;
	const struct network *n = s->world.network;
	const struct soak_result f = {
		.updates = e->updates + e->updates_refused + e->unanswered,
		.inserted = e->updates_with_data,
		.answered_in_xdp = fast,
		.wrong_answers = llabs(e->updates_refused - s->strangers) + e->unanswered +
		                 e->updates_without_room + e->wrong_identities,
		/* A second answer finds its dialogue gone. */
		.stray_messages = counters.tcap_unknown_transaction + n->undeliverable,
		.wrong_locations = e->wrong_locations,
		.not_cancelled = s->not_cancelled,
	};

	if (s->options->json)
		print_json(result_json(&f, &n->transport.impairment));
	else
		printf("%lld updates: %lld answered in XDP, %lld with Insert Subscriber Data\n",
		       f.updates, f.answered_in_xdp, f.inserted);
	if (!f.wrong_answers && !f.stray_messages && !f.wrong_locations && !f.not_cancelled)
		return 0;
	return fail(error,
	            "%lld wrong or missing answers, %lld stray messages, %lld wrong locations, "
	            "%lld subscribers left at a legacy node",
	            f.wrong_answers, f.stray_messages, f.wrong_locations, f.not_cancelled);
}

static int run(struct soak *s, struct error *error)
{
	const struct target *target = &s->world.network->target;
	int64_t before, after;

	if (target_fast_answers(target, &before, error))
		return -1;
	for (int64_t i = 0; i < s->options->updates; i++)
		if (start_update(s))
			return -1;
	if (audit_all(&s->world) || target_fast_answers(target, &after, error))
		return -1;
	audit_cancellations(s);
	return report(s, after - before, error);
}

int soak_play(struct network *n, const struct options *options, struct error *error)
{
	static struct plan plan = { .node_count = NODE_COUNT };
	static struct soak s;
	int result;

	plan.subscribers = options->subscribers + STRANGERS;
	plan.window = options->window;
	for (int i = 0; i < NODE_COUNT; i++)
		plan.nodes[i] = (struct node_plan){ .name = { (char)('A' + i) },
			                            .domain = i >= PS ? DOMAIN_PS : DOMAIN_CS,
			                            .legacy = i & LEGACY,
			                            .capacity = plan.subscribers };
	s = (struct soak){ .world = { .network = n, .plan = &plan, .error = error },
		           .options = options,
		           .random = { 1, options->seed, options->seed >> 16 } };
	world_init(&s.world, true, options->first_msisdn);
	for (int i = 0; i < STRANGERS; i++)
		s.world.mobiles[options->subscribers + i].imsi =
			target_imsi(&n->target, UNKNOWN_OFFSET + i);
	result = run(&s, error);
	world_destroy(&s.world);
	return result;
}
