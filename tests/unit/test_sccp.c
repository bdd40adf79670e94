/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Q.714: long messages, returned messages, the subsystem test and 24-bit point codes. */
#include "rig.h"

#define US build_party(E164, HLR, 6)
#define THEM build_party(E164, VLR_A, 7)

static const struct form plain;

static struct bytes with_length(struct bytes part)
{
	return JOIN(OCTETS(part.len), part);
}

static struct bytes udt(uint8_t type, uint8_t second, struct bytes called, struct bytes calling,
                        struct bytes data)
{
	return JOIN(OCTETS(type, second, 3, 3 + called.len, 3 + called.len + calling.len),
	            with_length(called), with_length(calling), with_length(data));
}

static struct bytes xudt(uint8_t type, uint8_t second, struct bytes called, struct bytes calling,
                         struct bytes data, struct bytes segment)
{
	size_t addresses = called.len + calling.len;

	return JOIN(OCTETS(type, second, 15, 4, 4 + called.len, 4 + addresses,
	                   4 + addresses + data.len),
	            with_length(called), with_length(calling), with_length(data), hex("1004"),
	            segment, hex("00"));
}

static struct bytes ludt(uint8_t type, uint8_t second, struct bytes called, struct bytes calling,
                         struct bytes data)
{
	return JOIN(OCTETS(type, second, 15, 7, 0, 6 + called.len, 0, 5 + called.len + calling.len,
	                   0, 0, 0),
	            with_length(called), with_length(calling), OCTETS(data.len, data.len >> 8),
	            data);
}

static void send_sccp(struct bytes sccp)
{
	exchange(build_m3ua_data(&plain, sccp));
}

static struct bytes sent_sccp(size_t n)
{
	struct m3ua_message m;

	assert_int_equal(m3ua_decode(&m, sent_message(n)), 0);
	return slice(m3ua_find(&m, 0x0210), 12, SIZE_MAX);
}

static void start_with(struct sccp_config sccp)
{
	rig_configure();
	rig.config.sccp = sccp;
	rig_start();
	peer_connect(4000);
}

static void hlr_sends(struct bytes data)
{
	struct unitdata u = { .called = sccp_address_make(1, digits_parse(VLR_A), 7),
		              .calling = sccp_address_make(1, digits_parse(HLR), 6),
		              .return_on_error = true,
		              .data = data };

	forget_sent();
	assert_int_equal(stack_send(&rig.stack, &u), 0);
	daemon_run();
}

static void what_narrowband_cannot_carry_goes_in_segments(void **state)
{
	struct bytes data = JOIN(filled(1, 120), filled(2, 119));

	start_with((struct sccp_config){ .long_messages = SCCP_XUDT });
	hlr_sends(slice(data, 0, 238));
	assert_int_equal(sent_sccp(0).len, 268);
	assert_int_equal(sent_sccp(0).data[0], 9);
	hlr_sends(data);
	assert_bytes_equal(sent_sccp(0),
	                   xudt(0x11, 0x81, THEM, US, filled(1, 120), hex("81000001")));
	assert_bytes_equal(sent_sccp(1),
	                   xudt(0x11, 0x01, THEM, US, filled(2, 119), hex("00000001")));
}

static void or_in_a_long_unitdata(void **state)
{
	start_with((struct sccp_config){ .long_messages = SCCP_LUDT });
	hlr_sends(filled(1, 300));
	assert_bytes_equal(sent_sccp(0), ludt(0x13, 0x80, THEM, US, filled(1, 300)));
}

static void a_long_unitdata_is_returned_as_one(void **state)
{
	struct bytes nobody = build_party(E164, "99977", 6);

	send_sccp(ludt(0x13, 0x80, nobody, THEM, filled(1, 1000)));
	assert_bytes_equal(sent_sccp(0), ludt(0x14, 1, THEM, nobody, filled(1, 1000)));
}

static void a_broken_series_returns_its_first_segment(void **state)
{
	send_sccp(xudt(0x11, 0x81, US, THEM, filled(1, 50), hex("82000007")));
	send_sccp(xudt(0x11, 0x01, US, THEM, filled(3, 50), hex("00000007")));
	assert_bytes_equal(sent_sccp(0), xudt(0x12, 14, THEM, US, filled(1, 50), hex("82000007")));
}

static void reassemblies_are_bounded_and_expire(void **state)
{
	for (int i = 0; i <= SCCP_REASSEMBLIES_MAX; i++) {
		assert_int_equal(counters.sccp_reassembly_failed, 0);
		send_sccp(xudt(0x11, 0x81, US, THEM, filled(1, 50), JOIN(hex("8100"), be16(i))));
	}
	assert_int_equal(sent_sccp(0).data[1], 10);
	time_passes(SCCP_T_REASSEMBLY);
	send_sccp(xudt(0x11, 0x01, US, THEM, filled(1, 50), hex("81ffffff")));
	assert_int_equal(counters.sccp_reassembly_failed, 1 + SCCP_REASSEMBLIES_MAX);
}

static void a_returned_begin_ends_its_dialogue_at_once(void **state)
{
	struct bytes cancel;

	exchange(UPDATE(.legacy = true, .node = VLR_B));
	exchange(UPDATE());
	cancel = sent_sccp(contains(sent_message(0), build_party(E164, VLR_B, 7)) ? 0 : 1);
	assert_int_equal(cancel.data[1], 0x81);
	assert_int_equal(rig.hlr.outbound.open_count, 1);
	send_sccp(udt(0x0a, 1, US, THEM, slice(cancel, 5 + cancel.data[4], 15 + cancel.data[4])));
	assert_int_equal(rig.hlr.outbound.open_count, 0);
	assert_int_equal(count_sent(CHUNK_DATA), 0);
	time_passes(OUTBOUND_PAUSE);
	assert_true(contains(sent_message(0), build_party(E164, VLR_B, 7)));
}

static void the_subsystem_test_is_answered_for_our_subsystem(void **state)
{
	struct bytes us = hex("43 0100 01"), them = hex("43 0200 01");

	send_sccp(udt(9, 0, us, them, hex("03 06 0100 00")));
	assert_bytes_equal(sent_sccp(0), udt(9, 0, them, us, hex("01 06 0100 00")));
	send_sccp(udt(9, 0, us, them, hex("03 07 0100 00")));
	assert_int_equal(count_sent(CHUNK_DATA), 0);
	send_sccp(udt(9, 0, us, them, hex("03 06 0500 00")));
	assert_int_equal(count_sent(CHUNK_DATA), 0);
	send_sccp(udt(9, 0x80, us, them, hex("02 06 0100 00")));
	assert_int_equal(count_sent(CHUNK_DATA), 0);
}

static void and_for_a_shared_point_code(void **state)
{
	struct bytes us = hex("43 0500 01"), them = hex("43 0200 01");

	rig_configure();
	rig.config.m3ua.shared_point_code = (struct m3ua_option){ true, 5 };
	rig_start();
	peer_connect(2905);
	send_sccp(udt(9, 0, us, them, hex("03 06 0500 00")));
	assert_bytes_equal(sent_sccp(0), udt(9, 0, them, us, hex("01 06 0500 00")));
}

static void point_codes_of_24_bits_take_three_octets(void **state)
{
	struct bytes us = hex("43 010203 06"),
		     them = JOIN(hex("13 040506"), slice(THEM, 1, SIZE_MAX));
	struct form form = { .dpc = 0x030201 };
	struct bytes request, fast;

	rig_configure();
	rig.config.sccp.wide_point_codes = true;
	rig.config.m3ua.point_code = form.dpc;
	rig_start();
	peer_connect(4000);
	form.age = rig.age;
	request = build_m3ua_data(&form,
	                          udt(9, 0, us, them, build_begin(&form, build_argument(&form))));
	exchange(request);
	assert_int_equal(counted(REASON_NONE), 1);
	fast = sent_message(0);
	assert_true(contains(fast, with_length(them)));
	rig.fastpath.tables.control->enabled = false;
	exchange(request);
	assert_bytes_equal(sent_message(0), fast);
	exchange(build_m3ua_data(&form,
	                         udt(9, 0, hex("4201"), hex("4201"), hex("03 06 010203 00"))));
	assert_true(contains(sent_message(0), hex("06 01 06 010203 00")));
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[64] = {
		TEST_BARE(what_narrowband_cannot_carry_goes_in_segments),
		TEST_BARE(or_in_a_long_unitdata),
		TEST(a_long_unitdata_is_returned_as_one),
		TEST(a_broken_series_returns_its_first_segment),
		TEST(reassemblies_are_bounded_and_expire),
		TEST(a_returned_begin_ends_its_dialogue_at_once),
		TEST(the_subsystem_test_is_answered_for_our_subsystem),
		TEST_BARE(and_for_a_shared_point_code),
		TEST_BARE(point_codes_of_24_bits_take_three_octets),
	};

	return run_named_tests(tests, argc, argv);
}
