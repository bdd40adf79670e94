/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RFC 4666: our roles, traffic modes, destinations and routes. */
#include "stps.h"

static void an_asp_activates_itself(void **state)
{
	rig_configure();
	rig.config.m3ua.traffic_mode = (struct m3ua_option){ true, 2 };
	rig.config.m3ua.asp_identifier = (struct m3ua_option){ true, 77 };
	start_as(ROLE_ASP);
	assert_bytes_equal(sent_message(0), build_m3ua(3, 1, build_item(0x0011, be32(77))));
	exchange(ASP_UP_ACK);
	assert_bytes_equal(sent_message(0),
	                   build_m3ua(4, 1, JOIN(build_item(0x000b, be32(2)), CONTEXT)));
	exchange(ASP_ACTIVE_ACK);
	exchange(UPDATE());
	assert_int_equal(counted(REASON_NONE), 1);
}

static void no_routing_context_is_not_context_0(void **state)
{
	rig_configure();
	rig.config.m3ua.routing_context = (struct m3ua_option){ 0 };
	start_as(ROLE_ASP);
	exchange(ASP_UP_ACK);
	assert_bytes_equal(sent_message(0), build_m3ua(4, 1, NONE));
	exchange(build_m3ua(4, 3, NONE));
	exchange(patched(UPDATE(), 15, 0));
	assert_int_equal(counted(PUNT_NOT_OUR_ADDRESS), 1);
	assert_true(contains(sent_message(0), build_item(0x000c, be32(0x19))));
	exchange(UPDATE(.no_routing_context = true));
	assert_int_equal(counted(REASON_NONE), 1);
}

static void context_0_is_sent(void **state)
{
	rig_configure();
	rig.config.m3ua.routing_context.value = 0;
	start_as(ROLE_ASP);
	exchange(ASP_UP_ACK);
	assert_bytes_equal(sent_message(0), build_m3ua(4, 1, build_item(0x0006, be32(0))));
}

static void a_network_appearance_is_sent_and_checked_if_configured(void **state)
{
	struct bytes request = UPDATE(.network_appearance = true, .age = 1);

	rig_configure();
	rig.config.m3ua.network_appearance =
		(struct m3ua_option){ true, load32(request.data + 12) };
	rig_start();
	peer_connect(4000);
	way_to(VLR_A, 0);
	assert_bytes_equal(slice(sent_message(0), 8, 16), slice(request, 8, 16));
	exchange(UPDATE(.network_appearance = true));
	assert_int_equal(counted(REASON_NONE), 1);
	exchange(patched(UPDATE(.network_appearance = true), 12, 0x55));
	assert_true(contains(sent_message(0), build_item(0x000c, be32(0x15))));
}

static void and_otherwise_left_out(void **state)
{
	way_to(VLR_A, 0);
	assert_bytes_equal(slice(sent_message(0), 8, 18), JOIN(CONTEXT, be16(0x0210)));
}

static void a_refused_request_is_repeated(void **state)
{
	rig_configure();
	start_as(ROLE_ASP);
	exchange(ASP_UP_ACK);
	exchange(build_m3ua(0, 0, build_item(0x000c, be32(0x19))));
	assert_int_equal(count_sent(CHUNK_DATA), 0);
	time_passes(T_ACK);
	assert_bytes_equal(sent_message(0), build_m3ua(4, 1, CONTEXT));
	assert_false(stack_reachable(&rig.stack, 0, 0));
}

static void data_may_overtake_the_acknowledgement(void **state)
{
	rig_configure();
	start_as(ROLE_ASP);
	exchange(ASP_UP_ACK);
	exchange(UPDATE());
	assert_bytes_equal(sent_message(0), build_result(&(struct form){ 0 }));
	exchange(ASP_ACTIVE_ACK);
	assert_int_equal(count_sent(CHUNK_DATA), 0);
}

static void an_overridden_asp_stands_by(void **state)
{
	rig_configure();
	start_as(ROLE_ASP);
	activate();
	peer_send(next_data(notify(2, 2)));
	peer_send(next_data(UPDATE()));
	assert_int_equal(counted(PUNT_ASP_INACTIVE), 1);
	forget_sent();
	time_passes(10 * T_ACK);
	assert_int_equal(count_sent(CHUNK_DATA), 0);
	exchange(notify(1, 4));
	assert_bytes_equal(sent_message(0), build_m3ua(4, 1, CONTEXT));
}

static void an_asp_that_is_taken_down_comes_back(void **state)
{
	rig_configure();
	start_as(ROLE_ASP);
	activate();
	exchange(build_m3ua(3, 5, NONE));
	assert_int_equal(asp_state(), ASP_DOWN);
	assert_int_equal(count_sent(CHUNK_DATA), 0);
	time_passes(T_ACK);
	assert_bytes_equal(sent_message(0), ASP_UP);
}

static void an_asp_withdraws_before_it_shuts_down(void **state)
{
	rig_configure();
	start_as(ROLE_ASP);
	activate();
	stack_shutdown(&rig.stack);
	exchange(UPDATE(.wants_data = true));
	assert_int_equal(count_sent(CHUNK_DATA), 2);
	assert_bytes_equal(sent_message(1), build_m3ua(4, 2, CONTEXT));
	assert_int_equal(count_sent(CHUNK_SHUTDOWN), 0);
	exchange(build_m3ua(4, 4, CONTEXT));
	assert_int_equal(count_sent(CHUNK_SHUTDOWN), 1);
}

static void a_withdrawn_asp_goes_inactive_and_returns(void **state)
{
	rig_configure();
	start_as(ROLE_ASP);
	activate();
	rig.stack.withdrawn = true;
	exchange(UPDATE(.wants_data = true));
	assert_bytes_equal(sent_message(1), build_m3ua(4, 2, CONTEXT));
	exchange(build_m3ua(4, 4, CONTEXT));
	assert_int_equal(asp_state(), ASP_INACTIVE);
	assert_int_equal(count_sent(CHUNK_DATA) + count_sent(CHUNK_SHUTDOWN), 0);
	rig.stack.withdrawn = false;
	exchange(notify(1, 2));
	assert_int_equal(load32(sent_message(0).data), 0x01000401);
	exchange(ASP_ACTIVE_ACK);
	assert_int_equal(asp_state(), ASP_ACTIVE);
}

#define OWN_TITLE "99900000011"
#define BOTH_CONTEXTS build_item(0x0006, JOIN(be32(1), be32(8)))

static void start_sharing(void)
{
	rig_configure();
	rig.hlr_config.identity.own_title = digits_parse(OWN_TITLE);
	rig.config.m3ua.shared_point_code = (struct m3ua_option){ true, 7 };
	rig.config.m3ua.shared_routing_context = (struct m3ua_option){ true, 8 };
	start_as(ROLE_ASP);
	exchange(ASP_UP_ACK);
}

static void a_front_end_enters_and_leaves_both_its_servers(void **state)
{
	start_sharing();
	assert_bytes_equal(sent_message(0), build_m3ua(4, 1, BOTH_CONTEXTS));
	exchange(build_m3ua(4, 3, BOTH_CONTEXTS));
	exchange(about(DAUD, 7, NONE));
	assert_int_equal(count_sent(CHUNK_DATA), 1);
	assert_bytes_equal(sent_message(0), about(DAVA, 7, NONE));
	rig.stack.withdrawn = true;
	exchange(notify(1, 3));
	assert_bytes_equal(sent_message(0), build_m3ua(4, 2, BOTH_CONTEXTS));
}

static void a_front_end_answers_from_its_own_address_on_both_paths(void **state)
{
	static const struct form forms[] = {
		{ .dpc = 7, .routing_context = 8, .answering_digits = OWN_TITLE },
		{ .called_digits = OWN_TITLE, .answering_digits = OWN_TITLE },
	};

	start_sharing();
	exchange(ASP_ACTIVE_ACK);
	for (int i = 0; i < 4; i++) {
		rig.fastpath.tables.control->enabled = i < 2;
		exchange(update(forms[i % 2]));
		assert_int_equal(nth_sent(CHUNK_DATA, 0)->by_xdp, i < 2);
		assert_bytes_equal(sent_message(0), build_result(&forms[i % 2]));
	}
	rig.fastpath.tables.control->enabled = true;
	exchange(UPDATE(.dpc = 6));
	exchange(UPDATE(.routing_context = 9));
	assert_int_equal(counted(PUNT_NOT_OUR_ADDRESS), 2);
	assert_true(contains(sent_message(0), build_item(0x000c, be32(0x19))));
}

static void an_asp_refuses_to_be_a_gateway(void **state)
{
	rig_configure();
	start_as(ROLE_ASP);
	exchange(ASP_UP);
	assert_true(contains(sent_message(0), build_item(0x000c, be32(6))));
}

static void an_ipsp_takes_a_double_exchange(void **state)
{
	rig_configure();
	start_as(ROLE_IPSP);
	activate();
	exchange(ASP_UP);
	assert_int_equal(count_sent(CHUNK_DATA), 1);
	assert_bytes_equal(sent_message(0), ASP_UP_ACK);
	exchange(build_m3ua(4, 1, CONTEXT));
	assert_bytes_equal(sent_message(0), ASP_ACTIVE_ACK);
	exchange(UPDATE());
	assert_int_equal(counted(REASON_NONE), 1);
	exchange(build_m3ua(4, 2, CONTEXT));
	assert_int_equal(asp_state(), ASP_INACTIVE);
}

static void load_is_shared_by_sls(void **state)
{
	rig_configure();
	start_pair();
	for (int sls = 0; sls < 4; sls++) {
		assert_int_equal(way_to(VLR_A, sls), sls % 2 ? 2907003 : 2906002);
		assert_true(contains(sent_message(0), build_item(0x0006, be32(sls % 2 ? 9 : 1))));
	}
	exchange_with(0, build_m3ua(4, 4, CONTEXT));
	assert_int_equal(way_to(VLR_A, 0), 2907003);
}

static void each_peer_has_its_own_routing_context_in_xdp(void **state)
{
	rig_configure();
	start_pair();
	exchange_with(1, UPDATE());
	assert_int_equal(counted(PUNT_NOT_OUR_ADDRESS), 1);
	exchange_with(1, patched(UPDATE(), 15, 9));
	assert_bytes_equal(sent_message(0), patched(build_result(&(struct form){ 0 }), 15, 9));
	assert_int_equal(counted(REASON_NONE), 1);
}

static void override_uses_the_first_that_is_active(void **state)
{
	rig_configure();
	rig.config.m3ua.traffic_mode = (struct m3ua_option){ true, 1 };
	start_pair();
	assert_int_equal(way_to(VLR_A, 1), 2906002);
	exchange_with(0, notify(2, 2));
	assert_int_equal(way_to(VLR_A, 0), 2907003);
}

static void the_longest_prefix_routes_and_the_next_route_stands_in(void **state)
{
	static const struct {
		const char *prefix;
		uint32_t point_code;
		int peer;
	} routes[] = { { "99901", 10, ROUTE_ANY_PEER }, { "999012", 20, 1 }, { "999012", 21, 0 } };

	rig_configure();
	for (size_t i = 0; i < ARRAY_SIZE(routes); i++)
		rig.config.routes.all[rig.config.routes.count++] =
			(struct title_route){ digits_parse(routes[i].prefix), routes[i].point_code,
			                      routes[i].peer };
	start_pair();
	assert_int_equal(way_to("99900", 0), 2906002);
	assert_int_equal(way_to("999011", 0), 2906010);
	assert_int_equal(way_to("9990123", 0), 2907020);
	exchange_with(1, patched(about(DUNA, 20, NONE), 15, 9));
	assert_int_equal(way_to("9990123", 1), 2906021);
	exchange_with(0, about(DUNA, 2 << 24 | 22, NONE)); /* 20 to 23 */
	assert_int_equal(way_to("9990123", 1), 0);
	assert_int_equal(way_to("999011", 0), 2906010);
}

static void an_unavailable_destination_is_audited(void **state)
{
	exchange(about(DUNA, 2, NONE));
	assert_int_equal(way_to(VLR_A, 0), 0);
	time_passes(30 * SECONDS);
	assert_bytes_equal(sent_message(0), about(DAUD, 2, NONE));
	exchange(about(DAVA, 2, NONE));
	time_passes(30 * SECONDS);
	assert_int_equal(count_sent(CHUNK_DATA), 0);
	assert_int_equal(way_to(VLR_A, 0), 4000002);
}

static void a_cancel_waits_for_its_destination(void **state)
{
	exchange(UPDATE(.legacy = true, .node = VLR_B));
	exchange(about(DUNA, 2, NONE));
	exchange(UPDATE());
	assert_int_equal(count_sent(CHUNK_DATA), 1);
	for (int i = 0; i < 10; i++)
		time_passes(OUTBOUND_PAUSE);
	exchange(about(DAVA, 2, NONE));
	time_passes(OUTBOUND_PAUSE);
	assert_true(contains(sent_message(0), build_party(E164, VLR_B, 7)));
	assert_int_equal(counters.hlr_notices_abandoned, 0);
}

static void congestion_holds_our_dialogues_back_but_no_answer(void **state)
{
	exchange(about(SCON, 2, NONE));
	assert_int_equal(way_to(VLR_A, 0), 0);
	exchange(UPDATE(.wants_data = true));
	assert_int_equal(count_sent(CHUNK_DATA), 1);
	time_passes(2 * SECONDS);
	assert_int_equal(way_to(VLR_A, 0), 4000002);
	exchange(about(SCON, 2, build_item(0x0205, be32(3))));
	exchange(about(SCON, 2, build_item(0x0205, be32(0))));
	exchange(about(DUPU, 2, build_item(0x0204, be32(5))));
	assert_int_equal(way_to(VLR_A, 0), 4000002);
	exchange(about(DUPU, 2, build_item(0x0204, be32(3))));
	assert_int_equal(way_to(VLR_A, 0), 0);
}

static bool sent_to(uint16_t port, struct bytes message)
{
	for (size_t i = 0; i < count_sent(CHUNK_DATA); i++)
		if (nth_sent(CHUNK_DATA, i)->to.port == port && contains(sent_message(i), message))
			return true;
	return false;
}

static void a_server_lets_one_asp_override_another(void **state)
{
	rig_configure();
	rig.config.m3ua.traffic_mode = (struct m3ua_option){ true, 1 };
	rig_start();
	for (int i = 0; i < 2; i++) {
		peer_connect(4000 + i);
		stps[i] = rig.peer;
	}
	assert_int_equal(way_to(VLR_A, 0), 4001002);
	exchange_with(0, build_m3ua(4, 1, JOIN(build_item(0x000b, be32(2)), CONTEXT)));
	assert_true(sent_to(4000, build_item(0x000c, be32(5))));
	exchange_with(0, build_m3ua(4, 1, CONTEXT));
	assert_true(sent_to(4001, notify(2, 2)));
	exchange_with(1, UPDATE());
	assert_int_equal(counted(PUNT_ASP_INACTIVE), 1);
	peer_send_as(&stps[0], stps[0].hlr_tag, build_item(CHUNK_ABORT << 8, NONE));
	daemon_run();
	assert_true(sent_to(4001, notify(1, 4)));
}

static void a_server_shares_load_by_sls(void **state)
{
	rig_configure();
	rig.config.m3ua.traffic_mode = (struct m3ua_option){ true, 2 };
	rig_start();
	peer_connect(4000);
	peer_connect(4001);
	assert_int_equal(way_to(VLR_A, 6), 4000002);
	assert_int_equal(way_to(VLR_A, 7), 4001002);
}

static void a_refused_shared_context_is_asked_for_again(void **state)
{
	struct bytes shared = build_item(0x0006, be32(5));

	rig_configure();
	rig.config.m3ua.shared_routing_context = (struct m3ua_option){ true, 5 };
	start_as(ROLE_ASP);
	exchange(ASP_UP_ACK);
	exchange(ASP_ACTIVE_ACK);
	exchange(build_m3ua(0, 0, JOIN(build_item(0x000c, be32(0x19)), shared)));
	assert_int_equal(asp_state(), ASP_ACTIVE);
	time_passes(T_ACK);
	assert_bytes_equal(sent_message(0), build_m3ua(4, 1, shared));
	exchange(build_m3ua(4, 3, shared));
	time_passes(2 * T_ACK);
	assert_int_equal(count_sent(CHUNK_DATA), 0);
}

static void another_contexts_messages_change_nothing(void **state)
{
	struct bytes other = build_item(0x0006, be32(77));
	const struct bytes messages[] = {
		build_m3ua(4, 4, other),
		build_m3ua(0, 1, JOIN(build_item(0x000d, hex("0002 0002")), other)),
		build_m3ua(2, DUNA, JOIN(other, build_item(0x0012, be32(2)))),
	};

	rig_configure();
	start_as(ROLE_ASP);
	exchange(ASP_UP_ACK);
	exchange(build_m3ua(4, 3, other));
	assert_int_equal(asp_state(), ASP_INACTIVE);
	exchange(ASP_ACTIVE_ACK);
	for (size_t i = 0; i < ARRAY_SIZE(messages); i++) {
		exchange(messages[i]);
		assert_true(contains(sent_message(0), build_item(0x000c, be32(0x19))));
		assert_int_equal(way_to(VLR_A, 0), 2906002);
	}
}

/* 3.4.5 */
static void a_dupu_with_a_mask_is_refused(void **state)
{
	rig_configure();
	start_as(ROLE_ASP);
	activate();
	exchange(about(DUPU, 24U << 24, build_item(0x0204, hex("0001 0003"))));
	assert_true(contains(sent_message(0), build_item(0x000c, be32(0x11))));
	assert_int_equal(way_to(VLR_A, 0), 2906002);
}

/* 5.6.2: each side's ASP Active opens the direction towards itself. */
static void an_ipsp_keeps_the_two_directions_apart(void **state)
{
	rig_configure();
	start_as(ROLE_IPSP);
	exchange(ASP_UP);
	exchange(ASP_UP_ACK);
	exchange(ASP_ACTIVE_ACK);
	assert_int_equal(way_to(VLR_A, 0), 0);
	exchange(build_m3ua(4, 1, CONTEXT));
	assert_int_equal(way_to(VLR_A, 0), 2906002);
	exchange(build_m3ua(4, 2, CONTEXT));
	assert_int_equal(way_to(VLR_A, 0), 0);
	assert_int_equal(rig.stack.peers[association()->slot].asp.sides[ASP_OURS], ASP_ACTIVE);
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[64] = {
		TEST_BARE(an_asp_activates_itself),
		TEST_BARE(no_routing_context_is_not_context_0),
		TEST_BARE(context_0_is_sent),
		TEST_BARE(a_network_appearance_is_sent_and_checked_if_configured),
		TEST(and_otherwise_left_out),
		TEST_BARE(a_refused_request_is_repeated),
		TEST_BARE(data_may_overtake_the_acknowledgement),
		TEST_BARE(an_overridden_asp_stands_by),
		TEST_BARE(an_asp_that_is_taken_down_comes_back),
		TEST_BARE(an_asp_withdraws_before_it_shuts_down),
		TEST_BARE(a_withdrawn_asp_goes_inactive_and_returns),
		TEST_BARE(a_front_end_enters_and_leaves_both_its_servers),
		TEST_BARE(a_front_end_answers_from_its_own_address_on_both_paths),
		TEST_BARE(an_asp_refuses_to_be_a_gateway),
		TEST_BARE(an_ipsp_takes_a_double_exchange),
		TEST_BARE(load_is_shared_by_sls),
		TEST_BARE(each_peer_has_its_own_routing_context_in_xdp),
		TEST_BARE(override_uses_the_first_that_is_active),
		TEST_BARE(the_longest_prefix_routes_and_the_next_route_stands_in),
		TEST(an_unavailable_destination_is_audited),
		TEST(a_cancel_waits_for_its_destination),
		TEST(congestion_holds_our_dialogues_back_but_no_answer),
		TEST_BARE(a_server_lets_one_asp_override_another),
		TEST_BARE(a_server_shares_load_by_sls),
		TEST_BARE(a_refused_shared_context_is_asked_for_again),
		TEST_BARE(another_contexts_messages_change_nothing),
		TEST_BARE(a_dupu_with_a_mask_is_refused),
		TEST_BARE(an_ipsp_keeps_the_two_directions_apart),
	};

	return run_named_tests(tests, argc, argv);
}
