/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Bad input above SCTP gets its protocol's error or a counted drop, and the next update is fast. */
#include <stdlib.h>

#include "forms.h"
#include "rig.h"

static const struct form plain;

static struct bytes over_sccp(struct bytes tcap)
{
	return build_m3ua_data(&plain, build_sccp(&plain, tcap));
}

static void assert_still_fast(void)
{
	counted(REASON_NONE);
	exchange(UPDATE());
	assert_int_equal(counted(REASON_NONE), 1);
}

static void assert_reply_has(struct bytes m3ua, struct bytes part)
{
	exchange(m3ua);
	assert_int_equal(count_sent(CHUNK_DATA), 1);
	assert_true(contains(sent_message(0), part));
	assert_still_fast();
}

static void assert_m3ua_error(struct bytes m3ua, uint32_t code)
{
	assert_reply_has(m3ua, build_item(0x000c, be32(code)));
}

static void assert_dropped(struct bytes m3ua, const uint64_t *counter)
{
	uint64_t before = *counter;

	exchange(m3ua);
	assert_int_equal(count_sent(CHUNK_DATA), 0);
	assert_int_equal(*counter, before + 1);
	assert_still_fast();
}

static struct bytes p_abort(uint8_t cause)
{
	return TLV(0x67, TLV(0x49, hex("a1b2c3d4")), TLV(0x4a, OCTETS(cause)));
}

static struct bytes begin_with(struct bytes pdu, struct bytes components)
{
	return over_sccp(TLV(0x62, TLV(0x48, hex("a1b2c3d4")), pdu.len ? build_dialogue(pdu) : NONE,
	                     components.len ? TLV(0x6c, components) : NONE));
}

static struct bytes aarq(uint8_t context, uint8_t version)
{
	return TLV(0x60, build_context(context, version));
}

static struct bytes reject(uint8_t kind, uint8_t problem)
{
	return TLV(0xa4, TLV(0x02, OCTETS(0)), TLV(kind, OCTETS(problem)));
}

static void m3ua_errors(void **state)
{
	assert_m3ua_error(patched(UPDATE(), 0, 2), 0x01);
	assert_m3ua_error(build_m3ua(9, 1, NONE), 0x03);
	assert_m3ua_error(build_m3ua(3, 9, NONE), 0x04);
	assert_m3ua_error(build_m3ua(4, 1, build_item(0x000b, be32(3))), 0x05);
	assert_m3ua_error(build_m3ua(3, 4, NONE), 0x06);
	assert_m3ua_error(build_m3ua(1, 1, hex("02100002")), 0x12);
	assert_m3ua_error(build_m3ua(1, 1, build_item(0x0210, be32(2))), 0x12);
	assert_m3ua_error(build_m3ua(1, 1, NONE), 0x16);
	assert_m3ua_error(patched(UPDATE(), 15, 2), 0x19);
	assert_m3ua_error(build_m3ua(4, 1, build_item(0x0006, be32(2))), 0x19);
	assert_dropped(build_m3ua(0, 0, hex("ff")), &counters.m3ua_errors_received);
	assert_dropped(UPDATE(.dpc = 7), &counters.m3ua_misaddressed);
}

static void data_needs_an_active_asp(void **state)
{
	exchange(build_m3ua(4, 2, NONE));
	assert_bytes_equal(sent_message(0), build_m3ua(4, 4, NONE));
	exchange(UPDATE());
	assert_true(contains(sent_message(0), build_item(0x000c, be32(0x06))));
	exchange(build_m3ua(3, 2, NONE));
	assert_bytes_equal(sent_message(0), build_m3ua(3, 5, NONE));
	exchange(build_m3ua(4, 1, NONE));
	assert_true(contains(sent_message(0), build_item(0x000c, be32(0x06))));
	assert_string_equal(node_of(IMSI, DOMAIN_CS), "");
	exchange(build_m3ua(3, 1, NONE));
	exchange(build_m3ua(4, 1, NONE));
	assert_bytes_equal(sent_message(1), build_m3ua(0, 1, build_item(0x000d, be32(0x10003))));
	assert_still_fast();
}

static void an_audit_finds_only_us(void **state)
{
	exchange(build_m3ua(2, 3, build_item(0x0012, JOIN(be32(1), be32(9)))));
	assert_bytes_equal(slice(sent_message(0), 2, 4), OCTETS(2, 2));
	assert_bytes_equal(slice(sent_message(1), 2, 4), OCTETS(2, 1));
}

static void sccp_returns_what_is_not_ours_if_asked_to(void **state)
{
	assert_dropped(UPDATE(.called_digits = "99977"), &counters.sccp_misaddressed);
	assert_reply_has(UPDATE(.called_digits = "99977", .protocol_class = 0x80), hex("0a0103"));
	assert_reply_has(patched(UPDATE(.protocol_class = 0x80), 39, 9), hex("0a0403"));
	assert_reply_has(UPDATE(.called_digits = "99977", .protocol_class = 0x80, .sccp = XUDT),
	                 hex("12010f04"));
	assert_dropped(patched(UPDATE(), 32, 0x0a), &counters.sccp_returned);
	assert_dropped(UPDATE(.protocol_class = 2), &counters.sccp_malformed);
	assert_dropped(UPDATE(.sccp = XUDT, .options = "1004 01000001 00"),
	               &counters.sccp_reassembly_failed);
}

static void tcap_aborts(void **state)
{
	struct bytes otid = TLV(0x48, hex("a1b2c3d4"));

	assert_reply_has(over_sccp(TLV(0x63, otid)), p_abort(0));
	assert_reply_has(over_sccp(TLV(0x65, otid, TLV(0x49, be32(5)))), p_abort(1));
	assert_reply_has(over_sccp(TLV(0x62, otid, hex("0500"))), p_abort(2));
	assert_reply_has(over_sccp(TLV(0x65, otid)), p_abort(3));
	assert_dropped(over_sccp(TLV(0x64, TLV(0x49, be32(5)))),
	               &counters.tcap_unknown_transaction);
	assert_dropped(over_sccp(TLV(0x62, TLV(0x48, filled(1, 5)))), &counters.tcap_malformed);
}

static void dialogues_are_refused(void **state)
{
	struct bytes rejected = hex("a203020101 a305a103020102");

	assert_reply_has(begin_with(aarq(1, 4), NONE), JOIN(build_context(1, 3), rejected));
	assert_reply_has(begin_with(aarq(32, 2), NONE), JOIN(build_context(32, 3), rejected));
	assert_reply_has(begin_with(aarq(99, 3), NONE), JOIN(build_context(99, 3), rejected));
	assert_reply_has(begin_with(TLV(0x60, hex("80020640"), build_context(1, 3)), NONE),
	                 hex("a305a203020102"));
	assert_reply_has(begin_with(TLV(0x60, NONE), NONE), TLV(0x64, hex("800101")));
	assert_reply_has(begin_with(NONE, hex("a106020100020102")), hex("08 6706 4904a1b2c3d4"));
}

static void components_are_rejected(void **state)
{
	assert_reply_has(UPDATE(.operation = 99), reject(0x81, 1));
	assert_reply_has(UPDATE(.operation = 23), reject(0x81, 1));
	assert_reply_has(UPDATE(.before = "8a03010203"), reject(0x81, 2));
	assert_reply_has(UPDATE(.imsi = "0010:0000000001"), reject(0x81, 2));
	assert_reply_has(begin_with(aarq(1, 3), hex("a203020100")), reject(0x82, 0));
	assert_reply_has(begin_with(aarq(1, 3), hex("a103020100")), reject(0x80, 1));
	assert_reply_has(begin_with(aarq(1, 3), hex("a500")), hex("a405 0500 800100"));
	assert_reply_has(begin_with(aarq(1, 3), hex("a17f00")), hex("a405 0500 800102"));
}

static uint64_t refusals(void)
{
	return counters.m3ua_errors_sent + counters.sccp_malformed + counters.tcap_malformed +
	       counters.tcap_rejects_sent;
}

static void assert_refused(struct bytes m3ua)
{
	uint64_t before = refusals();

	exchange(m3ua);
	assert_int_equal(refusals(), before + 1);
	assert_int_equal(counters.hlr_updates, 0);
	assert_still_fast();
}

static void each_layer_cut_at_each_byte(void **state)
{
	struct form form = { .age = rig.age };
	struct bytes argument = build_argument(&form);
	struct bytes tcap = build_begin(&form, argument);
	struct bytes sccp = build_sccp(&form, tcap);
	struct bytes m3ua = build_m3ua_data(&form, sccp);

	for (size_t len = 0; len < argument.len; len++)
		assert_refused(over_sccp(build_begin(&form, slice(argument, 0, len))));
	for (size_t len = 0; len < tcap.len; len++)
		assert_refused(over_sccp(slice(tcap, 0, len)));
	for (size_t len = 0; len < sccp.len; len++)
		assert_refused(build_m3ua_data(&form, slice(sccp, 0, len)));
	for (size_t len = 1; len < m3ua.len; len++)
		assert_refused(slice(m3ua, 0, len));
}

static void each_packet_cut_at_each_byte(void **state)
{
	struct bytes chunk = build_data(WHOLE, rig.peer.next_tsn, 1, UPDATE());

	for (size_t len = 0; len < chunk.len; len++)
		assert_int_equal(peer_send(slice(chunk, 0, len)), XDP_DROP);
	assert_int_equal(counted(DROP_TRUNCATED) + counted(DROP_BAD_CHUNK), chunk.len);
	assert_still_fast();
}

static struct bytes damaged(struct bytes message, unsigned short seed[3])
{
	for (long changes = 1 + nrand48(seed) % 2; changes; changes--) {
		size_t at = nrand48(seed) % message.len;
		uint8_t choices[] = { nrand48(seed),
			              message.data[at] + 1,
			              message.data[at] - 1,
			              message.data[at] ^ 1 << nrand48(seed) % 8,
			              0,
			              0x80 };

		message = patched(message, at, choices[nrand48(seed) % sizeof(choices)]);
	}
	return message;
}

static void reactivate(void)
{
	exchange(build_m3ua(3, 1, NONE));
	exchange(build_m3ua(4, 1, NONE));
}

static struct mobility arrive(struct bytes message, bool fast)
{
	subscriber(IMSI)->mobility = (struct mobility){ 0 };
	hlr_subscriber_changed(&rig.hlr, subscriber(IMSI), false);
	rig.fastpath.tables.control->enabled = fast;
	exchange(message);
	return mobility_of(IMSI);
}

/* Invariant 1 again: whatever XDP answers, however odd, the daemon answers alike. */
static void damaged_updates_read_the_same_on_both_paths(void **state)
{
	unsigned short seed[3] = { 4, 5, 6 };
	size_t compared = 0;

	for (int i = 0; i < 40000; i++) {
		struct bytes message =
			damaged(update(fast_forms[i % ARRAY_SIZE(fast_forms)]), seed);
		struct mobility fast = arrive(message, true), slow;
		struct bytes answer;

		if (!association()->shared->asp_active)
			reactivate();
		if (!counted(REASON_NONE))
			continue;
		assert_int_equal(count_sent(CHUNK_DATA), 1);
		answer = sent_message(0);
		slow = arrive(message, false);
		if (count_sent(CHUNK_DATA) != 1 || !contains(sent_message(0), answer) ||
		    memcmp(&fast, &slow, sizeof(fast)) != 0)
			fail_msg("the paths differ on %s",
			         osmo_hexdump_nospc(message.data, (int)message.len));
		compared++;
	}
	assert_true(compared > 4000);
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[32] = {
		TEST(m3ua_errors),
		TEST(data_needs_an_active_asp),
		TEST(an_audit_finds_only_us),
		TEST(sccp_returns_what_is_not_ours_if_asked_to),
		TEST(tcap_aborts),
		TEST(dialogues_are_refused),
		TEST(components_are_rejected),
		TEST(each_layer_cut_at_each_byte),
		TEST(each_packet_cut_at_each_byte),
		TEST(damaged_updates_read_the_same_on_both_paths),
	};

	return run_named_tests(tests, argc, argv);
}
