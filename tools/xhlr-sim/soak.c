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

struct traveller {
	bool busy;
	const struct serving_node *at[DOMAIN_COUNT];
};

struct soak {
	struct network *network;
	const struct options *options;
	struct traveller *travellers;
	unsigned short random[3];
	uint32_t started;
	uint32_t finished;
	uint32_t inserted;
	uint32_t wrong_answers;
	uint32_t wrong_locations;
	uint32_t not_cancelled;
};

static uint32_t below(struct soak *s, uint32_t limit)
{
	return nrand48(s->random) % limit;
}

static void on_updated(struct serving_node *node, const struct update_report *report)
{
	struct soak *s = ((struct network *)node->context)->context;
	uint64_t index = strtoull(DIGITS(report->imsi), NULL, 10) - s->network->target.first_imsi;
	const struct map_outcome *outcome = report->outcome;
	struct traveller *t = &s->travellers[index % UNKNOWN_OFFSET];

	s->finished++;
	s->inserted += report->inserted;
	t->busy = false;
	if (index >= UNKNOWN_OFFSET) {
		s->wrong_answers += outcome->error.code != MAP_UNKNOWN_SUBSCRIBER;
		return;
	}
	t->at[node->domain] = node;
	s->wrong_answers +=
		outcome->kind != MAP_SUCCEEDED || !serving_find(node, report->imsi)->has_data ||
		outcome->result.update.hlr_number != sccp_address_party(&s->network->hlr).digits;
}

static void start_update(struct soak *s)
{
	bool ps = below(s, 100) < SHARE_PS;
	bool legacy = below(s, 100) < SHARE_LEGACY;
	enum node_kind kind = legacy ? (ps ? LEGACY_SGSN : LEGACY_VLR) : (ps ? SGSN : VLR);
	struct serving_node *node = &s->network->nodes[kind + below(s, 2)];
	uint64_t index = below(s, s->options->subscribers);
	struct visitor *visitor;
	digits_t imsi;

	while (s->travellers[index].busy)
		index = (index + 1) % s->options->subscribers;
	s->travellers[index].busy = true;
	imsi = target_imsi(&s->network->target,
	                   index + (below(s, 100) < SHARE_UNKNOWN ? UNKNOWN_OFFSET : 0));
	visitor = serving_find(node, imsi);
	if (visitor && below(s, 100) < SHARE_FORGOTTEN)
		serving_forget(visitor);
	s->started++;
	OSMO_ASSERT(serving_update(node, imsi, &s->network->hlr));
}

static void audit_domain(struct soak *s, const json_t *subscriber, digits_t imsi,
                         const struct serving_node *at)
{
	bool cs = at->domain == DOMAIN_CS;
	const struct serving_node *legacy = &s->network->nodes[cs ? LEGACY_VLR : LEGACY_SGSN];

	s->wrong_locations += !api_has_digits(subscriber, cs ? "vlr" : "sgsn", at->number) ||
	                      (cs && !api_has_digits(subscriber, "msc", at->msc));
	for (const struct serving_node *node = legacy; node < legacy + NODES_OF_A_KIND; node++) {
		const struct visitor *visitor = serving_find(node, imsi);

		s->not_cancelled += node != at && visitor && visitor->has_data;
	}
}

static int audit(struct soak *s, struct error *error)
{
	for (uint32_t i = 0; i < s->options->subscribers; i++) {
		json_t *subscriber = api_get_subscriber(s->network->target.control,
		                                        target_imsi(&s->network->target, i), error);

		if (!subscriber)
			return -1;
		for (int domain = 0; domain < DOMAIN_COUNT; domain++)
			if (s->travellers[i].at[domain])
				audit_domain(s, subscriber, target_imsi(&s->network->target, i),
				             s->travellers[i].at[domain]);
		json_decref(subscriber);
		/* The association must stay alive through a long audit. */
		if (i % 256 == 0 && network_poll(s->network, error))
			return -1;
	}
	return 0;
}

static json_t *direction_json(const struct tamper *t, enum direction direction)
{
	return json_pack("{sI sI sb sb}", "packets", (json_int_t)t->seen[direction].packets, "lost",
	                 (json_int_t)t->seen[direction].lost, "tsn_wrapped",
	                 t->seen[direction].tsn_wrapped, "ssn_wrapped",
	                 t->seen[direction].ssn_wrapped);
}

static int report(const struct soak *s, int64_t fast, struct error *error)
{
	const struct tamper *tamper = &s->network->transport.tamper;
	/* A second answer finds its dialogue gone. */
	json_int_t stray = counters.tcap_unknown_transaction + s->network->undeliverable;

	if (s->options->json)
		print_json(json_pack("{si si sI si sI si si so so}", "updates", s->finished,
		                     "inserted", s->inserted, "answered_in_xdp", (json_int_t)fast,
		                     "wrong_answers", s->wrong_answers, "stray_messages", stray,
		                     "wrong_locations", s->wrong_locations, "not_cancelled",
		                     s->not_cancelled, "to_hlr", direction_json(tamper, TO_HLR),
		                     "from_hlr", direction_json(tamper, FROM_HLR)));
	else
		printf("%u updates: %lld answered in XDP, %u with Insert Subscriber Data\n",
		       s->finished, (long long)fast, s->inserted);
	if (!s->wrong_answers && !stray && !s->wrong_locations && !s->not_cancelled)
		return 0;
	return fail(error,
	            "%u wrong or missing answers, %lld stray messages, %u wrong locations, "
	            "%u subscribers left at a legacy node",
	            s->wrong_answers, stray, s->wrong_locations, s->not_cancelled);
}

static int run(struct soak *s, struct error *error)
{
	const struct options *options = s->options;
	uint32_t window = MIN(options->window, options->subscribers);
	int64_t before, after;

	if (target_fast_answers(&s->network->target, &before, error))
		return -1;
	while (s->finished < options->updates) {
		while (s->started < options->updates && s->started - s->finished < window)
			start_update(s);
		if (network_poll(s->network, error))
			return -1;
	}
	if (audit(s, error) || target_fast_answers(&s->network->target, &after, error))
		return -1;
	return report(s, after - before, error);
}

int soak_play(struct network *n, const struct options *options, struct error *error)
{
	struct soak s = {
		.network = n,
		.options = options,
		.travellers = zalloc(options->subscribers * sizeof(*s.travellers)),
		.random = { 1, options->seed, options->seed >> 16 },
	};
	int result;

	n->updated = on_updated;
	n->context = &s;
	result = run(&s, error);
	free(s.travellers);
	return result;
}
