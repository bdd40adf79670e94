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

static json_t *direction_json(const struct tamper *t, enum direction direction)
{
	return json_pack("{sI sI sb sb}", "packets", (json_int_t)t->seen[direction].packets, "lost",
	                 (json_int_t)t->seen[direction].lost, "tsn_wrapped",
	                 t->seen[direction].tsn_wrapped, "ssn_wrapped",
	                 t->seen[direction].ssn_wrapped);
}

static int report(const struct soak *s, json_int_t fast, struct error *error)
{
	const struct events *e = &s->world.events;
	const struct network *n = s->world.network;
	/* A second answer finds its dialogue gone. */
	json_int_t stray = counters.tcap_unknown_transaction + n->undeliverable;
	json_int_t wrong = llabs(e->updates_refused - s->strangers) + e->unanswered +
	                   e->updates_without_room + e->wrong_identities;
	json_int_t updates = e->updates + e->updates_refused + e->unanswered,
		   inserted = e->updates_with_data, misplaced = e->wrong_locations,
		   left = s->not_cancelled;

	if (s->options->json)
		print_json(json_pack("{sI sI sI sI sI sI sI so so}", "updates", updates, "inserted",
		                     inserted, "answered_in_xdp", fast, "wrong_answers", wrong,
		                     "stray_messages", stray, "wrong_locations", misplaced,
		                     "not_cancelled", left, "to_hlr",
		                     direction_json(&n->transport.tamper, TO_HLR), "from_hlr",
		                     direction_json(&n->transport.tamper, FROM_HLR)));
	else
		printf("%lld updates: %lld answered in XDP, %lld with Insert Subscriber Data\n",
		       updates, fast, inserted);
	if (!wrong && !stray && !misplaced && !left)
		return 0;
	return fail(error,
	            "%lld wrong or missing answers, %lld stray messages, %lld wrong locations, "
	            "%lld subscribers left at a legacy node",
	            wrong, stray, misplaced, left);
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
		plan.nodes[i] = (struct node_plan){
			{ (char)('A' + i) }, i >= PS, i & LEGACY, .capacity = plan.subscribers
		};
	s = (struct soak){ { n, &plan, error },
		           options,
		           { 1, options->seed, options->seed >> 16 } };
	world_init(&s.world, true, options->first_msisdn);
	for (int i = 0; i < STRANGERS; i++)
		s.world.mobiles[options->subscribers + i].imsi =
			target_imsi(&n->target, UNKNOWN_OFFSET + i);
	result = run(&s, error);
	world_destroy(&s.world);
	return result;
}
