/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RFC 9260, for both halves of the endpoint together. */
#include <stdlib.h>

#include "rig.h"

static struct peer stranger(void)
{
	return (struct peer){ .port = 5000, .tag = 0x1234, .next_tsn = 10, .in_streams = 2 };
}

static uint16_t cause_in(uint8_t type)
{
	return load16(nth_sent(type, 0)->chunk.data + 4);
}

static struct bytes beat(size_t len)
{
	return build_m3ua(3, 3, build_item(9, filled(0x5a, len)));
}

static struct bytes beat_ack(size_t len)
{
	return patched(beat(len), 3, 6);
}

static struct bytes block(uint16_t start, uint16_t end)
{
	return JOIN(be16(start), be16(end));
}

static void an_init_costs_no_state(void **state)
{
	struct peer peer = stranger();

	peer_fetch_cookie(&peer);
	assert_int_equal(rig.stack.endpoint.open_count, 1);
}

static void a_changed_cookie_is_refused(void **state)
{
	struct peer peer = stranger();
	struct bytes echo = peer_fetch_cookie(&peer);

	for (size_t at = 4; at < echo.len; at++)
		peer_send_as(&peer, peer.hlr_tag, patched(echo, at, echo.data[at] ^ 1));
	peer_send_as(&peer, peer.hlr_tag + 1, echo);
	peer.port++;
	peer_send_as(&peer, peer.hlr_tag, echo);
	assert_int_equal(rig.sent_count, 0);
	assert_int_equal(counters.sctp_bad_cookie, echo.len - 4 + 2);
}

static void an_old_cookie_is_stale(void **state)
{
	struct peer peer = stranger();
	struct bytes echo = peer_fetch_cookie(&peer);

	time_passes(61 * SECONDS);
	peer_send_as(&peer, peer.hlr_tag, echo);
	assert_int_equal(cause_in(CHUNK_ERROR), CAUSE_STALE_COOKIE);
	assert_int_equal(rig.stack.endpoint.open_count, 1);
}

static void data_may_follow_the_cookie_which_may_come_twice(void **state)
{
	struct bytes packet;

	rig.peer = stranger();
	packet = peer_fetch_cookie(&rig.peer);
	packet = JOIN(packet, next_data(beat(4)));
	peer_send(packet);
	peer_send(packet);
	daemon_run();
	assert_int_equal(count_sent(CHUNK_COOKIE_ACK), 2);
	assert_int_equal(load32(nth_sent(CHUNK_SACK, 0)->chunk.data + 4), 10);
	assert_int_equal(count_sent(CHUNK_DATA), 1);
}

static void unknown_init_parameters_follow_their_top_bits(void **state)
{
	struct bytes skip = build_item(0xc123, be32(1)), stop = build_item(0x4123, be32(2));
	struct peer peer = stranger();
	struct bytes ack;

	peer_send_as(&peer, 0,
	             peer_init(&peer, JOIN(build_item(0x8123, NONE), skip, stop,
	                                   build_item(0xc124, NONE))));
	ack = nth_sent(CHUNK_INIT_ACK, 0)->chunk;
	assert_bytes_equal(slice(ack, ack.len - 24, ack.len),
	                   JOIN(build_item(8, skip), build_item(8, stop)));
}

static void an_init_without_streams_is_aborted(void **state)
{
	struct peer peer = stranger();

	peer.in_streams = 0;
	peer_send_as(&peer, 0, peer_init(&peer, NONE));
	assert_int_equal(cause_in(CHUNK_ABORT), CAUSE_INVALID_PARAMETER);
	assert_int_equal(rig.sent[0].tag, peer.tag);
}

static void only_configured_peers_and_only_so_many(void **state)
{
	struct peer peer = stranger();

	sctp_endpoint_receive(&rig.stack.endpoint,
	                      &(struct sctp_path){ .address = ip("192.0.2.9") },
	                      build_sctp(5000, 0, peer_init(&peer, NONE)), 0);
	assert_int_equal(counters.sctp_unknown_peer, 1);
	assert_int_equal(rig.sent_count, 0);
	peer_connect(4001);
	peer_send_as(&peer, 0, peer_init(&peer, NONE));
	assert_int_equal(cause_in(CHUNK_ABORT), CAUSE_OUT_OF_RESOURCE);
}

static void a_restarted_peer_replaces_its_association(void **state)
{
	struct peer old = rig.peer;

	for (int i = 1; i <= 4; i++) {
		peer_connect(4000);
		assert_int_equal(counters.sctp_restarted, i);
	}
	assert_int_equal(rig.stack.endpoint.open_count, 1);
	exchange(UPDATE());
	assert_int_equal(counted(REASON_NONE), 1);
	peer_send_as(&old, old.hlr_tag, next_data(UPDATE()));
	assert_int_equal(counted(DROP_BAD_TAG), 1);
}

static void a_cookie_from_before_the_association_does_not_replace_it(void **state)
{
	struct peer early = stranger();
	struct bytes echo = peer_fetch_cookie(&early);

	peer_connect(early.port);
	peer_send_as(&early, early.hlr_tag, echo);
	assert_int_equal(counters.sctp_bad_cookie, 1);
	assert_int_equal(association()->local_tag, rig.peer.hlr_tag);
}

static void out_of_the_blue(void **state)
{
	struct peer peer = stranger();

	peer_send_as(&peer, 77, build_item(CHUNK_ABORT << 8, NONE));
	peer_send_as(&peer, rig.peer.hlr_tag, build_item(CHUNK_HEARTBEAT << 8, NONE));
	assert_int_equal(rig.sent_count, 0);
	peer_send_as(&peer, 77, build_data(WHOLE, 1, 1, UPDATE()));
	peer_send_as(&peer, 77, build_item(CHUNK_SHUTDOWN_ACK << 8, NONE));
	assert_bytes_equal(rig.sent[0].chunk, hex("06010004"));
	assert_bytes_equal(rig.sent[1].chunk, hex("0e010004"));
	assert_int_equal(rig.sent[0].tag, 77);
}

static void only_an_abort_with_the_right_tag_closes(void **state)
{
	peer_send_as(&rig.peer, 77, build_item(CHUNK_ABORT << 8, NONE));
	peer_send_as(&rig.peer, 77, build_item(CHUNK_ABORT << 8 | CHUNK_FLAG_T, NONE));
	peer_send(build_item(CHUNK_ABORT << 8 | CHUNK_FLAG_T, NONE));
	daemon_run();
	assert_non_null(association());
	peer_send(JOIN(build_item(CHUNK_ABORT << 8, NONE), next_data(UPDATE())));
	daemon_run();
	assert_null(association());
	assert_int_equal(rig.sent_count, 0);
}

static void unknown_chunks_follow_their_top_bits(void **state)
{
	for (int bits = 0; bits < 4; bits++) {
		struct bytes unknown = build_item((bits << 6 | 0x3e) << 8, be32(1));

		forget_sent();
		peer_send(JOIN(unknown, build_data(WHOLE, rig.peer.next_tsn, 1, UPDATE())));
		daemon_run();
		assert_int_equal(count_sent(CHUNK_DATA), bits >> 1);
		assert_int_equal(count_sent(CHUNK_ERROR), bits & 1);
		rig.peer.next_tsn += bits >> 1;
		if (bits & 1)
			assert_bytes_equal(nth_sent(CHUNK_ERROR, 0)->chunk,
			                   build_item(CHUNK_ERROR << 8, build_item(6, unknown)));
	}
}

static struct bytes model_sack(const bool *arrived, uint32_t first, uint32_t count)
{
	struct bytes blocks = NONE;
	uint32_t done = 0;

	while (done < count && arrived[done])
		done++;
	for (uint32_t i = done, start = 0; i < count && blocks.len < 32UL * 4; i++) {
		if (arrived[i] && !arrived[i - 1])
			start = i;
		if (arrived[i] && (i + 1 == count || !arrived[i + 1]))
			blocks = JOIN(blocks, block(start - done + 1, i - done + 1));
	}
	return JOIN(be32(first + done - 1), be16(blocks.len / 4), be16(0), blocks);
}

/* Runs and gaps of every size, over more than one lap of the bitmap and over the TSN wrap. */
static void sacks_report_what_has_arrived(void **state)
{
	enum {
		COUNT = 2500
	};
	unsigned short seed[3] = { 1, 2, 3 };

	for (int round = 0; round < 4; round++, rig.peer.next_tsn += COUNT) {
		bool arrived[COUNT] = { 0 };

		for (uint32_t left = COUNT, i = 0; left; left--) {
			struct bytes sack;

			if (nrand48(seed) % (1 + 40 * round) == 0)
				i = nrand48(seed) % COUNT;
			while (arrived[i])
				i = (i + 1) % COUNT;
			arrived[i] = true;
			forget_sent();
			peer_send(build_data(WHOLE, rig.peer.next_tsn + i, 1, beat_ack(4)));
			sack = nth_sent(CHUNK_SACK, 0)->chunk;
			assert_bytes_equal(JOIN(slice(sack, 4, 8), slice(sack, 12, sack.len)),
			                   model_sack(arrived, rig.peer.next_tsn, COUNT));
		}
		daemon_run();
		assert_int_equal(association()->rx.next_tsn, rig.peer.next_tsn + COUNT);
		assert_int_equal(association()->rx.held_bytes, 0);
	}
}

static void fragments_both_ways(void **state)
{
	struct bytes message = beat(6000), echo = NONE;
	const int order[] = { 4, 0, 2, 3, 1 };

	for (int i = 0; i < 5; i++) {
		size_t n = order[i];

		peer_send(build_data((n == 0) << 1 | (n == 4), rig.peer.next_tsn + n, 0,
		                     slice(message, 1300 * n, 1300 * (n + 1))));
	}
	daemon_run();
	assert_int_equal(count_sent(CHUNK_DATA), 3); /* the rest waits for the congestion window */
	peer_ack();
	assert_int_equal(count_sent(CHUNK_DATA), 5);
	for (int i = 0; i < 5; i++) {
		const uint8_t *chunk = nth_sent(CHUNK_DATA, i)->chunk.data;

		assert_int_equal(chunk[1], (i == 0) << 1 | (i == 4));
		assert_int_equal(load32(chunk + 8),
		                 4); /* stream 0, after four messages of the set-up */
		echo = JOIN(echo, sent_message(i));
	}
	assert_bytes_equal(echo, beat_ack(6000));
}

static void broken_messages_are_dropped_alone(void **state)
{
	peer_send(build_data(1, rig.peer.next_tsn++, 1, beat(4)));
	peer_send(build_data(2, rig.peer.next_tsn++, 0, slice(build_m3ua(4, 2, NONE), 0, 4)));
	peer_send(build_data(WHOLE, rig.peer.next_tsn++, 9, beat(4)));
	peer_send(build_data(WHOLE, rig.peer.next_tsn++, 1, NONE));
	for (int i = 0; i < 9; i++)
		peer_send(build_data(i ? 0 : 2, rig.peer.next_tsn++, 1, filled(1, 1000)));
	daemon_run();
	assert_int_equal(counters.sctp_malformed, 4);
	assert_int_equal(counters.sctp_message_too_long, 1);
	assert_int_equal(cause_in(CHUNK_ERROR), CAUSE_INVALID_STREAM);
	assert_int_equal(load16(nth_sent(CHUNK_ERROR, 1)->chunk.data + 4), CAUSE_NO_USER_DATA);
	exchange(UPDATE());
	assert_int_equal(counted(REASON_NONE), 1);
}

static void a_peer_with_one_stream_gets_one_sequence(void **state)
{
	rig.peer.in_streams = 1;
	peer_connect(4001);
	peer_send(next_data(UPDATE()));
	peer_send(next_data(beat(4)));
	daemon_run();
	assert_int_equal(load32(nth_sent(CHUNK_DATA, 0)->chunk.data + 8), 4);
	assert_int_equal(load32(nth_sent(CHUNK_DATA, 1)->chunk.data + 8), 5);
}

/* The first of four answers is missing from three SACKs. */
static void report_first_missing(uint32_t acked)
{
	forget_sent();
	for (int end = 2; end <= 4; end++) {
		assert_int_equal(count_sent(CHUNK_DATA), 0);
		peer_send(build_sack(acked, WIDE_OPEN, block(2, end)));
		daemon_run();
	}
}

static void three_misses_retransmit_and_halve_the_window(void **state)
{
	uint32_t acked = rig.peer.hlr_tsn;

	association()->tx.cwnd = 40000;
	for (int i = 0; i < 4; i++)
		peer_send(next_data(UPDATE()));
	report_first_missing(acked);
	assert_int_equal(count_sent(CHUNK_DATA), 1);
	assert_int_equal(load32(nth_sent(CHUNK_DATA, 0)->chunk.data + 4), acked + 1);
	assert_int_equal(association()->tx.cwnd, 20000);
}

static uint32_t let_xdp_overtake(void)
{
	uint32_t acked = rig.peer.hlr_tsn;

	association()->tx.cwnd = 40000;
	association()->paths[0].srtt = RTO / 10;
	peer_send(next_data(beat(4)));
	daemon_run();
	for (int i = 0; i < 3; i++)
		peer_send(next_data(UPDATE()));
	report_first_missing(acked);
	assert_int_equal(count_sent(CHUNK_DATA), 0);
	return acked;
}

static void one_sender_overtaking_the_other_is_no_loss(void **state)
{
	let_xdp_overtake();
	peer_ack();
	time_passes(RTO / 2);
	assert_int_equal(count_sent(CHUNK_DATA), 0);
	assert_int_equal(association()->tx.cwnd, 40000);
}

static void unless_the_chunk_stays_missing(void **state)
{
	uint32_t acked = let_xdp_overtake();

	time_passes(RTO / 2);
	assert_int_equal(load32(nth_sent(CHUNK_DATA, 0)->chunk.data + 4), acked + 1);
	assert_int_equal(counters.sctp_timeouts, 0);
}

static void what_the_peer_takes_back_is_sent_again(void **state)
{
	uint32_t acked = rig.peer.hlr_tsn;

	for (int i = 0; i < 3; i++)
		peer_send(next_data(UPDATE()));
	peer_send(build_sack(acked, WIDE_OPEN, block(2, 3)));
	peer_send(build_sack(acked, WIDE_OPEN, block(2, 2)));
	forget_sent();
	time_passes(RTO);
	assert_int_equal(count_sent(CHUNK_DATA), 2);
	assert_int_equal(load32(nth_sent(CHUNK_DATA, 1)->chunk.data + 4), acked + 3);
	assert_int_equal(association()->tx.cwnd, 1480);
}

static void impossible_sacks_change_nothing(void **state)
{
	uint32_t acked = rig.peer.hlr_tsn;

	peer_send(next_data(UPDATE()));
	peer_send(build_sack(acked + 2, WIDE_OPEN, NONE));
	peer_send(patched(build_sack(acked + 1, WIDE_OPEN, NONE), 13, 9));
	peer_send(build_sack(acked, WIDE_OPEN, JOIN(block(9, 3), block(60000, 65535))));
	forget_sent();
	time_passes(RTO);
	assert_int_equal(counters.sctp_malformed, 2);
	assert_int_equal(count_sent(CHUNK_DATA), 1);
}

static void a_closed_window_is_probed_without_end(void **state)
{
	uint32_t acked = rig.peer.hlr_tsn;

	peer_send(JOIN(build_sack(acked, 0, NONE), next_data(UPDATE()), next_data(UPDATE())));
	daemon_run();
	for (size_t probes = 0; probes < 8; probes++) {
		assert_int_equal(count_sent(CHUNK_DATA), probes);
		time_passes(4 * RTO);
		peer_send(build_sack(acked, 0, NONE));
	}
	peer_ack();
	assert_int_equal(rig.peer.hlr_tsn, acked + 2);
}

static void a_peer_that_does_not_read_closes_our_window(void **state)
{
	peer_send(build_sack(rig.peer.hlr_tsn, 0, NONE));
	while (!counted(DROP_NO_ROOM)) {
		assert_true(association()->tx.queued_bytes < XHLR_RING_SIZE);
		peer_send(next_data(beat(1000)));
		daemon_run();
	}
	forget_sent();
	peer_ack();
	assert_int_equal(association()->tx.queued_bytes, 0);
	assert_true(load32(nth_sent(CHUNK_SACK, 0)->chunk.data + 8) >= XHLR_RWND_MAX / 2);
}

static void a_silent_peer_is_given_up(void **state)
{
	peer_send(next_data(UPDATE()));
	for (int i = 0; i < 4; i++) {
		assert_non_null(association());
		time_passes(4 * RTO);
	}
	assert_null(association());
	assert_int_equal(count_sent(CHUNK_DATA), 4);
	assert_int_equal(count_sent(CHUNK_ABORT), 1);
}

static void heartbeats_both_ways(void **state)
{
	struct bytes info = build_item(1, filled(7, 5));

	peer_send(build_item(CHUNK_HEARTBEAT << 8, info));
	time_passes(302 * RTO);
	assert_bytes_equal(nth_sent(CHUNK_HEARTBEAT_ACK, 0)->chunk,
	                   build_item(CHUNK_HEARTBEAT_ACK << 8, info));
	for (int i = 0; i < 8; i++) {
		peer_send(patched(nth_sent(CHUNK_HEARTBEAT, i)->chunk, 0, CHUNK_HEARTBEAT_ACK));
		time_passes(310 * RTO);
	}
	assert_non_null(association());
	for (int i = 0; i < 7; i++)
		time_passes(310 * RTO);
	assert_null(association());
}

static void our_shutdown_waits_for_the_answers(void **state)
{
	peer_send(next_data(UPDATE()));
	stack_shutdown(&rig.stack);
	stack_service(&rig.stack, monotonic_now());
	assert_int_equal(count_sent(CHUNK_SHUTDOWN), 0);
	peer_send(next_data(UPDATE()));
	assert_int_equal(counted(PUNT_SEND_WINDOW), 1);
	peer_ack();
	time_passes(RTO);
	assert_bytes_equal(nth_sent(CHUNK_SHUTDOWN, 1)->chunk,
	                   build_item(CHUNK_SHUTDOWN << 8, be32(rig.peer.next_tsn - 1)));
	peer_send(build_item(CHUNK_SHUTDOWN_ACK << 8, NONE));
	daemon_run();
	assert_int_equal(count_sent(CHUNK_SHUTDOWN_COMPLETE), 1);
	assert_null(association());
}

static void the_peers_shutdown_waits_for_the_answers(void **state)
{
	peer_send(next_data(UPDATE()));
	peer_send(build_item(CHUNK_SHUTDOWN << 8, be32(rig.peer.hlr_tsn - 1)));
	daemon_run();
	assert_int_equal(count_sent(CHUNK_SHUTDOWN_ACK), 0);
	peer_send(build_item(CHUNK_SHUTDOWN << 8, be32(rig.peer.hlr_tsn)));
	daemon_run();
	assert_int_equal(count_sent(CHUNK_SHUTDOWN_ACK), 1);
	peer_send(build_item(CHUNK_SHUTDOWN_COMPLETE << 8, NONE));
	daemon_run();
	assert_null(association());
}

static void a_cookie_on_an_open_association_is_checked(void **state)
{
	struct peer other = stranger();
	struct bytes foreign = peer_fetch_cookie(&other);

	peer_send(build_item(CHUNK_COOKIE_ECHO << 8, filled(0xcc, 64)));
	peer_send(foreign);
	daemon_run();
	assert_int_equal(count_sent(CHUNK_COOKIE_ACK), 0);
	assert_int_equal(counters.sctp_bad_cookie, 2);
	assert_non_null(association());
}

/* 9.2 */
static void data_is_answered_with_our_shutdown_and_not_stored(void **state)
{
	sctp_shutdown(association());
	daemon_run();
	assert_int_equal(association()->state, SCTP_STATE_SHUTDOWN_SENT);
	forget_sent();
	peer_send(next_data(UPDATE()));
	daemon_run();
	assert_int_equal(load32(nth_sent(CHUNK_SHUTDOWN, 0)->chunk.data + 4),
	                 rig.peer.next_tsn - 1);
	assert_int_equal(count_sent(CHUNK_DATA), 0);
	assert_string_equal(node_of(IMSI, DOMAIN_CS), "");
}

static void data_behind_the_peers_shutdown_is_not_acknowledged(void **state)
{
	peer_send(
		JOIN(build_item(CHUNK_SHUTDOWN << 8, be32(rig.peer.hlr_tsn)), next_data(UPDATE())));
	daemon_run();
	assert_int_equal(count_sent(CHUNK_SACK) + count_sent(CHUNK_DATA), 0);
	assert_int_equal(count_sent(CHUNK_SHUTDOWN_ACK), 1);
	assert_string_equal(node_of(IMSI, DOMAIN_CS), "");
}

/* 6.1 A */
static void a_window_probe_has_one_chunk(void **state)
{
	peer_send(build_sack(rig.peer.hlr_tsn, 0, NONE));
	for (int i = 0; i < 3; i++)
		peer_send(next_data(beat(8)));
	for (int i = 0; i < 3; i++) {
		time_passes(4 * RTO);
		peer_send(build_sack(rig.peer.hlr_tsn - 1, 0, NONE));
	}
	assert_true(count_sent(CHUNK_DATA) > 1);
	for (size_t i = 1; i < count_sent(CHUNK_DATA); i++)
		assert_bytes_equal(nth_sent(CHUNK_DATA, i)->chunk, nth_sent(CHUNK_DATA, 0)->chunk);
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[64] = {
		TEST(an_init_costs_no_state),
		TEST(a_changed_cookie_is_refused),
		TEST(an_old_cookie_is_stale),
		TEST(data_may_follow_the_cookie_which_may_come_twice),
		TEST(unknown_init_parameters_follow_their_top_bits),
		TEST(an_init_without_streams_is_aborted),
		TEST(only_configured_peers_and_only_so_many),
		TEST(a_restarted_peer_replaces_its_association),
		TEST(a_cookie_from_before_the_association_does_not_replace_it),
		TEST(out_of_the_blue),
		TEST(only_an_abort_with_the_right_tag_closes),
		TEST(unknown_chunks_follow_their_top_bits),
		TEST(sacks_report_what_has_arrived),
		TEST(fragments_both_ways),
		TEST(broken_messages_are_dropped_alone),
		TEST(a_peer_with_one_stream_gets_one_sequence),
		TEST(three_misses_retransmit_and_halve_the_window),
		TEST(one_sender_overtaking_the_other_is_no_loss),
		TEST(unless_the_chunk_stays_missing),
		TEST(what_the_peer_takes_back_is_sent_again),
		TEST(impossible_sacks_change_nothing),
		TEST(a_closed_window_is_probed_without_end),
		TEST(a_peer_that_does_not_read_closes_our_window),
		TEST(a_silent_peer_is_given_up),
		TEST(heartbeats_both_ways),
		TEST(our_shutdown_waits_for_the_answers),
		TEST(the_peers_shutdown_waits_for_the_answers),
		TEST(a_cookie_on_an_open_association_is_checked),
		TEST(data_is_answered_with_our_shutdown_and_not_stored),
		TEST(data_behind_the_peers_shutdown_is_not_acknowledged),
		TEST(a_window_probe_has_one_chunk),
	};

	return run_named_tests(tests, argc, argv);
}
