/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tally.h"

void tally_add(struct tally *tally, const struct passage *passage)
{
	struct tcap_component c;
	struct tcap_message m;

	if (passage->from && passage->to) {
		tally->between_nodes++;
		return;
	}
	tally->messages++;
	tally->bytes += (int64_t)passage->m3ua.len;
	tcap_decode(&m, passage->tcap);
	while (m.components.len && !tcap_decode_component(&c, &m.components)) {
		tally->invokes += c.type == TCAP_INVOKE;
		if (c.type == TCAP_INVOKE && (uint32_t)c.code < OPERATIONS_MAX)
			tally->operations[c.code]++;
	}
}

static void describe_age(FILE *out, const char *what, const map_age_t *age)
{
	if (age->len)
		fprintf(out, ", %s %s", what, osmo_hexdump_nospc(age->bytes, age->len));
}

static void describe_invoke(FILE *out, const struct tcap_component *c)
{
	const struct map_operation_type *type = map_operation_type(c->code);
	union map_argument argument;

	fputs(type ? type->name : "unknown operation", out);
	if (!type || !map_decode_argument(type, 3, &argument, c->parameter, 0))
		return;
	if (type->code == MAP_INSERT_SUBSCRIBER_DATA)
		describe_age(out, "age", &argument.insert.age);
	if (type->code != MAP_UPDATE_LOCATION && type->code != MAP_UPDATE_GPRS_LOCATION)
		return;
	if (argument.update.send_subscriber_data)
		fputs(", has no data", out);
	describe_age(out, "has age", &argument.update.subscriber_data_stored);
	if (argument.update.inform_previous_network_entity)
		fputs(", inform previous", out);
}

static void describe(struct rung *rung, const struct tcap_component *c)
{
	const struct map_operation_type *type = map_operation_type(c->code);
	struct map_error error = map_decode_error(c->code, 3, c->parameter);
	FILE *out = fmemopen(rung->text, sizeof(rung->text), "w");

	if (c->type == TCAP_INVOKE)
		describe_invoke(out, c);
	else if (c->type == TCAP_RESULT_LAST && type)
		fprintf(out, "%s result", type->name);
	else if (c->type == TCAP_RESULT_LAST)
		fputs("result", out);
	else if (c->type == TCAP_ERROR)
		fputs(map_error_name(c->code), out);
	else
		fputs("reject", out);
	if (c->type == TCAP_ERROR && error.cause.present)
		fprintf(out, ", cause %d", error.cause.value);
	fclose(out);
	rung->ends_update = c->type == TCAP_RESULT_LAST &&
	                    (c->code == MAP_UPDATE_LOCATION || c->code == MAP_UPDATE_GPRS_LOCATION);
}

void ladder_add(struct ladder *ladder, const struct passage *passage)
{
	struct tcap_component c;
	struct tcap_message m;

	tcap_decode(&m, passage->tcap);
	while (m.components.len && !tcap_decode_component(&c, &m.components) &&
	       ladder->count < LADDER_MAX) {
		struct rung *rung = &ladder->rungs[ladder->count++];

		*rung = (struct rung){ .from = passage->from, .to = passage->to };
		describe(rung, &c);
	}
}

static const char *sender_of(const struct rung *r, int fast)
{
	if (fast < 0)
		return "";
	return fast && r->ends_update ? "XDP" : "daemon";
}

void ladder_print(struct ladder *ladder, int fast)
{
	for (const struct rung *r = ladder->rungs; r < ladder->rungs + ladder->count; r++) {
		if (r->from)
			printf("    %-6s --> %-6s %s\n", r->from->name, r->to ? r->to->name : "HLR",
			       r->text);
		else
			printf("    %-6s <-- %-6s %-42s %s\n", r->to->name, "HLR", r->text,
			       sender_of(r, fast));
	}
	if (ladder->count == LADDER_MAX)
		puts("    ...");
	ladder->count = 0;
}
