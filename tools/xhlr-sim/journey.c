/* One subscriber's journey, played through legacy VLRs and then through Super-Charged ones. All
 * figures are counted from the messages that crossed the wire. */
#include "scenario.h"

#define LADDER_MAX 32

static const struct journey journeys[] = {
	{ "commute", "ABABAB" },
	/* TR 23.912 7.1, figures 6 and 7 */
	{ "tr-five-vlrs", "ABCDEDCBA" },
	{ "tr-two-vlrs", "CABA" },
};

struct tally {
	json_int_t invokes;
	json_int_t messages;
	json_int_t bytes;
};

struct rung {
	char vlr;
	enum direction direction;
	char text[96];
};

struct play {
	struct network *network;
	const struct options *options;
	struct serving_node *vlrs;
	struct tally tally;
	struct rung ladder[LADDER_MAX];
	size_t rungs;
	bool done;
	struct map_outcome outcome;
	json_int_t fast;
};

const struct journey *journey_find(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(journeys); i++)
		if (!strcmp(journeys[i].name, name))
			return &journeys[i];
	return NULL;
}

static void describe_age(char *out, size_t size, const char *what, const map_age_t *age)
{
	if (age->len)
		snprintf(out, size, ", %s %s", what, osmo_hexdump_nospc(age->bytes, age->len));
}

static void describe(char *out, size_t size, const struct tcap_component *c)
{
	const struct map_operation_type *type = map_operation_type(c->code);
	union map_argument argument;
	size_t len;

	if (c->type != TCAP_INVOKE) {
		bool result = c->type == TCAP_RESULT_LAST;

		snprintf(out, size, "%s%s%s", result && type ? type->name : "",
		         result && type ? " " : "", result ? "result" : "error");
		return;
	}
	len = snprintf(out, size, "%s", type ? type->name : "unknown operation");
	if (!type || !map_decode_argument(type, 3, &argument, c->parameter))
		return;
	if (type->code == MAP_INSERT_SUBSCRIBER_DATA)
		describe_age(out + len, size - len, "age", &argument.insert.age);
	else if (type->code == MAP_UPDATE_LOCATION && argument.update.send_subscriber_data)
		snprintf(out + len, size - len, ", has no data");
	else if (type->code == MAP_UPDATE_LOCATION)
		describe_age(out + len, size - len, "has age",
		             &argument.update.subscriber_data_stored);
}

static void observe(void *context, const struct serving_node *node, enum direction direction,
                    struct bytes tcap, size_t m3ua_len)
{
	struct play *p = context;
	struct tcap_component component;
	struct tcap_message message;

	p->tally.messages++;
	p->tally.bytes += (json_int_t)m3ua_len;
	tcap_decode(&message, tcap);
	while (message.components.len && !tcap_decode_component(&component, &message.components)) {
		struct rung *rung = &p->ladder[p->rungs];

		p->tally.invokes += component.type == TCAP_INVOKE;
		if (p->rungs == LADDER_MAX)
			continue;
		p->rungs++;
		rung->vlr = (char)('A' + (node - p->network->nodes) % NODES_OF_A_KIND);
		rung->direction = direction;
		describe(rung->text, sizeof(rung->text), &component);
	}
}

static void on_updated(struct serving_node *node, const struct update_report *report)
{
	struct play *p = ((struct network *)node->context)->context;

	p->done = true;
	p->outcome = *report->outcome;
}

static void print_ladder(const struct play *p, const struct serving_node *vlr, bool fast)
{
	const char *who = !p->network->target.control ? "" : fast ? "XDP" : "daemon";

	printf("\n  At VLR %c, +%s\n", (char)('A' + (vlr - p->vlrs)), DIGITS(vlr->number));
	for (const struct rung *r = p->ladder; r < p->ladder + p->rungs; r++) {
		if (r->direction == TO_HLR)
			printf("    VLR %c --> HLR  %s\n", r->vlr, r->text);
		else
			printf("    VLR %c <-- HLR  %-42s %s\n", r->vlr, r->text, who);
	}
}

/* Whether XDP has answered is read from its own counter. */
static int visit(struct play *p, char stop, bool counted, struct error *error)
{
	struct serving_node *vlr = &p->vlrs[stop - 'A'];
	digits_t imsi = target_imsi(&p->network->target, 0);
	int64_t before, after;

	p->rungs = 0;
	p->done = false;
	if (target_fast_answers(&p->network->target, &before, error))
		return -1;
	serving_update(vlr, imsi, &p->network->hlr);
	while (!p->done)
		if (network_poll(p->network, error))
			return -1;
	if (p->outcome.kind == MAP_USER_ERROR)
		return fail(error, "the HLR refuses IMSI %s with MAP error %d", DIGITS(imsi),
		            p->outcome.error.code);
	if (p->outcome.kind != MAP_SUCCEEDED)
		return fail(error, "the HLR has not completed the update of IMSI %s", DIGITS(imsi));
	if (target_fast_answers(&p->network->target, &after, error))
		return -1;
	p->fast += after > before;
	if (!p->options->json && (counted || vlr->super_charged))
		print_ladder(p, vlr, after > before);
	return 0;
}

static int travel(struct play *p, const struct journey *journey, enum node_kind kind,
                  struct tally *tally, struct error *error)
{
	if (!p->options->json)
		printf("%s Super-Charger\n", kind == VLR ? "\nWith" : "Without");
	p->vlrs = &p->network->nodes[kind];
	if (visit(p, journey->stops[0], false, error))
		return -1;
	p->tally = (struct tally){ 0 };
	for (const char *stop = journey->stops + 1; *stop; stop++)
		if (visit(p, *stop, true, error))
			return -1;
	*tally = p->tally;
	return 0;
}

static void print_row(const char *name, json_int_t without, json_int_t with)
{
	printf("  %-10s %8lld %8lld %7.0f%%\n", name, without, with,
	       100.0 * (double)(without - with) / (double)without);
}

static json_t *pair(json_int_t without, json_int_t with)
{
	return json_pack("{sI sI}", "without", without, "with", with);
}

int journey_play(struct network *n, const struct journey *journey, const struct options *options,
                 struct error *error)
{
	struct play p = { .network = n, .options = options };
	struct tally without, with;

	n->updated = on_updated;
	n->observe = observe;
	n->context = &p;
	if (travel(&p, journey, LEGACY_VLR, &without, error) ||
	    travel(&p, journey, VLR, &with, error))
		return -1;
	if (options->json) {
		print_json(json_pack("{ss so so so so}", "scenario", journey->name, "invokes",
		                     pair(without.invokes, with.invokes), "messages",
		                     pair(without.messages, with.messages), "bytes",
		                     pair(without.bytes, with.bytes), "answered_in_xdp",
		                     n->target.control ? json_integer(p.fast) : json_null()));
		return 0;
	}
	printf("\nSignalling for the %zu moves after the first attach\n",
	       strlen(journey->stops) - 1);
	printf("  %-10s %8s %8s %8s\n", "", "without", "with", "saved");
	print_row("invokes", without.invokes, with.invokes);
	print_row("messages", without.messages, with.messages);
	print_row("M3UA bytes", without.bytes, with.bytes);
	return 0;
}
