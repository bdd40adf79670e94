/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Plays a scenario file, one statement at a time. */
#include "script.h"

static int restart(struct world *w, int node)
{
	if (node == THE_HLR)
		return world_reset_hlr(w);
	serving_restart(&w->nodes[node]);
	return 0;
}

static int start(struct world *w, const struct statement *s)
{
	struct mobile *m = &w->mobiles[s->mobile];

	switch (s->verb) {
	case VERB_ATTACH:
	case VERB_MOVE:
		return world_move(w, m, &w->nodes[s->node], s->loses_contact);
	case VERB_CALL:
		return world_call(w, m);
	case VERB_SMS:
		return world_text(w, m);
	case VERB_BUSY:
	case VERB_IDLE:
		for (int domain = 0; domain < DOMAIN_COUNT; domain++)
			world_set_activity(w, m, domain, s->verb == VERB_BUSY);
		return 0;
	case VERB_DIAL:
		return world_dial(w, m, s->dialled);
	case VERB_NOTIFY:
		return world_notify(w, m);
	case VERB_LOCATE:
		return world_locate(w, m);
	case VERB_CAMEL:
		w->nodes[s->node].config.camel_phase = s->camel_phase;
		return 0;
	case VERB_CHANGE:
		return world_change(w, m, s->services);
	case VERB_RESTART:
		return restart(w, s->node);
	case VERB_WAIT:
		return world_wait(w, s->duration);
	default:
		w->tally = (struct tally){ 0 };
		return 0;
	}
}

static void print_step(struct world *w, const struct statement *s, int fast)
{
	if (s->verb > VERB_MOVE)
		printf("\n  %s", s->text);
	else
		printf("\n  Subscriber %u at %s, +%s", s->mobile + 1,
		       w->network->stations[s->node].name, DIGITS(w->nodes[s->node].config.number));
	puts(w->counting ? "" : " (not counted)");
	ladder_print(w->ladder, w->network->target.control ? fast : -1);
}

/* Whether XDP has answered is read from its own counter. */
static int step(struct world *w, const struct statement *s)
{
	const struct target *target = &w->network->target;
	int64_t before = 0, after = 0;

	if ((w->ladder && target_fast_answers(target, &before, w->error)) || start(w, s) ||
	    world_settle(w) || (w->ladder && target_fast_answers(target, &after, w->error)))
		return -1;
	if (w->ladder)
		print_step(w, s, after > before);
	return s->verb == VERB_ATTACH ? world_check_update(w) : 0;
}

/* What an attach causes, and a change before it, depends on where an earlier run has left the
 * subscriber. */
int script_play(struct world *w, const struct scenario *scenario)
{
	const struct script *script = scenario->data;

	for (const struct statement *s = script->statements; s < script->statements + script->count;
	     s++) {
		const struct presence *in = w->mobiles[s->mobile].in;

		w->counting = s->verb != VERB_ATTACH &&
		              (s->verb != VERB_CHANGE || in[DOMAIN_CS].at || in[DOMAIN_PS].at);
		if (step(w, s))
			return fail(w->error, "%s:%u: %s", scenario->name, s->line, w->error->text);
	}
	return 0;
}
