/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Associations that we open (RFC 9260 5.1, 5.2.1). */
#include <stdlib.h>

#include "rig.h"

#define TEST_CLIENT(name) cmocka_unit_test_setup_teardown(name, setup, rig_teardown)

static int setup(void **state)
{
	rig_configure();
	rig_add_peer(ROLE_ASP, 2906);
	rig_start();
	daemon_run();
	rig.peer.hlr_tag = load32(nth_sent(CHUNK_INIT, 0)->chunk.data + 4);
	return 0;
}

static void we_connect_through_the_kernels_routing(void **state)
{
	const struct sent *init = nth_sent(CHUNK_INIT, 0);

	assert_false(init->to.hop.known);
	assert_int_equal(init->to.port, 2906);
	assert_int_equal(init->tag, 0);
	peer_accept();
	assert_bytes_equal(sent_message(0), build_m3ua(3, 1, NONE));
	assert_true(nth_sent(CHUNK_DATA, 0)->to.hop.known);
	time_passes(20 * RTO);
	assert_int_equal(count_sent(CHUNK_INIT), 0);
}

static void assert_next_init_after(uint64_t pause)
{
	forget_sent();
	time_passes(pause * 7 / 10);
	assert_int_equal(count_sent(CHUNK_INIT), 0);
	time_passes(pause * 3 / 10);
	assert_int_equal(count_sent(CHUNK_INIT), 1);
}

static void the_pause_doubles_up_to_its_limit(void **state)
{
	static const int pauses[] = { 1, 2, 4, 8, 8, 8 };

	for (size_t i = 0; i < ARRAY_SIZE(pauses); i++)
		assert_next_init_after(pauses[i] * RTO);
	assert_int_equal(counters.sctp_connect_failures, 6);
	peer_accept();
	assert_non_null(association());
}

static void a_refusal_waits_too(void **state)
{
	peer_send_as(&rig.peer, rig.peer.hlr_tag + 1, build_item(CHUNK_ABORT << 8, NONE));
	assert_null(rig.stack.failures[0]);
	peer_send(build_item(CHUNK_ABORT << 8, NONE));
	assert_string_equal(rig.stack.failures[0], "refused");
	assert_next_init_after(RTO);
}

static void an_association_that_does_not_last_is_no_success(void **state)
{
	for (int pause = 2; pause <= 8; pause *= 4) {
		peer_accept();
		peer_send(build_item(CHUNK_ABORT << 8, NONE));
		assert_next_init_after(pause * RTO);
	}
}

static void one_that_has_lasted_is_replaced_at_once(void **state)
{
	peer_accept();
	time_passes(9 * RTO);
	peer_ack();
	peer_send(build_item(CHUNK_ABORT << 8, NONE));
	daemon_run();
	assert_int_equal(count_sent(CHUNK_INIT), 1);
}

static void the_cookie_is_echoed_again_and_then_given_up(void **state)
{
	peer_send(peer_init_ack(&rig.peer, NONE));
	forget_sent();
	peer_send(next_data(UPDATE())); /* behind a COOKIE ACK that was lost */
	assert_int_equal(rig.sent_count, 0);
	for (int i = 0; i < 9; i++)
		time_passes(8 * RTO);
	assert_int_equal(count_sent(CHUNK_COOKIE_ECHO), 8);
	assert_int_equal(count_sent(CHUNK_INIT), 1);
}

static void a_stale_cookie_starts_over(void **state)
{
	peer_send(peer_init_ack(&rig.peer, NONE));
	peer_send(build_item(CHUNK_ERROR << 8, build_item(3, be32(1))));
	assert_next_init_after(RTO);
}

/* 3.3.3, 3.3.10 and 5.1.2 */
static void a_bad_init_ack_is_aborted(void **state)
{
	struct bytes good = peer_init_ack(&rig.peer, NONE);
	const struct {
		struct bytes chunk;
		uint16_t cause;
	} cases[] = {
		{ patched(peer_init(&rig.peer, NONE), 0, CHUNK_INIT_ACK), 2 }, /* no cookie */
		{ patched(good, 13, 0), 7 },                                   /* no streams out */
		{ patched(good, 15, 0), 7 },                                   /* none in */
		{ patched(patched(good, 6, 0), 7, 0), 7 },                     /* the tag 0 */
		{ patched(patched(good, 9, 0), 10, 0), 7 },                    /* a tiny window */
		{ patched(good, 23, 99), 7 }, /* a parameter beyond the chunk */
		{ build_item(CHUNK_INIT_ACK << 8, be32(rig.peer.tag)), 7 },
		{ peer_init_ack(&rig.peer, build_item(11, hex("612e6200"))), 5 }, /* a host name */
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const struct sent *abort;

		forget_sent();
		peer_send(cases[i].chunk);
		peer_send(build_item(CHUNK_COOKIE_ACK << 8, NONE));
		abort = nth_sent(CHUNK_ABORT, 0);
		assert_int_equal(load16(abort->chunk.data + 4), cases[i].cause);
		assert_int_equal(abort->tag,
		                 abort->chunk.data[1] ? rig.peer.hlr_tag : rig.peer.tag);
		assert_int_equal(count_sent(CHUNK_COOKIE_ECHO), 0);
		assert_null(association());
		time_passes(8 * RTO);
		rig.peer.hlr_tag = load32(nth_sent(CHUNK_INIT, 0)->chunk.data + 4);
	}
}

static void unknown_parameters_are_reported_behind_the_cookie(void **state)
{
	struct bytes unknown = build_item(0xc000, NONE);

	peer_send(peer_init_ack(&rig.peer, JOIN(build_item(0x8000, NONE), unknown)));
	assert_bytes_equal(nth_sent(CHUNK_ERROR, 0)->chunk,
	                   build_item(CHUNK_ERROR << 8, build_item(8, unknown)));
	assert_int_equal(nth_sent(CHUNK_ERROR, 0)->packet, nth_sent(CHUNK_COOKIE_ECHO, 0)->packet);
}

static void assert_one_working_association(void)
{
	daemon_run();
	assert_int_equal(counters.sctp_established, 1);
	assert_int_equal(nth_sent(CHUNK_DATA, 0)->tag, rig.peer.tag);
	peer_ack();
	exchange(build_m3ua(3, 3, NONE));
	assert_bytes_equal(sent_message(0), build_m3ua(3, 6, NONE));
}

static void crossed_inits_make_one_association(void **state)
{
	uint32_t our_tag = rig.peer.hlr_tag;
	struct bytes echo = peer_fetch_cookie(&rig.peer);

	assert_int_equal(rig.peer.hlr_tag, our_tag);
	peer_send(peer_init_ack(&rig.peer, NONE));
	peer_send(echo);
	peer_send(build_item(CHUNK_COOKIE_ACK << 8, NONE));
	assert_one_working_association();
}

static void also_if_our_handshake_ends_first(void **state)
{
	struct bytes echo = peer_fetch_cookie(&rig.peer);

	peer_send(peer_init_ack(&rig.peer, NONE));
	peer_send(build_item(CHUNK_COOKIE_ACK << 8, NONE));
	peer_send(echo);
	daemon_run();
	assert_int_equal(count_sent(CHUNK_COOKIE_ACK), 1);
	assert_one_working_association();
}

static void and_if_the_peer_starts_late_with_a_new_tag(void **state)
{
	struct bytes echo;

	peer_send(peer_init_ack(&rig.peer, NONE));
	rig.peer.tag++;
	echo = peer_fetch_cookie(&rig.peer);
	peer_send(echo);
	assert_one_working_association();
}

static void accepted_peers_cannot_take_a_named_ones_place(void **state)
{
	struct peer named = rig.peer, third = { .port = 5000, .tag = 1, .in_streams = 2 };

	peer_connect(4000);
	peer_send_as(&third, 0, peer_init(&third, NONE));
	assert_int_equal(count_sent(CHUNK_ABORT), 1);
	rig.peer = named;
	time_passes(RTO);
	peer_accept();
	assert_int_equal(rig.stack.endpoint.open_count, 2);
}

static void a_peer_that_connects_has_one_association(void **state)
{
	rig_configure();
	rig_add_peer(ROLE_SERVER, 0);
	rig.config.sctp.peers[0].we_connect = false;
	rig_start();
	peer_connect(4000);
	peer_connect(4001);
	assert_int_equal(rig.stack.endpoint.open_count, 1);
	assert_int_equal(association()->peer, 0);
	assert_int_equal(counters.sctp_connect_failures, 0);
}

static void a_bundled_init_ack_is_not_taken(void **state)
{
	peer_send(JOIN(peer_init_ack(&rig.peer, NONE), build_item(CHUNK_COOKIE_ACK << 8, NONE)));
	assert_int_equal(count_sent(CHUNK_COOKIE_ECHO), 0);
	peer_accept();
}

/* XDP sees the second packet before the daemon has read the first. */
static void data_right_behind_the_cookie_ack_is_taken(void **state)
{
	struct bytes data;

	peer_send(peer_init_ack(&rig.peer, NONE));
	data = build_sctp(rig.peer.port, rig.peer.hlr_tag, next_data(build_m3ua(3, 3, NONE)));
	assert_int_equal(xdp_run(build_frame(NONE, data)), HANDED_OVER);
	void *early = malloc(sizeof(rig.unmatched_sample));

	memcpy(early, rig.unmatched_sample, sizeof(rig.unmatched_sample));
	peer_send(build_item(CHUNK_COOKIE_ACK << 8, NONE));
	stack_receive_unmatched(&rig.stack, early, monotonic_now());
	free(early);
	daemon_run();
	assert_int_equal(load32(nth_sent(CHUNK_SACK, 0)->chunk.data + 4), rig.peer.next_tsn - 1);
	assert_bytes_equal(sent_message(0), build_m3ua(3, 6, NONE));
}

static void a_heartbeat_is_answered_once_the_cookie_is_echoed(void **state)
{
	struct bytes info = build_item(1, be32(7));

	peer_send(peer_init_ack(&rig.peer, NONE));
	peer_send(build_item(CHUNK_HEARTBEAT << 8, info));
	assert_bytes_equal(nth_sent(CHUNK_HEARTBEAT_ACK, 0)->chunk,
	                   build_item(CHUNK_HEARTBEAT_ACK << 8, info));
}

/* 8.5.1 E */
static void a_shutdown_ack_in_the_handshake_is_out_of_the_blue(void **state)
{
	peer_send(build_item(CHUNK_SHUTDOWN_ACK << 8, NONE));
	assert_bytes_equal(nth_sent(CHUNK_SHUTDOWN_COMPLETE, 0)->chunk, hex("0e010004"));
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[64] = {
		TEST_CLIENT(we_connect_through_the_kernels_routing),
		TEST_CLIENT(the_pause_doubles_up_to_its_limit),
		TEST_CLIENT(a_refusal_waits_too),
		TEST_CLIENT(an_association_that_does_not_last_is_no_success),
		TEST_CLIENT(one_that_has_lasted_is_replaced_at_once),
		TEST_CLIENT(the_cookie_is_echoed_again_and_then_given_up),
		TEST_CLIENT(a_stale_cookie_starts_over),
		TEST_CLIENT(a_bad_init_ack_is_aborted),
		TEST_CLIENT(unknown_parameters_are_reported_behind_the_cookie),
		TEST_CLIENT(crossed_inits_make_one_association),
		TEST_CLIENT(also_if_our_handshake_ends_first),
		TEST_CLIENT(and_if_the_peer_starts_late_with_a_new_tag),
		TEST_CLIENT(accepted_peers_cannot_take_a_named_ones_place),
		TEST_BARE(a_peer_that_connects_has_one_association),
		TEST_CLIENT(a_bundled_init_ack_is_not_taken),
		TEST_CLIENT(data_right_behind_the_cookie_ack_is_taken),
		TEST_CLIENT(a_heartbeat_is_answered_once_the_cookie_is_echoed),
		TEST_CLIENT(a_shutdown_ack_in_the_handshake_is_out_of_the_blue),
	};

	return run_named_tests(tests, argc, argv);
}
