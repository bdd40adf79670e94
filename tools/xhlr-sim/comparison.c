/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One scenario without and with Super-Charger. All figures are counted from the messages on the
 * wire. */
#include <stdlib.h>

#include "scenario.h"

static int play(struct world *w, const struct scenario *scenario, const struct options *options)
{
	bool failed = (options->provision && world_provision(w)) || scenario->play(w, scenario) ||
	              world_settle(w);
	struct error later;

	w->counting = false;
	w->ladder = NULL;
	if (failed || audit_all(w)) {
		/* The first error is the one to tell. */
		w->error = &later;
		world_undo_changes(w);
		return -1;
	}
	if (world_undo_changes(w))
		return -1;
	return network_settle(w->network, w->error);
}

static int play_once(struct network *n, const struct scenario *scenario,
                     const struct options *options, struct outcome *out, bool with,
                     struct error *error)
{
	struct world *w = zalloc(sizeof(*w));
	struct ladder ladder = { 0 };
	int result;

	*w = (struct world){ .network = n,
		             .plan = &scenario->plan,
		             .error = error,
		             .pcap = with ? NULL : options->legacy_pcap };
	if (scenario->has_ladder && !options->json) {
		w->ladder = &ladder;
		printf("%s Super-Charger\n", with ? "\nWith" : "Without");
	}
	world_init(w, with, options->first_msisdn);
	result = play(w, scenario, options);
	*out = (struct outcome){ .tally = w->tally, .events = w->events };
	world_destroy(w);
	free(w);
	return result;
}

int compare(struct network *n, const struct scenario *scenario, const struct options *options,
            struct comparison *out, struct error *error)
{
	int64_t before;

	if (play_once(n, scenario, options, &out->without, false, error) ||
	    target_fast_answers(&n->target, &before, error) ||
	    play_once(n, scenario, options, &out->with, true, error) ||
	    target_fast_answers(&n->target, &out->answered_in_xdp, error))
		return -1;
	out->answered_in_xdp -= before;
	return 0;
}

int comparison_verdict(const struct comparison *c, struct error *error)
{
	if (audit_verdict(&c->without.events, error) || audit_verdict(&c->with.events, error))
		return -1;
	return 0;
}

double saving(int64_t without, int64_t with)
{
	return without ? 100.0 * (double)(without - with) / (double)without : 0;
}

static const char *operation_name(const struct comparison *c, int code)
{
	const struct map_operation_type *type = map_operation_type(code);

	if (type && (c->without.tally.operations[code] || c->with.tally.operations[code]))
		return type->name;
	return NULL;
}

static void set_pair(json_t *object, const char *key, json_int_t without, json_int_t with)
{
	json_object_set_new(object, key, json_pack("{sI sI}", "without", without, "with", with));
}

#define SET_EVENT(name, is_fault) \
	set_pair((is_fault) ? audit : events, #name, c->without.events.name, c->with.events.name);

json_t *comparison_json(const struct network *n, const char *name, const struct comparison *c)
{
	const struct tally *without = &c->without.tally, *with = &c->with.tally;
	json_t *root = json_object(), *operations = json_object(), *events = json_object(),
	       *audit = json_object();

	json_object_set_new(root, "scenario", json_string(name));
	set_pair(root, "invokes", without->invokes, with->invokes);
	set_pair(root, "messages", without->messages, with->messages);
	set_pair(root, "bytes", without->bytes, with->bytes);
	set_pair(root, "messages_between_nodes", without->between_nodes, with->between_nodes);
	for (int code = 0; code < OPERATIONS_MAX; code++)
		if (operation_name(c, code))
			set_pair(operations, operation_name(c, code), without->operations[code],
			         with->operations[code]);
	WORLD_EVENTS(SET_EVENT)
	json_object_update_new(root, json_pack("{so so so so}", "operations", operations, "events",
	                                       events, "audit", audit, "answered_in_xdp",
	                                       n->target.control ? json_integer(c->answered_in_xdp)
	                                                         : json_null()));
	return root;
}

static void print_row(const char *indent, const char *name, long long without, long long with)
{
	printf("%s%-*s %11lld %11lld", indent, 30 - (int)strlen(indent), name, without, with);
	if (without)
		printf(" %7.0f%%", saving(without, with));
	putchar('\n');
}

void comparison_print(const struct comparison *c)
{
	const struct tally *without = &c->without.tally, *with = &c->with.tally;

	printf("\n%-30s %11s %11s %8s\n", "Signalling at the HLR", "without", "with", "saved");
	print_row("  ", "invokes", without->invokes, with->invokes);
	for (int code = 0; code < OPERATIONS_MAX; code++)
		if (operation_name(c, code))
			print_row("    ", operation_name(c, code), without->operations[code],
			          with->operations[code]);
	print_row("  ", "messages", without->messages, with->messages);
	print_row("  ", "M3UA bytes", without->bytes, with->bytes);
	if (!comparison_verdict(c, &(struct error){ 0 }))
		puts("The audit has found no stale data in use, no wrong location and no doubled "
		     "TMSI.");
}
