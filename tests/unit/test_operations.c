/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What holds for every row of the table of operations, including those to come, and for both sets
 * of replication hooks. */
#include "cluster/replica.h"
#include "hlr/procedures/operations.h"
#include "map/ussd_text.h"
#include "rig.h"

#define MSISDN "99910000001"
#define FOREIGN "99980000001"

struct request {
	const char *title;
	const char *named; /* every node in the argument */
	bool stranger;
};

/* Gives each mandatory field some value that decodes. */
static void fill_mandatory(const struct field *fields, uint8_t *argument, digits_t number)
{
	for (const struct field *f = fields; f->kind; f++) {
		if (!f->mandatory)
			continue;
		if (f->kind == FIELD_GROUP)
			fill_mandatory(f->members, argument, number);
		else if (f->kind == FIELD_IMSI || f->kind == FIELD_NUMBER ||
		         f->kind == FIELD_ADDRESS)
			memcpy(argument + f->offset, &number, sizeof(number));
		else if (f->kind == FIELD_OCTETS)
			argument[f->offset] = MAX(f->min, 1);
		else if (f->kind == FIELD_INTEGER)
			memcpy(argument + f->offset, &MAP_INTEGER(1), sizeof(struct map_integer));
	}
}

static void set_number(union map_argument *argument, struct argument_number where, const char *text)
{
	digits_t number = digits_parse(text);

	if (where.exists)
		memcpy((uint8_t *)argument + where.offset, &number, sizeof(number));
}

static void ask(const struct hlr_operation *operation, uint8_t version, struct request request)
{
	const struct map_operation_type *type = map_operation_type(operation->code);
	struct form form = { .calling_digits = request.title };
	static union map_argument argument;
	struct map_references references = { .destination.indicator = MAP_INTERNATIONAL_IMSI };
	uint8_t buffer[200], open_buffer[100];
	struct ber_writer open = BER_WRITER(open_buffer);
	struct ber_writer w = BER_WRITER(buffer);

	memset(&argument, 0, sizeof(argument));
	fill_mandatory(type->argument, (uint8_t *)&argument, digits_parse(request.named));
	set_number(&argument, operation->vlr, request.named);
	set_number(&argument, operation->gateway, request.named);
	set_number(&argument, operation->imsi, request.stranger ? "001019999999999" : IMSI);
	set_number(&argument, operation->msisdn, request.stranger ? "99919999999" : MSISDN);
	references.destination.number = digits_parse(request.stranger ? "001019999999999" : IMSI);
	if (operation->by_reference)
		map_encode_open(&open, &references);
	if (operation->code == MAP_REGISTER_SS)
		argument.ss.forwarded_to.number = digits_parse(FOREIGN);
	if (operation->code == MAP_PROCESS_UNSTRUCTURED_SS_REQUEST)
		argument.ussd = ussd_of_text("*#100#");
	map_encode_argument(&w, type, version, &argument);
	exchange(build_m3ua_data(
		&form,
		build_sccp(
			&form,
			TLV(0x62, TLV(0x48, be32(1)),
	                    build_dialogue(TLV(0x60, build_context(operation->context, version),
	                                       operation->by_reference
	                                               ? TLV(0xbe, ber_written(&open))
	                                               : ber_written(&open))),
	                    TLV(0x6c, TLV(0xa1, TLV(0x02, OCTETS(1)),
	                                  TLV(0x02, OCTETS(operation->code)), ber_written(&w)))))));
}

/* The MAP error that the request gets, or MAP_NO_ERROR. */
static int32_t error_for(const struct hlr_operation *operation, uint8_t version,
                         struct request request)
{
	memset(counters.map_errors_sent, 0, sizeof(counters.map_errors_sent));
	counters.map_operations_received[operation->code] = 0;
	ask(operation, version, request);
	assert_int_equal(counters.map_operations_received[operation->code], 1);
	for (int32_t code = 1; code < COUNTED_CODES; code++)
		if (counters.map_errors_sent[code])
			return code;
	return MAP_NO_ERROR;
}

static void check_row(const struct hlr_operation *operation, uint8_t version)
{
	int32_t refusal = operation->asker == ASKER_UPDATING_NODE ? MAP_ROAMING_NOT_ALLOWED
	                                                          : MAP_UNEXPECTED_DATA_VALUE;
	int32_t unknown =
		operation->by_reference ? MAP_UNEXPECTED_DATA_VALUE : MAP_UNKNOWN_SUBSCRIBER;
	struct request admitted = { .title = VLR_A, .named = VLR_A };
	struct request foreign_title = { .title = FOREIGN, .named = VLR_A };
	struct request foreign_name = { .title = VLR_A, .named = FOREIGN };
	/* Version 2 of sendRoutingInfo has no field for the gateway. */
	bool names_a_node = (operation->vlr.exists || operation->gateway.exists) &&
	                    (operation->code != MAP_SEND_ROUTING_INFO || version > 2);
	int32_t served;

	print_message("%s, version %u\n", map_operation_type(operation->code)->name, version);
	exchange(UPDATE());
	served = error_for(operation, version, admitted);
	if (operation->refusal)
		refusal = operation->refusal;
	assert_int_not_equal(served, refusal);
	assert_int_not_equal(served, MAP_UNKNOWN_SUBSCRIBER);
	admitted.stranger = true;
	assert_int_equal(error_for(operation, version, admitted), unknown);
	for (int stranger = 0; stranger < 2; stranger++) {
		foreign_title.stranger = foreign_name.stranger = stranger;
		assert_int_equal(error_for(operation, version, foreign_title), refusal);
		if (names_a_node)
			assert_int_equal(error_for(operation, version, foreign_name), refusal);
	}
}

static void only_an_admitted_node_learns_who_exists(void **state)
{
	rig_admit(VLR_A, MAY_ASK_HOME);
	for (size_t i = 0; i < hlr_procedures.operation_count; i++) {
		const struct hlr_operation *operation = &hlr_procedures.operations[i];

		for (uint8_t version = operation->min_version; version <= operation->max_version;
		     version++)
			check_row(operation, version);
	}
}

static void a_row_that_does_not_say_who_may_ask_refuses_all(void **state)
{
	static const struct hlr_operation forgetful = { .code = MAP_SEND_IMSI,
		                                        .context = MAP_AC_IMSI_RETRIEVAL,
		                                        .min_version = 2,
		                                        .max_version = 2,
		                                        .msisdn = ARGUMENT(identity.msisdn),
		                                        .handler = send_imsi };
	static struct hlr_procedures procedures;

	procedures = hlr_procedures;
	procedures.operations = &forgetful;
	procedures.operation_count = 1;
	dispatch_destroy(&rig.hlr);
	rig.hlr.procedures = &procedures;
	dispatch_init(&rig.hlr);
	assert_int_equal(
		error_for(&forgetful, 2, (struct request){ .title = VLR_A, .named = VLR_A }),
		MAP_UNEXPECTED_DATA_VALUE);
}

static void assert_all_set(const struct replication *hooks)
{
	assert_in_range(hooks->journal_limit, 1, HLR_JOURNAL_LIMIT);
	for (size_t at = offsetof(struct replication, init); at < sizeof(*hooks);
	     at += sizeof(void *)) {
		void *hook;

		memcpy(&hook, (const uint8_t *)hooks + at, sizeof(hook));
		assert_non_null(hook);
	}
}

static void both_versions_have_every_replication_hook(void **state)
{
	static struct replica replica;
	static struct hlr hlr;

	replica_attach(&replica, &hlr);
	assert_all_set(hlr.replication);
	assert_all_set(&single_machine);
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[4] = {
		TEST(only_an_admitted_node_learns_who_exists),
		TEST(a_row_that_does_not_say_who_may_ask_refuses_all),
		cmocka_unit_test(both_versions_have_every_replication_hook),
	};

	return run_named_tests(tests, argc, argv);
}
