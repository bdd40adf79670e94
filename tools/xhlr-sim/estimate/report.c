/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The findings as JSON, from which the text and the plot are made too. */
#include <stdlib.h>

#include "estimate.h"
#include "fastpath/program.h"
#include "hlr/procedures/operations.h"
#include "subscriber/input.h"

/* Less shows no commuter's way there and back, and fewer updates are chance. */
#define SPAN_LEAST (12 * 3600)
#define UPDATES_LEAST 1000
#define ONE_DAY 4 /* the place of 24 hours among the retentions */

static json_t *operation_name(int32_t code)
{
	const struct map_operation_type *type = map_operation_type(code);

	return type ? json_string(type->name) : json_sprintf("operation %d", code);
}

static json_t *operations_json(const struct analysis *a)
{
	json_t *counts = json_object();

	for (int code = 0; code < ANALYSIS_CODES; code++) {
		json_t *name = operation_name(code);

		if (a->invokes[code])
			json_object_set_new(counts, json_string_value(name),
			                    json_integer(a->invokes[code]));
		json_decref(name);
	}
	return counts;
}

static int by_updates(const void *left, const void *right)
{
	const struct seen_node *a = left, *b = right;

	if (a->updates != b->updates)
		return a->updates < b->updates ? 1 : -1;
	return (a->number > b->number) - (a->number < b->number);
}

static json_t *nodes_json(struct analysis *a)
{
	json_t *list = json_array();

	a->nodes[0].updates = 0;
	qsort(a->nodes, ANALYSIS_NODES_MAX, sizeof(*a->nodes), by_updates);
	for (const struct seen_node *n = a->nodes; n->updates; n++)
		json_array_append_new(list,
		                      json_pack("{so ss sI sI}", "number", json_digits(n->number),
		                                "kind", n->domain == DOMAIN_CS ? "vlr" : "sgsn",
		                                "updates", (json_int_t)n->updates,
		                                "offering_super_charger", (json_int_t)n->offers));
	return list;
}

/* NULL if xhlr serves it. */
static const char *why_unserved(const struct seen_request *r)
{
	const char *why = "xhlr lacks the operation";

	for (size_t i = 0; i < hlr_procedures.operation_count; i++) {
		const struct hlr_operation *o = &hlr_procedures.operations[i];

		if ((int32_t)o->code != r->operation ||
		    (r->version > 1 && o->context != r->context))
			continue;
		if (r->version >= o->min_version && r->version <= o->max_version)
			return NULL;
		why = r->version > o->max_version ? "xhlr would ask for a lower version"
		                                  : "xhlr lacks this version";
	}
	return why;
}

static json_t *unserved_json(const struct analysis *a)
{
	json_t *list = json_array();

	for (const struct seen_request *r = a->requests; r < a->requests + a->request_count; r++)
		if (why_unserved(r))
			json_array_append_new(
				list, json_pack("{so si si sI ss}", "operation",
			                        operation_name(r->operation), "context", r->context,
			                        "version", r->version, "count",
			                        (json_int_t)r->count, "why", why_unserved(r)));
	return list;
}

static double percent(int64_t part, int64_t whole)
{
	return whole ? 100.0 * (double)part / (double)whole : 0;
}

static json_t *savings_json(const struct analysis *a, uint64_t span)
{
	static const uint32_t retentions[RETENTION_COUNT] = { RETENTIONS };
	json_t *list = json_array();

	for (int i = 0; i < RETENTION_COUNT; i++) {
		const struct retention *r = &a->by_retention[i];

		json_array_append_new(
			list,
			json_pack("{si sI sf sI sf sI sf sb}", "retention_seconds", retentions[i],
		                  "returns", (json_int_t)r->returns, "returns_percent",
		                  percent(r->returns, a->followed), "messages",
		                  (json_int_t)r->saved.messages, "messages_percent",
		                  percent(r->saved.messages, a->total.messages), "bytes",
		                  (json_int_t)r->saved.bytes, "bytes_percent",
		                  percent(r->saved.bytes, a->total.bytes), "is_lower_bound",
		                  span < 2ULL * retentions[i]));
	}
	return list;
}

static void add_count(json_t *object, const char *key, int64_t count)
{
	if (count)
		json_object_set_new(object, key, json_integer(count));
}

static json_t *punts_json(const struct analysis *a)
{
	json_t *as_captured = json_object(), *then = json_object();
	int64_t fast = a->by_retention[ONE_DAY].fast;

	add_count(as_captured, "answered", a->punts[REASON_NONE]);
	for (int reason = REASON_NONE + 1; reason < REASON_FIRST_DROP; reason++)
		add_count(as_captured, fastpath_reason_name(reason), a->punts[reason]);
	add_count(then, "answered", fast);
	add_count(then, "inform_previous", a->informing);
	add_count(then, "no_age", MAX(a->followed - a->informing - fast, 0));
	return json_pack("{so so}", "as_captured", as_captured, "with_super_charger", then);
}

static json_t *cautions_json(const struct analysis *a, const struct capture_counts *counts,
                             uint64_t span)
{
	json_t *list = json_array();

	if (span < SPAN_LEAST)
		json_array_append_new(
			list,
			json_string("The capture is too short to tell: most returns come after "
		                    "hours. Capture 12 hours at least, and better some days."));
	if (a->updates < UPDATES_LEAST)
		json_array_append_new(
			list,
			json_sprintf(
				"The capture has %lld location updates, which is too few to tell.",
				(long long)a->updates));
	if (a->unanswered > a->total.messages / 10)
		json_array_append_new(list, json_string("Many dialogues have no end. The capture "
		                                        "may lack a link, or one direction."));
	if (counts->ends_early)
		json_array_append_new(list,
		                      json_string("A file is cut off, and was read up to there."));
	if (a->histories.halvings)
		json_array_append_new(
			list,
			json_sprintf(
				"One subscriber in %u was followed, and the savings are scaled up.",
				1U << a->histories.halvings));
	return list;
}

#define ADD_OMISSION(name, text) add_count(left_out, #name, counts->name);

json_t *estimate_json(struct analysis *a, const struct capture_counts *counts)
{
	uint64_t span = (a->last_time - a->first_time) / SECONDS;
	json_t *left_out = json_object();

	CAPTURE_OMISSIONS(ADD_OMISSION)
	add_count(left_out, "not_at_an_hlr", a->other_messages);
	return json_pack("{sI sI sI sI sI sb so so so so so so so}", "packets",
	                 (json_int_t)counts->packets, "seconds", (json_int_t)span, "messages",
	                 (json_int_t)a->total.messages, "bytes", (json_int_t)a->total.bytes,
	                 "updates", (json_int_t)a->updates, "too_short",
	                 span < SPAN_LEAST || a->updates < UPDATES_LEAST, "left_out", left_out,
	                 "operations", operations_json(a), "nodes", nodes_json(a), "savings",
	                 savings_json(a, span), "not_served", unserved_json(a), "xdp",
	                 punts_json(a), "cautions", cautions_json(a, counts, span));
}
