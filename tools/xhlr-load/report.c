/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The end of a run: the check of the locations, and the figures. */
#include "run.h"

static bool has_moved(uint32_t subscriber)
{
	return run.travellers[subscriber][DOMAIN_CS].node ||
	       run.travellers[subscriber][DOMAIN_PS].node;
}

static bool is_where_we_left_it(uint32_t subscriber, json_t *shown)
{
	static const char *const keys[DOMAIN_COUNT] = { [DOMAIN_CS] = "vlr", [DOMAIN_PS] = "sgsn" };

	for (int domain = 0; domain < DOMAIN_COUNT; domain++) {
		unsigned node = run.travellers[subscriber][domain].node;

		if (node &&
		    !api_has_digits(shown, keys[domain], run.nodes[domain][node - 1].number))
			return false;
	}
	return true;
}

/* Evenly over those that have moved. */
static int audit(struct error *error)
{
	const struct options *o = run.options;
	uint64_t moved = 0, seen = 0;

	for (uint32_t i = 0; i < o->subscribers; i++)
		moved += has_moved(i);
	for (uint32_t i = 0; moved && i < o->subscribers; i++) {
		json_t *shown;

		if (!has_moved(i) ||
		    ++seen * MIN(moved, (uint64_t)o->audit) / moved == run.tally.audited)
			continue;
		shown = api_get_subscriber(o->target.control, target_imsi(&o->target, i), error);
		if (!shown)
			return -1;
		run.tally.audited++;
		run.tally.wrong_locations += !is_where_we_left_it(i, shown);
		json_decref(shown);
	}
	return 0;
}

static void print_text(double seconds)
{
	const struct tally *tally = &run.tally;

	printf("%llu of %llu %s answered in %.2f s, %.0f a second; %llu needed data\n",
	       (unsigned long long)tally->answered, (unsigned long long)tally->sent,
	       run.options->mix_text ? "requests" : "updates", seconds,
	       (double)tally->answered / seconds, (unsigned long long)tally->inserted);
	if (tally->absent)
		printf("%llu could not be routed, since their subscribers are not attached\n",
		       (unsigned long long)tally->absent);
	for (int kind = 0; kind < KIND_COUNT && !run.options->pcap; kind++) {
		const struct latency *l = &tally->latency[kind];

		if (l->count)
			printf("%-4s first response: p50 %.0f us, p99 %.0f us, p99.9 %.0f us\n",
			       kind_names[kind], latency_quantile(l, 0.5),
			       latency_quantile(l, 0.99), latency_quantile(l, 0.999));
	}
}

static void set_count(json_t *object, const char *key, uint64_t count)
{
	json_object_set_new(object, key, json_integer((json_int_t)count));
}

static json_t *result_json(double seconds)
{
	json_t *json = json_pack("{sf}", "seconds", seconds);
	const struct tally *tally = &run.tally;
	struct latency all = { 0 };

	set_count(json, "sent", tally->sent);
	set_count(json, "answered", tally->answered);
	set_count(json, "packet", tally->packet);
	set_count(json, "inserted", tally->inserted);
	set_count(json, "absent", tally->absent);
	set_count(json, "lost", run.open);
	set_count(json, "wrong", tally->wrong);
	set_count(json, "audited", tally->audited);
	set_count(json, "wrong_locations", tally->wrong_locations);
	set_count(json, "retransmissions", sctp_retransmissions());
	for (int kind = 0; kind < KIND_COUNT; kind++) {
		char key[32];

		snprintf(key, sizeof(key), "%s_us", kind_names[kind]);
		set_count(json, kind_names[kind], tally->sent_of_kind[kind]);
		json_object_set_new(json, key, latency_json(&tally->latency[kind]));
		latency_merge(&all, &tally->latency[kind]);
	}
	json_object_set_new(json, "all_us", latency_json(&all));
	return json;
}

int report(double seconds, struct error *error)
{
	const struct tally *tally = &run.tally;

	if (run.options->target.control && audit(error))
		return -1;
	if (run.options->json)
		print_json(result_json(seconds));
	else
		print_text(seconds);
	if (!run.open && !tally->wrong && !tally->wrong_locations)
		return 0;
	return fail(error, "%u %s lost, %llu wrong answers, %llu wrong locations", run.open,
	            run.options->mix_text ? "requests" : "updates",
	            (unsigned long long)tally->wrong, (unsigned long long)tally->wrong_locations);
}
