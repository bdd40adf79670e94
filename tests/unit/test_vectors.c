/* SPDX-License-Identifier: GPL-2.0-or-later */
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
static size_t requests;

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

static void expect_digits(const char *key, digits_t digits)
{
	expect(key, "%s", DIGITS(digits));
}

static void expect_flag(const char *name_, bool set)
{
	assert_int_equal(set, strstr(expected, name_) != NULL);
}

#define EXPECT_OCTETS(key, field) expect_hex(key, (field).bytes, (field).len)

static void check_update(const struct map_update *u)
{
	expect_digits("imsi", u->imsi);
	expect_digits("msc_Number", u->msc);
	expect_digits("vlr_Number", u->node);
	expect_digits("sgsn_Number", u->node);
	EXPECT_OCTETS("lmsi", u->lmsi);
	EXPECT_OCTETS("sgsn_Address", u->sgsn_address);
	expect_digits("imeisv", digits_from_tbcd((struct bytes){ u->imeisv.bytes, u->imeisv.len }));
	expect_flag("informPrevious", u->inform_previous_network_entity);
}

static void check_routing(const struct map_routing *r)
{
	expect_digits("msisdn", r->call.msisdn);
	expect_digits("gmsc_OrGsmSCF_Address", r->call.gmsc);
	expect("numberOfForwarding", "%d", r->number_of_forwarding.value);
	expect("interrogationType", "%d", r->interrogation_type.value);
	expect("ext_BearerService", "%d", r->basic_service.bearer.bytes[0]);
	EXPECT_OCTETS("callReferenceNumber", r->call.call_reference);
	expect_flag("or_Interrogation", r->or_interrogation);
	expect_flag("mtRoamingRetrySupported", r->call.mt_roaming_retry_supported);
}

/* Returns false for an operation that no HLR receives. */
static bool check_fields(int operation, const union map_argument *a)
{
	if (operation == MAP_UPDATE_LOCATION || operation == MAP_UPDATE_GPRS_LOCATION ||
	    operation == MAP_RESTORE_DATA) {
		check_update(&a->update);
	} else if (operation == MAP_SEND_ROUTING_INFO) {
		check_routing(&a->routing);
	} else if (operation == MAP_PURGE_MS) {
		expect_digits("imsi", a->purge.imsi);
		expect_digits("vlr_Number", a->purge.vlr);
		expect_digits("sgsn_Number", a->purge.sgsn);
	} else if (operation == MAP_SEND_AUTHENTICATION_INFO) {
		expect_digits("imsi", a->authentication.imsi);
		expect("numberOfRequestedVectors", "%d", a->authentication.requested_vectors.value);
		EXPECT_OCTETS("rand", a->authentication.rand);
		EXPECT_OCTETS("auts", a->authentication.auts);
	} else if (operation == MAP_READY_FOR_SM) {
		expect_digits("imsi", a->ready.imsi);
		expect("alertReason", "%d", a->ready.alert_reason.value);
	} else if (operation == MAP_SEND_IMSI) {
		expect_digits("msisdn", a->identity.msisdn);
	} else {
		return false;
	}
	return true;
}

static void check_argument(int operation, uint8_t version, struct bytes in)
{
	const struct map_operation_type *type = map_operation_type(operation);
	static union map_argument argument;
	size_t before = comparisons;
	bool decoded = type && map_decode_argument(type, version, &argument, in, 0);

	/* Version 1 has a roaming number where the MSC's must be, and is rejected as mistyped. */
	if (strstr(expected, "v1 form")) {
		assert_false(decoded);
	} else if (check_fields(operation, &argument)) {
		assert_true(decoded);
		assert_true(comparisons > before);
		requests++;
	}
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
	struct sccp_message m = { 0 };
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
			check_argument((int)strtol(layer + 8, NULL, 10),
			               strstr(name, "-v2") ? 2 : 3, hex(bytes));
	}
	fclose(file);
	assert_true(comparisons > 150);
	assert_true(requests >= 12);
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[2] = { cmocka_unit_test(we_read_what_tshark_reads) };

	return run_named_tests(tests, argc, argv);
}
