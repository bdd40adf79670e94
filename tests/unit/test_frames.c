/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The real program, on frames of unusual size, marking and checksum. */
#include "link/xdp/frame.h"
#include "rig.h"

static int set_up_jumbo(void **state)
{
	rig_configure();
	rig.config.sctp.mtu = 9000;
	rig.config.dscp = 46;
	rig.config.sctp.locals.all[rig.config.sctp.locals.count++] = ip("2001:db8::1");
	rig.config.sctp.accepted[rig.config.sctp.accepted_count++] = ip("2001:db8::2");
	rig_start();
	return 0;
}

static struct bytes updates(int count)
{
	struct bytes chunks = NONE;

	while (count--)
		chunks = JOIN(chunks, next_data(UPDATE()));
	return chunks;
}

static void a_jumbo_packet_is_answered_whole(void **state)
{
	peer_connect(4000);
	assert_int_equal(peer_send(updates(44)), XDP_TX);
	assert_int_equal(counted(REASON_NONE), 44);
	assert_int_equal(count_sent(CHUNK_DATA), 44);
	assert_bytes_equal(sent_message(43), build_result(&(struct form){ 0 }));
}

/* Each length of the last block, and of the last step in it. */
static void the_checksum_is_right_at_every_length(void **state)
{
	peer_connect(4000);
	for (size_t len = 0; len < XHLR_MTU_MAX - 40; len += len < 1100 ? 4 : 508) {
		peer_send(build_item(0x84 << 8, filled(len % 251, len)));
		daemon_run();
	}
	assert_int_equal(counted(DROP_BAD_CHECKSUM) + counted(DROP_TOO_LONG), 0);
}

static void the_last_of_the_most_chunks_is_read(void **state)
{
	struct bytes last, padding;
	uint8_t chunks[XHLR_MTU_MAX];

	peer_connect(4000);
	last = next_data(UPDATE());
	padding = (struct bytes){ chunks,
		                  XHLR_MTU_MAX - IPV4_HEADER_LEN - SCTP_HEADER_LEN - last.len };
	for (size_t at = 0; at < padding.len; at += 4)
		store32(chunks + at, 0x84000004); /* PAD, RFC 4820 */
	peer_send(JOIN(padding, last));
	assert_int_equal(counted(REASON_NONE), 1);
}

/* It starts just before the ring's end, and so lies in the slack. */
static void a_long_record_may_cross_the_rings_end(void **state)
{
	struct bytes beat = build_item(9, filled(7, 8000));

	rig.fastpath.rings->head = rig.fastpath.rings->tail = XHLR_RING_SIZE - 2048;
	peer_connect(4000);
	assert_true(rig.fastpath.rings->head < XHLR_RING_SIZE);
	exchange(build_m3ua(3, 3, beat));
	assert_bytes_equal(JOIN(sent_message(0), sent_message(1), sent_message(2)),
	                   build_m3ua(3, 6, beat));
}

static void both_senders_mark_ipv6(void **state)
{
	uint8_t frame[XHLR_FRAME_MAX];

	rig.peer.way = (struct way){ .from = "2001:db8::2", .to = "2001:db8::1" };
	peer_connect(4000);
	exchange(build_m3ua(3, 3, NONE));
	frame_write(frame, &nth_sent(CHUNK_DATA, 0)->to, NONE);
	assert_int_equal(load32(frame + ETH_HEADER_LEN), 0x6b800000);
	assert_int_equal(peer_send(next_data(UPDATE())), XDP_TX);
	assert_int_equal(load32(rig.frame_out.data + ETH_HEADER_LEN), 0x6b800000);
}

static struct bytes unsummed(uint32_t tag, struct bytes chunks)
{
	struct bytes packet = build_sctp(4000, tag, chunks);

	return build_frame(NONE, JOIN(slice(packet, 0, 8), be32(0), chunks));
}

static void only_a_veth_may_leave_the_checksum_out(void **state)
{
	struct peer peer = { .port = 4000, .tag = 1, .in_streams = 2 };
	struct bytes init = unsummed(0, peer_init(&peer, NONE));

	assert_int_equal(frame_arrives(init), XDP_DROP);
	assert_int_equal(counted(DROP_BAD_CHECKSUM), 1);
	rig_set_ways_in(true);
	assert_int_equal(frame_arrives(init), HANDED_OVER);
	assert_int_equal(count_sent(CHUNK_INIT_ACK), 1);
	assert_int_equal(frame_arrives(patched(init, 42, 1)), XDP_DROP);
	assert_int_equal(counted(DROP_BAD_CHECKSUM), 1);
}

static void what_is_for_a_device_above_is_passed(void **state)
{
	peer_connect(4000);
	rig.fastpath.ingress->state.passed = 2;
	assert_int_equal(peer_send(next_data(UPDATE())), XDP_TX);
	rig.fastpath.ingress->state.passed = 1;
	assert_int_equal(peer_send(next_data(UPDATE())), XDP_PASS);
}

int main(int argc, char **argv)
{
#define JUMBO_TEST(name) cmocka_unit_test_setup_teardown(name, set_up_jumbo, rig_teardown)
	struct CMUnitTest tests[16] = {
		JUMBO_TEST(a_jumbo_packet_is_answered_whole),
		JUMBO_TEST(the_checksum_is_right_at_every_length),
		JUMBO_TEST(the_last_of_the_most_chunks_is_read),
		JUMBO_TEST(a_long_record_may_cross_the_rings_end),
		JUMBO_TEST(both_senders_mark_ipv6),
		JUMBO_TEST(only_a_veth_may_leave_the_checksum_out),
		JUMBO_TEST(what_is_for_a_device_above_is_passed),
	};

	return run_named_tests(tests, argc, argv);
}
