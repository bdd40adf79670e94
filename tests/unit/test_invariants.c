/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Invariants 2 to 6 of docs/architecture.md, with the races laid out step by step. */
#include "hlr/procedures/operations.h"
#include "rig.h"
#include "scratch.h"

static uint32_t sack_field(size_t offset)
{
	return load32(nth_sent(CHUNK_SACK, count_sent(CHUNK_SACK) - 1)->chunk.data + offset);
}

static struct bytes cancellation(uint8_t type)
{
	return TLV(0xa3, TLV(0x04, tbcd(IMSI, 0xf)), TLV(0x0a, OCTETS(type)));
}

static void assert_sent_to(size_t n, const char *node, struct bytes part)
{
	assert_true(contains(sent_message(n), build_party(E164, node, 7)));
	assert_true(contains(sent_message(n), part));
}

static void invariant_2_only_what_is_recorded_is_acknowledged(void **state)
{
	struct bytes beat = build_m3ua(3, 6, build_item(9, filled(1, 1000)));
	uint32_t first = rig.peer.next_tsn, window = XHLR_RWND_MAX, accepted;

	while (!counted(DROP_NO_ROOM)) {
		forget_sent();
		peer_send(next_data(beat));
		assert_true(sack_field(8) < window || !sack_field(8));
		assert_true(rig.peer.next_tsn - first < 2000);
		window = sack_field(8);
	}
	accepted = --rig.peer.next_tsn;
	assert_int_equal(window, 0);
	assert_int_equal(sack_field(4), accepted - 1);
	while (!counted(DROP_NO_ROOM))
		peer_send(next_data(UPDATE()));
	accepted = --rig.peer.next_tsn;
	assert_int_equal(sack_field(4), accepted - 1);
	assert_int_equal(count_sent(CHUNK_DATA), counted(REASON_NONE));

	forget_sent();
	daemon_run();
	assert_int_equal(association()->rx.next_tsn, accepted);
	assert_int_equal(sack_field(8), XHLR_RWND_MAX);
	exchange(UPDATE());
	assert_int_equal(counted(REASON_NONE), 1);
}

static void invariant_2_a_failing_store_holds_the_ring(void **state)
{
	rig.store.journal.head += JOURNAL_ENTRIES;
	peer_send(next_data(UPDATE()));
	assert_false(rig.link.ops->drain(&rig.link));
	assert_string_equal(node_of(IMSI, DOMAIN_CS), "");
	rig.store.journal.head -= JOURNAL_ENTRIES;
	assert_true(rig.link.ops->drain(&rig.link));
	assert_string_equal(node_of(IMSI, DOMAIN_CS), VLR_A);
}

static void invariant_3_a_fast_answer_reaches_the_store(void **state)
{
	struct error error;

	exchange(UPDATE(.node = VLR_B));
	assert_int_equal(counted(REASON_NONE), 1);
	store_close(&rig.store, true);
	hlr_destroy(&rig.hlr);
	rig.hlr = (struct hlr){ .config = &rig.hlr_config,
		                .procedures = &hlr_procedures,
		                .journal = &rig.store.journal,
		                .link = &rig.link };
	hlr_init(&rig.hlr);
	assert_int_equal(store_open(&rig.store, scratch_store(), realtime_now, &error), 0);
	assert_int_equal(journal_used(&rig.store.journal), 0);
	assert_int_equal(provision_load(&rig.provision, &error), 0);
	assert_string_equal(node_of(IMSI, DOMAIN_CS), VLR_B);
}

static void invariant_3_the_last_answer_wins_across_associations(void **state)
{
	struct peer peers[2] = { rig.peer };

	peer_connect(4001);
	peers[1] = rig.peer;
	for (int last = 0; last < 2; last++) {
		for (int i = 0; i < 4; i++) {
			int which = (last + i + 1) % 2;

			rig.peer = peers[which];
			peer_send(next_data(UPDATE(.node = which ? VLR_B : VLR_A)));
			peers[which] = rig.peer;
		}
		assert_int_equal(counted(REASON_NONE), 4);
		daemon_run();
		assert_string_equal(node_of(IMSI, DOMAIN_CS), last ? VLR_B : VLR_A);
	}
}

static void invariant_3_an_answer_outlives_its_association(void **state)
{
	peer_send(next_data(UPDATE()));
	peer_send_as(&rig.peer, rig.peer.tag, build_item(CHUNK_ABORT << 8 | CHUNK_FLAG_T, NONE));
	assert_null(association());
	daemon_run();
	assert_string_equal(node_of(IMSI, DOMAIN_CS), VLR_A);
}

static void invariant_4_a_changed_age_is_settled_with_an_insert(void **state)
{
	uint64_t age = store_subscriber(IMSI, "99910000099");

	exchange(UPDATE());
	assert_int_equal(counted(REASON_NONE), 1);
	assert_int_equal(count_sent(CHUNK_DATA), 2);
	assert_sent_to(1, VLR_A, build_context(16, 3));
	assert_sent_to(1, VLR_A, JOIN(TLV(0x80, tbcd(IMSI, 0xf)), TLV(0x81, isdn("99910000099"))));
	assert_sent_to(1, VLR_A, TLV(0x9b, be16(age >> 32), be32(age)));
}

static void invariant_4_a_legacy_node_is_settled_with_a_cancel(void **state)
{
	peer_send(next_data(UPDATE(.legacy = true, .node = VLR_B)));
	peer_send(next_data(UPDATE()));
	assert_int_equal(counted(REASON_NONE), 1);
	forget_sent();
	daemon_run();
	assert_int_equal(count_sent(CHUNK_DATA), 2);
	assert_sent_to(1, VLR_B, cancellation(0));
	assert_string_equal(node_of(IMSI, DOMAIN_CS), VLR_A);
}

static void invariant_4_a_deleted_subscriber_is_settled_with_a_withdrawal(void **state)
{
	struct subscriber *s = subscriber(IMSI);

	subscribers_remove(&rig.hlr.subscribers, s);
	exchange(UPDATE());
	assert_int_equal(counted(REASON_NONE), 1);
	assert_sent_to(1, VLR_A, cancellation(1));
	hlr_subscriber_deleted(&rig.hlr, s, &(struct deletion){ 0 });
	exchange(UPDATE());
	assert_int_equal(counted(PUNT_UNKNOWN_SUBSCRIBER), 1);
}

static void invariant_4_a_new_roaming_policy_is_settled_with_a_withdrawal(void **state)
{
	struct policy *none = zalloc(sizeof(*none));

	hlr_set_policy(&rig.hlr, 2, zalloc(sizeof(*none)));
	set_details(&(struct details){
		&(struct services){ .given = BIT(SERVICE_roaming_policy), .roaming_policy = 2 } });
	peer_send(next_data(UPDATE()));
	assert_int_equal(counted(REASON_NONE), 1);
	none->rules[none->count++].prefix = digits_parse("999");
	hlr_set_policy(&rig.hlr, 2, none);
	daemon_run();
	assert_sent_to(1, VLR_A, cancellation(1));
	assert_string_equal(node_of(IMSI, DOMAIN_CS), "");
}

static void invariant_5_a_lost_answer_is_sent_again(void **state)
{
	struct bytes answer;

	peer_send(next_data(UPDATE()));
	answer = nth_sent(CHUNK_DATA, 0)->chunk;
	for (int timeouts = 1; timeouts <= 2; timeouts++) {
		forget_sent();
		time_passes(timeouts * RTO - RTO / 2);
		assert_int_equal(count_sent(CHUNK_DATA), 0);
		time_passes(RTO / 2);
		assert_int_equal(count_sent(CHUNK_DATA), 1);
		assert_bytes_equal(nth_sent(CHUNK_DATA, 0)->chunk, answer);
	}
	peer_ack();
	forget_sent();
	time_passes(10 * RTO);
	assert_int_equal(rig.sent_count, 0);
}

static void invariant_5_a_duplicate_is_answered_once(void **state)
{
	struct bytes request = next_data(UPDATE());

	peer_send(JOIN(request, request));
	peer_send(request);
	daemon_run();
	assert_int_equal(count_sent(CHUNK_DATA), 1);
	assert_int_equal(sack_field(12), 1);
	assert_int_equal(sack_field(16), rig.peer.next_tsn - 1);
	assert_int_equal(counters.hlr_settled + counters.hlr_updates, 1);
}

static void flood(int requests, uint32_t window)
{
	size_t len = 16 + build_result(&(struct form){ 0 }).len;

	for (int i = 0; i < requests; i++)
		peer_send(next_data(UPDATE()));
	assert_int_equal(count_sent(CHUNK_DATA), window / len);
	daemon_run();
	assert_int_equal(count_sent(CHUNK_DATA), window / len);
	peer_ack();
	assert_int_equal(count_sent(CHUNK_DATA), requests);
}

static void invariant_5_answers_obey_the_congestion_window(void **state)
{
	flood(100, 4404);
	assert_true(association()->tx.cwnd > 4404);
}

static void invariant_5_answers_obey_the_peers_window(void **state)
{
	peer_send(build_sack(rig.peer.hlr_tsn, 1000, NONE));
	flood(20, 1000);
}

/* The daemon does not run, so only XDP has read the SACKs. */
static void invariant_5_xdp_reads_sacks_up_to_a_bound(void **state)
{
	size_t len = 16 + build_result(&(struct form){ 0 }).len;
	uint32_t *sent = &association()->shared->sent_bytes;

	for (int i = 0; i < 100; i++) {
		peer_send(next_data(UPDATE()));
		peer_send(build_sack(rig.peer.hlr_tsn, WIDE_OPEN, NONE));
	}
	assert_true(100 * len > association()->tx.cwnd);
	assert_int_equal(counted(REASON_NONE), 100);

	association()->shared->credit.acked_bytes = *sent - XHLR_CREDIT_AHEAD - 4404;
	peer_send(next_data(UPDATE()));
	assert_int_equal(counted(PUNT_SEND_WINDOW), 1);
}

static void invariant_5_a_sack_for_what_was_not_sent_opens_no_window(void **state)
{
	size_t len = 16 + build_result(&(struct form){ 0 }).len;

	for (int i = 0; i < 100; i++) {
		peer_send(next_data(UPDATE()));
		peer_send(build_sack(rig.peer.hlr_tsn + 1, WIDE_OPEN, NONE));
	}
	assert_int_equal(counted(REASON_NONE), 4404 / len);
}

static void invariant_6_no_slow_mode(void **state)
{
	struct bytes lost;

	/* The daemon does not run once until the end. */
	peer_send(next_data(UPDATE(.wants_data = true)));
	peer_send(next_data(UPDATE()));
	peer_send(next_data(build_m3ua(3, 3, NONE)));
	peer_send(next_data(UPDATE()));
	assert_int_equal(counted(REASON_NONE), 2);
	peer_send(JOIN(build_sack(rig.peer.hlr_tsn - 2, WIDE_OPEN, JOIN(be16(2), be16(2))),
	               next_data(UPDATE())));
	assert_int_equal(counted(REASON_NONE), 1);

	lost = next_data(UPDATE());
	peer_send(next_data(UPDATE(.node = VLR_B)));
	assert_int_equal(counted(PUNT_OUT_OF_ORDER), 1);
	peer_send(lost);
	assert_int_equal(counted(REASON_NONE), 1);
	peer_send(next_data(UPDATE(.ps = true)));
	assert_int_equal(counted(REASON_NONE), 1);

	daemon_run();
	assert_int_equal(count_sent(CHUNK_DATA), 8);
	assert_string_equal(node_of(IMSI, DOMAIN_CS), VLR_B);
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[32] = {
		TEST(invariant_2_only_what_is_recorded_is_acknowledged),
		TEST(invariant_2_a_failing_store_holds_the_ring),
		TEST(invariant_3_a_fast_answer_reaches_the_store),
		TEST(invariant_3_the_last_answer_wins_across_associations),
		TEST(invariant_3_an_answer_outlives_its_association),
		TEST(invariant_4_a_changed_age_is_settled_with_an_insert),
		TEST(invariant_4_a_legacy_node_is_settled_with_a_cancel),
		TEST(invariant_4_a_deleted_subscriber_is_settled_with_a_withdrawal),
		TEST(invariant_4_a_new_roaming_policy_is_settled_with_a_withdrawal),
		TEST(invariant_5_a_lost_answer_is_sent_again),
		TEST(invariant_5_a_duplicate_is_answered_once),
		TEST(invariant_5_answers_obey_the_congestion_window),
		TEST(invariant_5_answers_obey_the_peers_window),
		TEST(invariant_5_xdp_reads_sacks_up_to_a_bound),
		TEST(invariant_5_a_sack_for_what_was_not_sent_opens_no_window),
		TEST(invariant_6_no_slow_mode),
	};

	return run_named_tests(tests, argc, argv);
}
