/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Invariant 10: which association a message takes when one of them fails. */
#include "stps.h"

#define FIRST 2906002
#define SECOND 2907003

static void acknowledge(int stp)
{
	rig.peer = stps[stp];
	for (size_t i = 0; i < count_sent(CHUNK_DATA); i++)
		if (nth_sent(CHUNK_DATA, i)->to.port == rig.peer.port)
			rig.peer.hlr_tsn = load32(nth_sent(CHUNK_DATA, i)->chunk.data + 4);
	peer_send(build_sack(rig.peer.hlr_tsn, WIDE_OPEN, NONE));
	stps[stp] = rig.peer;
}

static void a_timeout_sends_new_dialogues_to_the_mate(void **state)
{
	rig_configure();
	start_pair();
	rig.peer = stps[0];
	peer_send(next_data(build_m3ua(3, 3, NONE)));
	time_passes(RTO);
	stps[0] = rig.peer;
	for (uint8_t sls = 0; sls < 4; sls++)
		assert_int_equal(way_to(VLR_A, sls), SECOND);
	exchange_with(0, build_m3ua(3, 3, NONE));
	assert_int_equal(way_to(VLR_A, 0), FIRST);
}

/* The kernel of a frozen STP goes on acknowledging. */
static void so_does_a_beat_without_an_answer(void **state)
{
	rig_configure();
	start_pair();
	assert_int_equal(way_to(VLR_A, 0), FIRST);
	acknowledge(0);
	forget_sent();
	time_passes(500 * MILLISECONDS);
	assert_bytes_equal(sent_message(0), build_m3ua(3, 3, NONE));
	acknowledge(0);
	time_passes(1500 * MILLISECONDS);
	assert_int_equal(way_to(VLR_A, 0), SECOND);
	exchange_with(0, build_m3ua(3, 6, NONE));
	assert_int_equal(way_to(VLR_A, 0), FIRST);
}

static void a_repeated_request_takes_the_other_way(void **state)
{
	uint16_t first;

	rig_configure();
	rig.config.m3ua.traffic_mode = (struct m3ua_option){ true, 1 };
	rig.hlr_config.dialogue_timeout = 100 * MILLISECONDS;
	start_pair();
	exchange_with(0, UPDATE(.legacy = true, .node = VLR_A, .no_routing_context = true));
	forget_sent();
	rig.hlr.procedures->cancel_withdrawn(
		&rig.hlr, digits_parse(IMSI),
		&(struct node_record){ .number = digits_parse(VLR_B), .kind = NODE_VLR },
		(map_lmsi_t){ 0 });
	daemon_run();
	first = nth_sent(CHUNK_DATA, 0)->to.port;
	time_passes(200 * MILLISECONDS);
	exchange_with(0, build_m3ua(3, 6, NONE));
	exchange_with(1, build_m3ua(3, 6, NONE));
	time_passes(2 * SECONDS);
	assert_true(contains(sent_message(0), tbcd(IMSI, 0xf)));
	assert_int_equal(nth_sent(CHUNK_DATA, 0)->to.port, 2906 + 2907 - first);
}

static void what_was_never_sent_goes_to_the_mate(void **state)
{
	struct unitdata u = { .called = sccp_address_make(1, digits_parse(VLR_A), 7),
		              .calling = sccp_address_make(1, digits_parse(HLR), 6),
		              .data = hex("6200") };

	rig_configure();
	start_pair();
	rig.peer = stps[0];
	peer_send(build_sack(rig.peer.hlr_tsn, 0, NONE));
	daemon_run();
	forget_sent();
	for (int i = 0; i < 5; i++)
		assert_int_equal(stack_send(&rig.stack, &u), 0);
	daemon_run();
	size_t probes = count_sent(CHUNK_DATA);

	assert_true(probes <= 1);
	forget_sent();
	peer_send(build_item(CHUNK_ABORT << 8, NONE));
	daemon_run();
	assert_int_equal(count_sent(CHUNK_DATA), 5 - probes);
	for (size_t i = 0; i < 5 - probes; i++) {
		assert_int_equal(nth_sent(CHUNK_DATA, i)->to.port, 2907);
		assert_true(contains(sent_message(i), build_item(0x0006, be32(9))));
		assert_true(contains(sent_message(i), JOIN(be32(1), be32(3))));
	}
}

static void an_answer_avoids_a_duna_if_the_mate_is_open(void **state)
{
	rig_configure();
	start_pair();
	exchange_with(0, about(DUNA, 2, NONE));
	exchange_with(0, UPDATE());
	assert_int_equal(nth_sent(CHUNK_DATA, 0)->to.port, 2907);
	exchange_with(0, about(DAVA, 2, NONE));
	exchange_with(0, UPDATE());
	assert_true(nth_sent(CHUNK_DATA, 0)->by_xdp);
}

static void a_client_gets_none_of_the_networks_dialogues(void **state)
{
	rig_configure();
	rig.config.sctp.max_associations = 3;
	rig.config.m3ua.traffic_mode = (struct m3ua_option){ true, 2 };
	start_pair();
	peer_connect(4000);
	for (uint8_t sls = 0; sls < 16; sls++)
		assert_int_equal(way_to(VLR_A, sls), sls % 2 ? SECOND : FIRST);
}

static void nor_does_it_displace_a_named_asp(void **state)
{
	struct peer named;

	rig_configure();
	rig.config.m3ua.traffic_mode = (struct m3ua_option){ true, 1 };
	start_as(ROLE_SERVER);
	exchange(ASP_UP);
	exchange(build_m3ua(4, 1, CONTEXT));
	named = rig.peer;
	peer_connect(4000);
	rig.peer = named;
	assert_int_equal(asp_state(), ASP_ACTIVE);
	assert_int_equal(way_to(VLR_A, 0), FIRST);
}

/* RFC 4666 4.3.2 */
static void a_server_keeps_messages_until_t_r_expires(void **state)
{
	struct unitdata u = { .called = sccp_address_make(1, digits_parse(VLR_A), 7),
		              .calling = sccp_address_make(1, digits_parse(HLR), 6),
		              .data = hex("62024711") };

	rig_configure();
	rig_start();
	peer_connect(4000);
	for (int late = 0; late <= 1; late++) {
		exchange(build_m3ua(4, 2, CONTEXT));
		assert_bytes_equal(sent_message(1), notify(1, 4));
		assert_int_equal(stack_send(&rig.stack, &u), 0);
		forget_sent();
		time_passes(late ? 3 * SECONDS : SECONDS);
		if (late)
			assert_bytes_equal(sent_message(0), notify(1, 2));
		exchange(build_m3ua(4, 1, CONTEXT));
		assert_int_equal(contains(sent_message(count_sent(CHUNK_DATA) - 1), u.data), !late);
	}
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[64] = {
		TEST_BARE(a_timeout_sends_new_dialogues_to_the_mate),
		TEST_BARE(so_does_a_beat_without_an_answer),
		TEST_BARE(a_repeated_request_takes_the_other_way),
		TEST_BARE(what_was_never_sent_goes_to_the_mate),
		TEST_BARE(an_answer_avoids_a_duna_if_the_mate_is_open),
		TEST_BARE(a_client_gets_none_of_the_networks_dialogues),
		TEST_BARE(nor_does_it_displace_a_named_asp),
		TEST_BARE(a_server_keeps_messages_until_t_r_expires),
	};

	return run_named_tests(tests, argc, argv);
}
