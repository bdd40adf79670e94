/* SPDX-License-Identifier: GPL-2.0-or-later */
/* IPv6, VLAN tags and multi-homing, in XDP and in the daemon. */
#include "link/xdp/frame.h"
#include "rig.h"

#define V6 .from = "2001:db8::2", .to = "2001:db8::1"

#define TEST_PATHS(name) cmocka_unit_test_setup_teardown(name, setup, rig_teardown)

static const struct way first, second = { V6, .neighbour = 1, .tags = "8100 0007" };

static int setup(void **state)
{
	rig_configure();
	address_add(&rig.config.sctp.locals, (union xhlr_address[]){ ip("2001:db8::1") });
	rig.config.sctp.accepted[rig.config.sctp.accepted_count++] = ip("2001:db8::2");
	rig.config.sctp.accepted[rig.config.sctp.accepted_count++] = ip("192.0.2.3");
	rig.config.sctp.max_retransmissions = 6;
	rig_start();
	return 0;
}

static struct bytes address_parameter(const char *text)
{
	union xhlr_address address = ip(text);

	return build_item(address_is_ipv4(&address) ? 5 : 6, address_bytes(&address));
}

static void connect_both_paths(void)
{
	rig.peer.parameters =
		JOIN(address_parameter("2001:db8::2"), address_parameter("192.0.2.77"));
	peer_connect(4000);
	assert_int_equal(association()->addresses.count, 2);
}

static void assert_to(const struct sent *sent, const char *address)
{
	assert_string_equal(ADDRESS(&sent->to.address), address);
}

static const struct row {
	const char *name;
	struct way way;
} rows[] = {
	{ "a VLAN tag", { .tags = "8100 a007" } },
	{ "two VLAN tags", { .tags = "88a8 0005 8100 0007" } },
	{ "IPv6", { V6 } },
	{ "IPv6 with a VLAN tag", { V6, .tags = "8100 0007" } },
	{ "IPv6 with options",
	  { V6, .extensions = "00 3c00010400000000 8401010c000000000000000000000000" } },
};

/* Both senders must write the request's headers, turned round. */
static void answered_on_the_way_it_came(void **state)
{
	const struct way *way = &((const struct row *)*state)->way;
	struct way back = { way->to ? way->to : "192.0.2.1", way->from ? way->from : "192.0.2.2",
		            .tags = way->tags };
	uint8_t frame[XHLR_FRAME_MAX];
	struct bytes expected, packet;
	struct sctp_path unused;

	rig.peer.way = *way;
	peer_connect(4000);
	peer_send(next_data(UPDATE()));
	assert_int_equal(counted(REASON_NONE), 1);
	assert_bytes_equal(sent_message(0), build_result(&(struct form){ 0 }));
	packet = frame_read(rig.frame_out.data, &unused);
	expected = patched(patched(build_frame_on(&back, packet), 5, 2), 11, 1);
	assert_bytes_equal(rig.frame_out, expected);

	exchange(build_m3ua(3, 3, NONE));
	assert_true(nth_sent(CHUNK_DATA, 0)->to.hop.known);
	assert_bytes_equal(
		((struct bytes){ frame, frame_write(frame, &nth_sent(CHUNK_DATA, 0)->to, packet) }),
		expected);
}

static int verdict_on(struct way way)
{
	return xdp_run(
		build_frame_on(&way, build_sctp(4000, 1, build_item(CHUNK_HEARTBEAT << 8, NONE))));
}

static void other_ipv6_and_tagged_traffic_passes(void **state)
{
	struct bytes ours = build_frame_on(
		&second, build_sctp(4000, 1, build_item(CHUNK_HEARTBEAT << 8, NONE)));

	assert_int_equal(xdp_run(ours), HANDED_OVER);
	assert_int_equal(xdp_run(patched(ours, 18 + 40 + 3, 0)), XDP_PASS); /* another port */
	assert_int_equal(verdict_on((struct way){ .from = "2001:db8::2", .to = "2001:db8::9" }),
	                 XDP_PASS);
	assert_int_equal(verdict_on((struct way){ V6, .extensions = "11" }), XDP_PASS);
	assert_int_equal(verdict_on((struct way){ V6, .extensions = "2c 8400004000000001" }),
	                 XDP_PASS);
	assert_int_equal(verdict_on((struct way){ .tags = "81000001 81000002 81000003" }),
	                 XDP_PASS);
}

static void bad_ipv6_is_dropped(void **state)
{
	struct bytes ours = build_frame_on(
		&(struct way){ V6 }, build_sctp(4000, 1, build_item(CHUNK_HEARTBEAT << 8, NONE)));

	assert_int_equal(verdict_on((struct way){ V6, .extensions = "2c 8400000100000001" }),
	                 XDP_DROP);
	assert_int_equal(counted(DROP_IP_FRAGMENT), 1);
	xdp_run(JOIN(slice(ours, 0, 22), hex("00000000000000000000ffffc0000202"),
	             slice(ours, 38, SIZE_MAX)));
	xdp_run(patched(ours, 14, 0x40));
	assert_int_equal(counted(DROP_BAD_IP_HEADER), 2);
	xdp_run(patched(ours, 18, 1));
	assert_int_equal(counted(DROP_TRUNCATED), 1);
}

static void packets_leave_room_for_the_longer_header(void **state)
{
	peer_connect(4000);
	exchange(build_m3ua(3, 3, build_item(9, filled(1, 1450))));
	assert_int_equal(nth_sent(CHUNK_DATA, 0)->chunk.len, 1500 - 40 - 12);
}

static void we_offer_all_our_addresses(void **state)
{
	struct peer peer = { .port = 5000, .tag = 1, .in_streams = 2 };

	peer_send_as(&peer, 0, peer_init(&peer, NONE));
	assert_true(
		contains(nth_sent(CHUNK_INIT_ACK, 0)->chunk,
	                 JOIN(address_parameter("192.0.2.1"), address_parameter("2001:db8::1"))));
}

static void both_paths_are_fast(void **state)
{
	connect_both_paths();
	for (int i = 0; i < 4; i++) {
		rig.peer.way = i % 2 ? first : second;
		exchange(UPDATE());
		assert_to(nth_sent(CHUNK_DATA, 0), i % 2 ? "192.0.2.2" : "2001:db8::2");
	}
	assert_int_equal(counted(REASON_NONE), 4);
}

static void a_heartbeat_is_answered_on_its_path(void **state)
{
	connect_both_paths();
	rig.peer.way = second;
	peer_send(build_item(CHUNK_HEARTBEAT << 8, build_item(1, be32(1))));
	daemon_run();
	assert_to(nth_sent(CHUNK_HEARTBEAT_ACK, 0), "2001:db8::2");
}

static void a_timeout_moves_data_to_the_other_path(void **state)
{
	connect_both_paths();
	peer_send(next_data(UPDATE()));
	forget_sent();
	time_passes(RTO);
	assert_to(nth_sent(CHUNK_DATA, 0), "2001:db8::2");
	daemon_run();
	assert_to(nth_sent(CHUNK_HEARTBEAT, 0), "192.0.2.2");
	rig.peer.way = second;
	peer_ack();
	exchange(build_m3ua(3, 3, NONE));
	assert_to(nth_sent(CHUNK_DATA, 0), "2001:db8::2");
	assert_int_equal(counters.sctp_failovers, 1);
}

static void answer_heartbeats_to(const char *address)
{
	for (size_t i = 0; i < count_sent(CHUNK_HEARTBEAT); i++)
		if (!strcmp(ADDRESS(&nth_sent(CHUNK_HEARTBEAT, i)->to.address), address))
			peer_send(patched(nth_sent(CHUNK_HEARTBEAT, i)->chunk, 0,
			                  CHUNK_HEARTBEAT_ACK));
	forget_sent();
	time_passes(310 * RTO);
}

static void a_dead_spare_path_does_not_end_the_association(void **state)
{
	connect_both_paths();
	for (int i = 0; i < 30; i++)
		answer_heartbeats_to("192.0.2.2");
	assert_true(sctp_path_active(association(), 0));
	assert_false(sctp_path_active(association(), 1));
	for (int i = 0; i < 3; i++)
		answer_heartbeats_to("2001:db8::2");
	assert_true(sctp_path_active(association(), 1));
}

static void with_both_paths_dead_it_ends(void **state)
{
	connect_both_paths();
	peer_send(next_data(UPDATE()));
	for (int i = 0; i < 7; i++)
		time_passes(4 * RTO);
	assert_null(association());
	assert_int_equal(peer_send(next_data(UPDATE())), HANDED_OVER);
	rig.peer.way = second;
	assert_int_equal(peer_send(next_data(UPDATE())), HANDED_OVER);
}

static void a_new_neighbour_is_learnt_or_left_to_the_kernel(void **state)
{
	peer_connect(4000);
	rig.peer.way.neighbour = 5;
	exchange(build_m3ua(3, 3, NONE));
	assert_int_equal(nth_sent(CHUNK_DATA, 0)->to.hop.macs[11], 7);
	peer_send(next_data(UPDATE()));
	forget_sent();
	time_passes(RTO);
	assert_true(nth_sent(CHUNK_DATA, 0)->to.doubted);
	/* The kernel's way may be the broken one. */
	forget_sent();
	time_passes(2 * RTO);
	assert_true(nth_sent(CHUNK_DATA, 0)->to.hop.known);
	assert_false(nth_sent(CHUNK_DATA, 0)->to.doubted);
	forget_sent();
	time_passes(4 * RTO);
	assert_true(nth_sent(CHUNK_DATA, 0)->to.doubted);
	peer_ack();
	exchange(build_m3ua(3, 3, NONE));
	assert_true(nth_sent(CHUNK_DATA, 0)->to.hop.known);
	assert_false(nth_sent(CHUNK_DATA, 0)->to.doubted);
}

static void an_init_cannot_claim_another_associations_address(void **state)
{
	struct peer other = { .port = 4000, .tag = 9, .in_streams = 2, .way.from = "192.0.2.3" };

	peer_connect(4000);
	peer_send_as(&other, 0, peer_init(&other, address_parameter("192.0.2.2")));
	peer_send_as(&rig.peer, 0, peer_init(&rig.peer, address_parameter("192.0.2.3")));
	assert_int_equal(count_sent(CHUNK_ABORT), 2);
	assert_int_equal(load16(nth_sent(CHUNK_ABORT, 1)->chunk.data + 4), 11);
	exchange(UPDATE());
	assert_int_equal(counted(REASON_NONE), 1);
}

/* 6.4.1 */
static void a_retransmission_tries_another_source_address(void **state)
{
	rig_configure();
	address_add(&rig.config.sctp.locals, (union xhlr_address[]){ ip("198.51.100.1") });
	rig_start();
	peer_connect(4000);
	peer_send(next_data(build_m3ua(3, 3, NONE)));
	time_passes(RTO);
	assert_string_equal(ADDRESS(&nth_sent(CHUNK_DATA, 0)->to.hop.local), "192.0.2.1");
	assert_string_equal(ADDRESS(&nth_sent(CHUNK_DATA, 1)->to.hop.local), "198.51.100.1");
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[64] = {
		TEST_PATHS(other_ipv6_and_tagged_traffic_passes),
		TEST_PATHS(bad_ipv6_is_dropped),
		TEST_PATHS(packets_leave_room_for_the_longer_header),
		TEST_PATHS(we_offer_all_our_addresses),
		TEST_PATHS(both_paths_are_fast),
		TEST_PATHS(a_heartbeat_is_answered_on_its_path),
		TEST_PATHS(a_timeout_moves_data_to_the_other_path),
		TEST_PATHS(a_dead_spare_path_does_not_end_the_association),
		TEST_PATHS(with_both_paths_dead_it_ends),
		TEST_PATHS(a_new_neighbour_is_learnt_or_left_to_the_kernel),
		TEST_PATHS(an_init_cannot_claim_another_associations_address),
		TEST_BARE(a_retransmission_tries_another_source_address),
	};

	ADD_ROWS(tests, rows, answered_on_the_way_it_came, setup, rig_teardown);
	return run_named_tests(tests, argc, argv);
}
