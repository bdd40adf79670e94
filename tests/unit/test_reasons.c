/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Invariant 7: each cause for doubt has its own counted reason, and gets no answer from XDP. */
#include "fastpath/rings.h"
#include "stps.h"

struct row {
	const char *name;
	enum xhlr_reason reason;
	int verdict;
	/* Returns the frame, having set the scene. If NULL, the frame holds this form. */
	struct bytes (*make)(void);
	struct form form;
	size_t answers; /* to other chunks of the frame */
};

static struct bytes frame(struct bytes chunks)
{
	return build_frame(NONE, build_sctp(rig.peer.port, rig.peer.hlr_tag, chunks));
}

static struct bytes carrying(struct bytes m3ua)
{
	return frame(next_data(m3ua));
}

static struct bytes hot(void)
{
	return carrying(UPDATE());
}

#define SCENE(name, ...)               \
	static struct bytes name(void) \
	{                              \
		return __VA_ARGS__;    \
	}

/* clang-format off */
SCENE(other_port, (rig.peer.port++, hot()))
SCENE(init_again, build_frame(NONE, build_sctp(4000, 0, peer_init(&rig.peer, NONE))))
SCENE(switched_off, (rig.fastpath.tables.control->enabled = false, hot()))
SCENE(inactive, (exchange(build_m3ua(4, 2, NONE)), hot()))
SCENE(inactive_unread, (peer_send(next_data(build_m3ua(4, 2, NONE))), hot()))
SCENE(after_gap, (rig.peer.next_tsn++, hot()))
SCENE(first_fragment, frame(build_data(2, rig.peer.next_tsn, 1, UPDATE())))
SCENE(no_such_stream, frame(build_data(WHOLE, rig.peer.next_tsn, 4, UPDATE())))
SCENE(other_protocol, frame(patched(next_data(UPDATE()), 15, 4)))
SCENE(beat, carrying(build_m3ua(3, 3, NONE)))
SCENE(m3ua_version_2, carrying(patched(UPDATE(), 0, 2)))
SCENE(other_context, carrying(patched(UPDATE(), 15, 2)))
SCENE(isup, carrying(patched(UPDATE(), 28, 5)))
SCENE(other_network, carrying(patched(UPDATE(), 29, 0)))
SCENE(other_subsystem, carrying(patched(UPDATE(), 39, 9)))
SCENE(an_end, carrying(build_m3ua_data(&(struct form){ 0 },
	build_sccp(&(struct form){ 0 }, TLV(0x64, TLV(0x49, be32(1)))))))
SCENE(older_age, carrying(UPDATE(.age = rig.age - 1)))
SCENE(below_floor, (rig.fastpath.tables.control->age_floor = rig.age + 1, hot()))
SCENE(from_legacy, (exchange(UPDATE(.legacy = true, .node = VLR_B)), hot()))
SCENE(with_mtrf, (rig.hlr_config.mtrf = MTRF_AUTHORISED, exchange(UPDATE(.node = VLR_B)), hot()))
SCENE(refused_before, (exchange(UPDATE(.node = "99980000001")), carrying(UPDATE(.node = "99980000001"))))
SCENE(with_retry, (rig.hlr_config.mt_roaming_retry = true, exchange(UPDATE(.node = VLR_B)), hot()))
SCENE(switched_to_legacy, (rig.hlr_config.super_charger = false, admission_refresh(&rig.hlr), hot()))
SCENE(profile_changed, (rig.fastpath.tables.control->profiles[0].age = rig.age + 1, hot()))
SCENE(profile_barred, (rig.fastpath.tables.control->profiles[0].policy = 2, hot()))
SCENE(barred, (set_details(&(struct details){ &(struct services){ BIT(SERVICE_roaming_policy),
								   .roaming_policy = 2 } }), hot()))
SCENE(packet_only, (set_details(&(struct details){ &(struct services){ BIT(SERVICE_access),
									.access = 2 } }), hot()))
SCENE(no_title, (rig.fastpath.tables.control->title_check = TITLE_CHECK_EXACT,
		 carrying(UPDATE(.calling = SSN_ONLY))))
SCENE(window_closed, frame(JOIN(build_sack(rig.peer.hlr_tsn, 100, NONE), next_data(UPDATE()))))
SCENE(after_shutdown, (peer_send(build_item(CHUNK_SHUTDOWN << 8, be32(rig.peer.hlr_tsn))), hot()))
SCENE(header_sum, patched(hot(), 22, 63))
SCENE(ip_version, resummed(patched(hot(), 14, 0x55)))
SCENE(ip_fragment, resummed(patched(hot(), 20, 0x20)))
SCENE(jumbo, JOIN(hot(), filled(0, XHLR_FRAME_MAX + 1 - hot().len)))
SCENE(cut_short, slice(hot(), 0, 100))
SCENE(no_chunk, frame(NONE))
SCENE(flipped_bit, patched(hot(), 54, 0x40))
SCENE(chunk_too_long, frame(JOIN(next_data(UPDATE()), hex("03000020"), filled(0, 12))))
SCENE(chunk_of_no_length, frame(JOIN(next_data(UPDATE()), hex("04000000"))))
SCENE(short_data, frame(build_item(WHOLE, be32(rig.peer.next_tsn))))
SCENE(other_tag, (rig.peer.hlr_tag++, hot()))
SCENE(lapsed, (rig.fastpath.tables.control->lease_until = monotonic_now(), hot()))
SCENE(other_mac, patched(hot(), 5, 9))
SCENE(other_vlan, JOIN(slice(hot(), 0, 12), hex("810000c8"), slice(hot(), 12, SIZE_MAX)))
SCENE(provider_tag, JOIN(slice(hot(), 0, 12), hex("88a80007"), slice(hot(), 12, SIZE_MAX)))
SCENE(other_address_only, (rig.fastpath.ingress->state.taken = 2, hot()))
SCENE(locked, (association()->shared->lock = 1, hot()))
SCENE(again, (rig.peer.next_tsn--, hot()))
SCENE(far_ahead, (rig.peer.next_tsn += XHLR_TSN_WINDOW, hot()))
SCENE(backlog, (association()->shared->backlog = XHLR_RING_SIZE, hot()))
/* clang-format on */

/* Requests that are shorter than their answers. */
static struct bytes terse(int count)
{
	struct bytes chunks = NONE;

	while (count--)
		chunks = JOIN(chunks,
		              next_data(UPDATE(.called = SSN_ONLY, .no_protocol_version = true,
		                               .imsi = "001012", .node = "9990")));
	return frame(chunks);
}

static void restart_with_mtu(uint16_t mtu)
{
	rig_teardown(NULL);
	rig_configure();
	rig.config.sctp.mtu = mtu;
	rig_start();
	peer_connect(4000);
	rig.age = store_subscriber("001012", "99910000002");
	hlr_subscriber_changed(&rig.hlr, subscriber("001012"), false);
	admission_remember(&rig.hlr, digits_parse("9990"));
}

SCENE(small_mtu, (restart_with_mtu(576), terse(4)))
/* A test run, like a driver, has one page for a frame that came in one. */
SCENE(reply_too_big, (restart_with_mtu(4400), terse(24)))

static struct bytes flood(void)
{
	struct bytes stray = other_port();

	rig.leaves_unmatched = true;
	for (int i = 0; i < 4096; i++)
		xdp_run(stray);
	return stray;
}

static struct bytes unavailable(void)
{
	rig_teardown(NULL);
	rig_configure();
	start_pair();
	exchange_with(0, about(DUNA, 2, NONE));
	return hot();
}

static struct bytes many_chunks(void)
{
	struct bytes chunks = NONE;

	for (int i = 0; i < 64; i++)
		chunks = JOIN(chunks, next_data(build_m3ua(3, 3, NONE)));
	return frame(JOIN(chunks, next_data(UPDATE())));
}

static struct bytes two_invokes(void)
{
	struct form form = { .age = rig.age };
	struct bytes invoke = TLV(0xa1, hex("020101 020102"), build_argument(&form));
	struct bytes begin =
		TLV(0x62, TLV(0x48, be32(1)), build_dialogue(TLV(0x60, build_context(1, 3))),
	            TLV(0x6c, invoke, invoke));

	return carrying(build_m3ua_data(&form, build_sccp(&form, begin)));
}

#define EIGHT(x) x x x x x x x x

static const struct row rows[] = {
	{ "unknown port", PUNT_NO_ASSOCIATION, HANDED_OVER, other_port },
	{ "INIT on an association", PUNT_NO_ASSOCIATION, HANDED_OVER, init_again },
	{ "fast path off", PUNT_DISABLED, XDP_TX, switched_off },
	{ "ASP inactive", PUNT_ASP_INACTIVE, XDP_TX, inactive },
	{ "ASP Inactive not yet read", PUNT_ASP_INACTIVE, XDP_TX, inactive_unread },
	{ "after a gap", PUNT_OUT_OF_ORDER, XDP_TX, after_gap },
	{ "fragment", PUNT_FRAGMENT, XDP_TX, first_fragment },
	{ "no such stream", PUNT_SCTP_UNSUPPORTED, XDP_TX, no_such_stream },
	{ "other payload protocol", PUNT_SCTP_UNSUPPORTED, XDP_TX, other_protocol },
	{ "BEAT", PUNT_M3UA_MANAGEMENT, XDP_TX, beat },
	{ "M3UA version 2", PUNT_M3UA_UNSUPPORTED, XDP_TX, m3ua_version_2 },
	{ "other routing context", PUNT_NOT_OUR_ADDRESS, XDP_TX, other_context },
	{ "other user part", PUNT_NOT_OUR_ADDRESS, XDP_TX, isup },
	{ "other network", PUNT_NOT_OUR_ADDRESS, XDP_TX, other_network },
	{ "other subsystem", PUNT_NOT_OUR_ADDRESS, XDP_TX, other_subsystem },
	{ "other point code", PUNT_NOT_OUR_ADDRESS, XDP_TX, .form.dpc = 7 },
	{ "other number", PUNT_NOT_OUR_ADDRESS, XDP_TX, .form.called_digits = HLR "1" },
	{ "other E.214", PUNT_NOT_OUR_ADDRESS, XDP_TX,
	  .form = { .called = E214, .called_digits = "99920" } },
	{ "class 2", PUNT_SCCP_UNSUPPORTED, XDP_TX, .form.protocol_class = 2 },
	{ "last segment", PUNT_SCCP_UNSUPPORTED, XDP_TX,
	  .form = { .sccp = XUDT, .options = "1004 00000001 00" } },
	{ "segment", PUNT_SCCP_UNSUPPORTED, XDP_TX,
	  .form = { .sccp = XUDT, .options = "1004 81000001 00" } },
	{ "End", PUNT_TCAP_NOT_BEGIN, XDP_TX, an_end },
	{ "two invokes", PUNT_TCAP_UNSUPPORTED, XDP_TX, two_invokes },
	{ "version 2", PUNT_OTHER_OPERATION, XDP_TX, .form.version = 2 },
	{ "restoreData", PUNT_OTHER_OPERATION, XDP_TX, .form.operation = 57 },
	{ "UE reachable", PUNT_MAP_UNSUPPORTED, XDP_TX, .form = { .ps = true, .after = "8c00" } },
	{ "PDN GW update", PUNT_MAP_UNSUPPORTED, XDP_TX,
	  .form = { .ps = true, .after = "a502a000" } },
	{ "tag of five octets", PUNT_MAP_UNSUPPORTED, XDP_TX, .form.after = "9f8180800000" },
	{ "tag cut short", PUNT_MAP_UNSUPPORTED, XDP_TX, .form.after = "9f81" },
	{ "malformed add-info", PUNT_MAP_UNSUPPORTED, XDP_TX, .form.after = "ad028205" },
	{ "malformed eps-info", PUNT_MAP_UNSUPPORTED, XDP_TX,
	  .form = { .ps = true, .after = "a5028105" } },
	{ "inform previous VLR", PUNT_INFORM_PREVIOUS, XDP_TX, .form.after = "8b00" },
	{ "inform previous SGSN", PUNT_INFORM_PREVIOUS, XDP_TX,
	  .form = { .ps = true, .after = "8100" } },
	{ "sendSubscriberData", PUNT_NO_AGE, XDP_TX, .form.wants_data = true },
	{ "no Super-Charger", PUNT_NO_AGE, XDP_TX, .form.legacy = true },
	{ "unknown IMSI", PUNT_UNKNOWN_SUBSCRIBER, XDP_TX, .form.imsi = "001010000000002" },
	{ "older age", PUNT_STALE_AGE, XDP_TX, older_age },
	{ "age below the floor", PUNT_STALE_AGE, XDP_TX, below_floor },
	{ "short age", PUNT_STALE_AGE, XDP_TX,
	  .form = { .legacy = true, .capabilities = "a303810107" } },
	{ "legacy previous node", PUNT_CANCEL_NEEDED, XDP_TX, from_legacy },
	{ "roaming forwarding", PUNT_CANCEL_NEEDED, XDP_TX, with_mtrf },
	{ "new node", PUNT_NODE_NOT_ADMITTED, XDP_TX, .form.node = "99900000109" },
	{ "foreign node", PUNT_NODE_NOT_ADMITTED, XDP_TX, refused_before },
	{ "roaming retry", PUNT_CANCEL_NEEDED, XDP_TX, with_retry },
	{ "Super-Charger off", PUNT_NODE_NOT_ADMITTED, XDP_TX, switched_to_legacy },
	{ "foreign MSC", PUNT_NODE_NOT_ADMITTED, XDP_TX, .form.msc = "99980000001" },
	{ "changed profile", PUNT_STALE_AGE, XDP_TX, profile_changed },
	{ "profile's policy", PUNT_ROAMING_NOT_ALLOWED, XDP_TX, profile_barred },
	{ "subscriber's policy", PUNT_ROAMING_NOT_ALLOWED, XDP_TX, barred },
	{ "no CS access", PUNT_UNKNOWN_SUBSCRIBER, XDP_TX, packet_only },
	{ "foreign title", PUNT_CALLING_TITLE, XDP_TX, .form.calling_digits = "99980000001" },
	{ "no title where one is required", PUNT_CALLING_TITLE, XDP_TX, no_title },
	{ "DUNA", PUNT_DESTINATION_UNAVAILABLE, XDP_TX, unavailable },
	{ "after a SHUTDOWN", DROP_SHUTTING_DOWN, XDP_DROP, after_shutdown },
	{ "peer's window", PUNT_SEND_WINDOW, XDP_TX, window_closed },
	{ "answers beyond the MTU", PUNT_REPLY_FULL, XDP_TX, small_mtu, .answers = 3 },
	{ "too many chunks", PUNT_LOOP_BOUND, XDP_TX, many_chunks },
	{ "too many capabilities", PUNT_LOOP_BOUND, XDP_TX,
	  .form.capabilities = EIGHT(EIGHT("8400")) },
	{ "too many fields", PUNT_LOOP_BOUND, XDP_TX, .form.after = EIGHT(EIGHT("8c00")) },
	{ "too many SCCP options", PUNT_LOOP_BOUND, XDP_TX,
	  .form = { .sccp = XUDT, .options = EIGHT("120104") "00" } },
	{ "IP checksum", DROP_BAD_IP_HEADER, XDP_DROP, header_sum },
	{ "IP version", DROP_BAD_IP_HEADER, XDP_DROP, ip_version },
	{ "IP fragment", DROP_IP_FRAGMENT, XDP_DROP, ip_fragment },
	{ "jumbo frame", DROP_TOO_LONG, XDP_DROP, jumbo },
	{ "frame cut short", DROP_TRUNCATED, XDP_DROP, cut_short },
	{ "no chunk", DROP_TRUNCATED, XDP_DROP, no_chunk },
	{ "CRC32c", DROP_BAD_CHECKSUM, XDP_DROP, flipped_bit },
	{ "chunk too long", DROP_BAD_CHUNK, XDP_DROP, chunk_too_long },
	{ "chunk of no length", DROP_BAD_CHUNK, XDP_DROP, chunk_of_no_length },
	{ "DATA without its header", DROP_BAD_CHUNK, XDP_DROP, short_data },
	{ "verification tag", DROP_BAD_TAG, XDP_DROP, other_tag },
	{ "lapsed lease", DROP_NO_LEASE, XDP_DROP, lapsed },
	{ "a flood of stray packets", DROP_NO_SOCKET, XDP_DROP, flood },
	{ "another MAC address", DROP_NOT_DELIVERED, XDP_DROP, other_mac },
	{ "another VLAN", DROP_NOT_DELIVERED, XDP_DROP, other_vlan },
	{ "another kind of VLAN", DROP_NOT_DELIVERED, XDP_DROP, provider_tag },
	{ "the way to another address", DROP_NOT_DELIVERED, XDP_DROP, other_address_only },
	{ "locked by another CPU", DROP_BUSY, XDP_DROP, locked },
	{ "duplicate", DROP_DUPLICATE, XDP_TX, again },
	{ "far ahead", DROP_BEYOND_WINDOW, XDP_TX, far_ahead },
	{ "no room", DROP_NO_ROOM, XDP_TX, backlog },
	{ "no room for the reply", DROP_REPLY_FAILED, XDP_DROP, reply_too_big, .answers = 24 },
};

static void counted_and_not_answered(void **state)
{
	const struct row *row = *state;
	struct bytes in = row->make ? row->make() : carrying(update(row->form));
	const struct xhlr_ring *ring = &rig.fastpath.rings[row->make == unavailable];
	uint64_t head = ring->head;
	bool recorded = row->answers || (row->verdict == XDP_TX && row->reason < REASON_FIRST_DROP);

	forget_sent();
	counted(REASON_NONE);
	counted(row->reason);
	assert_int_equal(xdp_run(in), row->verdict);
	assert_int_equal(counted(row->reason), 1);
	assert_int_equal(counted(REASON_NONE), row->answers);
	assert_int_equal(count_sent(CHUNK_DATA), row->verdict == XDP_TX ? row->answers : 0);
	assert_int_equal(count_sent(CHUNK_SACK), row->verdict == XDP_TX);
	assert_int_equal(ring->head != head, recorded);
}

/* The reply is longer than the room that the page has behind the frame's start. */
static void a_reply_may_grow_at_its_front(void **state)
{
	restart_with_mtu(4400);
	assert_int_equal(xdp_run(terse(23)), XDP_TX);
	assert_true(rig.frame_out.len > 4096 - 256 - 320);
	assert_int_equal(counted(REASON_NONE), 23);
}

static void every_reason_has_a_row(void **state)
{
	for (enum xhlr_reason reason = REASON_NONE + 1; reason < REASON_COUNT; reason++) {
		size_t i = 0;

		while (i < ARRAY_SIZE(rows) && rows[i].reason != reason)
			i++;
		if (i == ARRAY_SIZE(rows))
			fail_msg("no row for %s", fastpath_reason_name(reason));
	}
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[128] = { cmocka_unit_test(every_reason_has_a_row),
		                         TEST(a_reply_may_grow_at_its_front) };

	ADD_ROWS(tests, rows, counted_and_not_answered, rig_setup, rig_teardown);
	return run_named_tests(tests, argc, argv);
}
