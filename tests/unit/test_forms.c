/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Invariant 1: each form of an update gets the same answer and leaves the same state on both paths.
 */
#include "forms.h"
#include "rig.h"

static struct form prepare(const struct form *row)
{
	struct form form = *row;

	form.imsi = form.imsi ? form.imsi : IMSI;
	form.node = form.node ? form.node : VLR_A;
	form.age = store_subscriber(form.imsi, "99910000002");
	hlr_subscriber_changed(&rig.hlr, subscriber(form.imsi), false);
	admission_remember(&rig.hlr, digits_parse(form.node));
	return form;
}

/* From VLR B, so that the form is a real move. */
static struct mobility move(const struct form *form, bool fast)
{
	rig.fastpath.tables.control->enabled = fast;
	memset(subscriber(form->imsi)->mobility.imeisv, 0, MAP_IMEISV_LEN);
	exchange(UPDATE(.ps = form->ps, .imsi = form->imsi, .age = form->age, .node = VLR_B));
	assert_string_equal(node_of(form->imsi, form->ps), VLR_B);
	counted(REASON_NONE);
	exchange(update(*form));
	assert_int_equal(count_sent(CHUNK_DATA), 1);
	assert_bytes_equal(sent_message(0), build_result(form));
	assert_int_equal(nth_sent(CHUNK_DATA, 0)->by_xdp, fast);
	assert_int_equal(counted(REASON_NONE), fast);
	assert_string_equal(node_of(form->imsi, form->ps), form->node);
	return mobility_of(form->imsi);
}

static void answered_in_xdp(void **state)
{
	struct form form = prepare(*state);
	struct mobility fast = move(&form, true);
	struct mobility slow = move(&form, false);
	const struct node_record *node = hlr_node(&rig.hlr, fast.serving[form.ps]);

	assert_memory_equal(&fast, &slow, sizeof(fast));
	if (form.ps)
		assert_memory_equal(&node->gsn_address, "\5\4\300\0\2\144", 6);
	else
		assert_int_equal(node->msc, digits_parse(MSC));
	if (form.after && strstr(form.after, IMEISV))
		assert_memory_equal(fast.imeisv, hex(IMEISV).data, MAP_IMEISV_LEN);
	if (form.before && strstr(form.before, LMSI))
		assert_memory_equal(fast.lmsi, "\1\2\3\4", 4);
}

static void answered_by_the_daemon(void **state)
{
	struct form form = prepare(*state);

	exchange(update(form));
	assert_int_equal(count_sent(CHUNK_DATA), 1);
	assert_false(nth_sent(CHUNK_DATA, 0)->by_xdp);
	assert_bytes_equal(sent_message(0), build_result(&form));
	assert_string_equal(node_of(IMSI, DOMAIN_CS), VLR_A);
}

static void answer_goes_back_where_the_request_came_from(void **state)
{
	struct bytes packet = build_sctp(4000, rig.peer.hlr_tag, next_data(UPDATE()));

	assert_int_equal(xdp_run(build_frame(hex("01010100"), packet)), XDP_TX);
	assert_bytes_equal(slice(rig.frame_out, 0, 15), hex("020000000002 020000000001 0800 45"));
	assert_bytes_equal(slice(rig.frame_out, 26, 42),
	                   JOIN(OCTETS(192, 0, 2, 1, 192, 0, 2, 2), be16(2905), be16(4000),
	                        be32(rig.peer.tag)));
	assert_int_equal(counted(REASON_NONE), 1);
}

static void ethernet_padding_and_unpadded_last_chunk(void **state)
{
	struct bytes chunk = next_data(UPDATE(.short_length = true));

	assert_int_not_equal(load16(chunk.data + 2) % 4, 0);
	chunk.len = load16(chunk.data + 2);
	xdp_run(JOIN(build_frame(NONE, build_sctp(4000, rig.peer.hlr_tag, chunk)), filled(7, 9)));
	assert_int_equal(counted(REASON_NONE), 1);
}

static void sack_before_hot_and_cold_chunks(void **state)
{
	struct bytes chunks = build_sack(rig.peer.hlr_tsn, WIDE_OPEN, NONE);

	for (int i = 0; i < 7; i++)
		chunks = JOIN(chunks, next_data(UPDATE(.invoke_id = (int8_t)i, .ps = i == 4,
		                                       .wants_data = i % 2)));
	assert_int_equal(peer_send(chunks), XDP_TX);
	assert_int_equal(rig.sent[0].chunk.data[0], CHUNK_SACK);
	assert_int_equal(load32(rig.sent[0].chunk.data + 4), rig.peer.next_tsn - 1);
	assert_int_equal(count_sent(CHUNK_DATA), 4);
	for (int i = 0; i < 4; i++)
		assert_bytes_equal(
			sent_message(i),
			build_result(&(struct form){ .invoke_id = (int8_t)(2 * i), .ps = i == 2 }));
	daemon_run();
	assert_int_equal(count_sent(CHUNK_DATA), 7);
	/* The two senders share one run of TSNs, here across the wrap, and of sequence numbers. */
	for (int i = 0; i < 7; i++) {
		assert_int_equal(load32(nth_sent(CHUNK_DATA, i)->chunk.data + 4),
		                 UINT32_MAX - 2 + i);
		assert_int_equal(load32(nth_sent(CHUNK_DATA, i)->chunk.data + 8), 1 << 16 | i);
	}
}

static void segmented_xudt(void **state)
{
	struct form form = { .sccp = XUDT, .age = rig.age };
	struct bytes tcap = build_begin(&form, build_argument(&form));
	const char *segments[] = { "1004 82000007 00", "1004 01000007 00", "1004 00000007 00" };

	for (size_t i = 0; i < 3; i++) {
		form.options = segments[i];
		form.protocol_class = 1;
		exchange(build_m3ua_data(&form,
		                         build_sccp(&form, slice(tcap, 35 * i, 35 * i + 35))));
		assert_int_equal(count_sent(CHUNK_DATA), i == 2);
	}
	assert_bytes_equal(sent_message(0), build_result(&(struct form){ 0 }));
}

/* The segment names the class of the whole message; its own is always 1. */
static void only_segment_of_class_0(void **state)
{
	for (int fast = 0; fast < 2; fast++) {
		rig.fastpath.tables.control->enabled = fast;
		exchange(UPDATE(.sccp = XUDT, .protocol_class = 1, .options = "1004 80000001 00"));
		assert_int_equal(nth_sent(CHUNK_DATA, 0)->by_xdp, fast);
		assert_bytes_equal(sent_message(0), build_result(&(struct form){ 0 }));
	}
}

static void other_traffic_passes_untouched(void **state)
{
	struct bytes ours =
		build_frame(NONE, build_sctp(4000, rig.peer.hlr_tag, next_data(UPDATE())));
	struct bytes others[] = {
		patched(ours, 13, 0x06),         /* ARP */
		patched(ours, 12, 0x86),         /* not IPv4 */
		patched(ours, 0, 0x01),          /* multicast */
		resummed(patched(ours, 23, 17)), /* UDP */
		resummed(patched(ours, 33, 9)),  /* another address */
		resummed(patched(ours, 21, 1)),  /* a later fragment, whose port cannot be told */
		patched(ours, 37, 0x5a),         /* another port */
		slice(ours, 0, 14),
		slice(ours, 0, 36),
	};

	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		assert_int_equal(xdp_run(others[i]), XDP_PASS);
		assert_bytes_equal(rig.frame_out, others[i]);
	}
	for (int reason = 0; reason < REASON_COUNT; reason++)
		assert_int_equal(counted(reason), 0);
}

static void verifier_has_room_to_spare(void **state)
{
	uint32_t instructions = fastpath_verified_instructions(fastpath_program_fd(&rig.fastpath));

	print_message("verifier: %u instructions of 1000000\n", instructions);
	assert_in_range(instructions, 1, 1000000 / 2 - 1);
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[160] = {
		TEST(answer_goes_back_where_the_request_came_from),
		TEST(ethernet_padding_and_unpadded_last_chunk),
		TEST(sack_before_hot_and_cold_chunks),
		TEST(segmented_xudt),
		TEST(only_segment_of_class_0),
		TEST(other_traffic_passes_untouched),
		TEST(verifier_has_room_to_spare),
	};

	ADD_ROWS(tests, fast_forms, answered_in_xdp, rig_setup, rig_teardown);
	ADD_ROWS(tests, slow_forms, answered_by_the_daemon, rig_setup, rig_teardown);
	return run_named_tests(tests, argc, argv);
}
