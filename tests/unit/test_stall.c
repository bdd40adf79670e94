/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Invariant 10: SCTP and M3UA go on while the HLR can take nothing. */
#include "rig.h"

static void fill_journal(void)
{
	while (hlr_ready(&rig.hlr))
		hlr_journal(&rig.hlr, STATE_MOBILITY, 0, &subscriber(IMSI)->mobility);
}

static void empty_journal(void)
{
	journal_note_written(&rig.store.journal, rig.store.journal.head);
}

static void assert_alive(void)
{
	forget_sent();
	peer_send(build_item(CHUNK_HEARTBEAT << 8, build_item(1, be32(7))));
	peer_send(next_data(build_m3ua(3, 3, NONE)));
	time_passes(SECONDS);
	daemon_run();
	assert_int_equal(count_sent(CHUNK_HEARTBEAT_ACK), 1);
	assert_bytes_equal(sent_message(0), build_m3ua(3, 6, NONE));
	peer_ack();
}

static void assert_outlasts(void (*begin)(void), void (*end)(void))
{
	begin();
	peer_send(next_data(UPDATE(.node = VLR_B, .wants_data = true)));
	for (int i = 0; i < 10; i++) {
		assert_alive();
		rig.skipped += 4 * RTO;
	}
	assert_string_equal(node_of(IMSI, DOMAIN_CS), "");
	forget_sent();
	end();
	daemon_run();
	daemon_run();
	assert_string_equal(node_of(IMSI, DOMAIN_CS), VLR_B);
	assert_int_equal(counters.hlr_inserts_sent, 1);
	assert_int_equal(counters.sctp_closed, 0);
}

static void a_full_journal_holds_requests_back_and_nothing_else(void **state)
{
	assert_outlasts(fill_journal, empty_journal);
}

static void pause_hlr(void)
{
	rig.hlr.paused = true;
}

static void resume_hlr(void)
{
	rig.hlr.paused = false;
}

static void so_does_a_restore(void **state)
{
	assert_outlasts(pause_hlr, resume_hlr);
}

static void a_fast_answer_from_before_the_stall_is_recorded(void **state)
{
	fill_journal();
	peer_send(next_data(UPDATE(.node = VLR_B)));
	assert_int_equal(counted(REASON_NONE), 1);
	assert_alive();
	assert_string_equal(node_of(IMSI, DOMAIN_CS), VLR_B);
}

static void what_is_held_back_closes_the_window_but_not_for_a_beat(void **state)
{
	pause_hlr();
	while (!counted(DROP_NO_ROOM)) {
		assert_true(counters.hlr_held_back < 10000);
		forget_sent();
		peer_send(next_data(UPDATE(.wants_data = true)));
		time_passes(SECONDS);
	}
	rig.peer.next_tsn--;
	assert_alive();
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[64] = {
		TEST(a_full_journal_holds_requests_back_and_nothing_else),
		TEST(so_does_a_restore),
		TEST(a_fast_answer_from_before_the_stall_is_recorded),
		TEST(what_is_held_back_closes_the_window_but_not_for_a_beat),
	};

	return run_named_tests(tests, argc, argv);
}
