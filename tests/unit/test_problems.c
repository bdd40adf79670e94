/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is dropped or refused is logged with its values, counted, and shown for its link. */
#include "scratch.h"
#include "stps.h"

#define SCENE(name, ...)               \
	static struct bytes name(void) \
	{                              \
		return __VA_ARGS__;    \
	}

/* clang-format off */
SCENE(point_code, next_data(UPDATE(.dpc = 7)))
SCENE(network, next_data(patched(UPDATE(), 29, 0)))
SCENE(user_part, next_data(patched(UPDATE(), 28, 5)))
SCENE(context, next_data(UPDATE(.routing_context = 8)))
SCENE(payload, patched(next_data(UPDATE()), 15, 4))
SCENE(title, next_data(UPDATE(.called_digits = "99900000077")))
SCENE(subsystem, next_data(patched(UPDATE(), 39, 9)))
SCENE(stream, build_data(WHOLE, rig.peer.next_tsn, 4, UPDATE()))
SCENE(m3ua_error, next_data(build_m3ua(0, 0, build_item(0x000c, be32(0x0d)))))
SCENE(duna, next_data(about(DUNA, 2, NONE)))
SCENE(sctp_error, build_item(CHUNK_ERROR << 8, build_item(1, be32(0))))
SCENE(sctp_abort, build_item(CHUNK_ABORT << 8, build_item(12, OCTETS('n', 'o', '\n', 'w'))))
SCENE(unknown_chunk, build_item(0xbf00, NONE))
/* clang-format on */

static const struct row {
	const char *name;
	struct bytes (*chunk)(void);
	const uint64_t *counter;
	const char *words;
} rows[] = {
	{ "point code", point_code, &counters.m3ua_wrong_point_code, "to point code 7: ours is 1" },
	{ "network indicator", network, &counters.m3ua_wrong_network_indicator,
	  "network indicator 0: ours is 2" },
	{ "service indicator", user_part, &counters.m3ua_wrong_service_indicator,
	  "service indicator 5: SCCP's is 3" },
	{ "routing context", context, &counters.m3ua_wrong_routing_context,
	  "routing context 8: ours is 1" },
	{ "payload identifier", payload, &counters.m3ua_wrong_payload_identifier,
	  "identifier 4: M3UA's is 3" },
	{ "called title", title, &counters.sccp_wrong_title, "99900000077" },
	{ "subsystem", subsystem, &counters.sccp_wrong_subsystem, "subsystem 9: ours is 6" },
	{ "stream", stream, &counters.sctp_malformed, "stream 4: the peer has opened 4" },
	{ "M3UA error", m3ua_error, &counters.m3ua_errors_received, "error 0x0d" },
	{ "DUNA", duna, &counters.m3ua_destination_unavailable, "point code 2 is unavailable" },
	{ "SCTP error", sctp_error, &counters.sctp_errors_received, "invalid stream identifier" },
	{ "ABORT", sctp_abort, &counters.sctp_aborts_received, "user-initiated abort: no?w" },
	{ "unknown chunk", unknown_chunk, &counters.sctp_unknown_chunks, "unknown type 191" },
};

static void is_logged_counted_and_shown(void **state)
{
	const struct stack_peer *peer = &rig.stack.peers[association()->slot];
	const struct row *row = *state;

	peer_send(row->chunk());
	daemon_run();
	assert_logged(row->words);
	assert_int_equal(*row->counter, 1);
	assert_non_null(strstr(peer->problems->text, row->words));
}

static void a_flood_is_counted_and_logged_once(void **state)
{
	for (int i = 0; i < 100; i++)
		exchange(UPDATE(.dpc = 99));
	assert_logged("to point code 99");
	quiet_logging();
	exchange(UPDATE(.dpc = 99));
	assert_false(was_logged("to point code 99"));
	assert_int_equal(counters.m3ua_wrong_point_code, 101);
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[64] = {
		TEST(a_flood_is_counted_and_logged_once),
	};

	ADD_ROWS(tests, rows, is_logged_counted_and_shown, rig_setup, rig_teardown);
	return run_named_tests(tests, argc, argv);
}
