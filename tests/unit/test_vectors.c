/* Our decoders against messages of other stacks, with what tshark reads in them. The file is not
 * part of the project; without it these tests are skipped. */
#include <stdio.h>
#include <stdlib.h>

#include "build.h"
#include "check.h"
#include "link/m3ua/codec.h"
#include "map/codec.h"
#include "sccp/codec.h"

#define VECTORS "../shared/wire/vectors.tsv"

static const char *name;
static const char *expected;
static size_t comparisons;

/* If tshark has the field, it must have this value. */
static void __attribute__((format(printf, 2, 3))) expect(const char *key, const char *format, ...)
{
	char want[160];
	size_t len = snprintf(want, sizeof(want), "; %s=", key);
	const char *found = strstr(expected, want);
	va_list args;

	if (!found)
		return;
	va_start(args, format);
	len += vsnprintf(want + len, sizeof(want) - len, format, args);
	va_end(args);
	if (strncmp(found, want, len) != 0 || !strchr(";\t", found[len]))
		fail_msg("%s: we read '%s' where tshark reads '%.60s'", name, want, found);
	comparisons++;
}

static void expect_hex(const char *key, const uint8_t *bytes, int len)
{
	expect(key, "%s", osmo_hexdump_nospc(bytes, len));
}

static void check_argument(int operation, uint8_t version, struct bytes in)
{
	const struct map_operation_type *type = map_operation_type(operation);
	union map_argument argument;
	const struct map_update *u = &argument.update;

	if (operation != MAP_UPDATE_LOCATION && operation != MAP_UPDATE_GPRS_LOCATION)
		return;
	/* Version 1 has a roaming number where the MSC's must be. */
	assert_int_equal(map_decode_argument(type, version, &argument, in),
	                 !strstr(expected, "v1 form"));
	if (strstr(expected, "v1 form"))
		return;
	expect("imsi", "%s", DIGITS(u->imsi));
	expect("msc_Number", "%s", DIGITS(u->msc));
	expect("vlr_Number", "%s", DIGITS(u->node));
	expect("sgsn_Number", "%s", DIGITS(u->node));
	expect_hex("lmsi", u->lmsi.bytes, u->lmsi.len);
	expect_hex("sgsn_Address", u->sgsn_address.bytes, u->sgsn_address.len);
	assert_int_equal(u->inform_previous_network_entity, !!strstr(expected, "informPrevious"));
}

static void check_tcap(struct bytes in)
{
	struct tcap_component c;
	struct tcap_message m;
	uint8_t context, version = 3;

	assert_int_equal(tcap_decode(&m, in), TCAP_NO_CAUSE);
	assert_false(m.pdu.malformed);
	expect_hex("tcap.otid", m.otid.bytes, m.otid.len);
	expect_hex("tcap.dtid", m.dtid.bytes, m.dtid.len);
	expect("tcap.result", "%d", m.pdu.rejected);
	if (map_context_read(&m.pdu.context, &context, &version))
		expect("tcap.application_context_name", "0.4.0.0.1.0.%u.%u", context, version);
	if (!m.components.len)
		return;
	assert_int_equal(tcap_decode_component(&c, &m.components), TCAP_NO_PROBLEM);
	expect("invokeID", "%d", c.id);
	expect("localValue", "%d", c.code);
	if (c.type == TCAP_INVOKE)
		check_argument(c.code, version, c.parameter);
}

static void check_sccp(struct bytes in)
{
	struct sccp_message m;
	struct sccp_party called, calling;

	assert_true(sccp_decode(&m, in));
	called = sccp_address_party(&m.unitdata.called);
	calling = sccp_address_party(&m.unitdata.calling);
	expect("sccp.message_type", "0x%02x", m.type);
	expect("sccp.called.ssn", "%u", called.ssn);
	expect("sccp.called.digits", "%s", DIGITS(called.digits));
	expect("sccp.calling.ssn", "%u", calling.ssn);
	expect("sccp.calling.digits", "%s", DIGITS(calling.digits));
	if (strstr(expected, "; tcap=") && !sccp_is_service(m.type))
		check_tcap(m.unitdata.data);
}

static void check_m3ua(struct bytes in)
{
	struct m3ua_message m;
	struct m3ua_data data;

	assert_int_equal(m3ua_decode(&m, in), 0);
	expect("m3ua.message_class", "%d", m.kind >> 8);
	expect("m3ua.message_type", "%d", m.kind & 0xff);
	if (m.kind != M3UA_KIND(XFER, DATA))
		return;
	assert_int_equal(m3ua_decode_data(&data, &m), 0);
	expect("m3ua.routing_context", "%u", data.routing_context);
	expect("m3ua.protocol_data_opc", "%u", data.opc);
	expect("m3ua.protocol_data_sls", "%u", data.sls);
	check_sccp(data.user_data);
}

static void we_read_what_tshark_reads(void **state)
{
	FILE *file = fopen(VECTORS, "re");
	static char line[8192];

	if (!file)
		skip();
	while (fgets(line, sizeof(line), file)) {
		char *rest = line;
		const char *row = strsep(&rest, "\t");
		const char *layer = strsep(&rest, "\t");
		const char *bytes = strsep(&rest, "\t");

		name = row;
		expected = rest;
		if (!strcmp(layer, "m3ua"))
			check_m3ua(hex(bytes));
		else if (!strcmp(layer, "sccp"))
			check_sccp(hex(bytes));
		else if (!strcmp(layer, "tcap"))
			check_tcap(hex(bytes));
		else if (!strncmp(layer, "map-arg:", 8))
			check_argument((int)strtol(layer + 8, NULL, 10), 3, hex(bytes));
	}
	fclose(file);
	assert_true(comparisons > 150);
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[2] = { cmocka_unit_test(we_read_what_tshark_reads) };

	return run_named_tests(tests, argc, argv);
}
