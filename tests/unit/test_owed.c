/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Invariants 10 and 11: what we owe to many subscribers' nodes, of which some are away. The link is
 * the test's, and so is the clock. */
#include "hlr/procedures/reset.h"
#include "hlr/subscriber.h"
#include "provision/profiles.h"
#include "rig.h"
#include "scratch.h"

#define TEST_OWED(name) cmocka_unit_test_setup_teardown(name, setup, rig_teardown)

#define MANY 100000
#define TICK (10 * MILLISECONDS)
#define MINUTES (60 * SECONDS)
#define REPLIES_MAX 4096

enum conduct {
	ANSWERS,
	IS_SILENT,
	IS_CUT_OFF,
	COMES_BACK, /* the STP returns our messages */
};

enum {
	HEALTHY,
	SILENT,
	CUT_OFF,
	NODE_COUNT
};

static struct node {
	digits_t number;
	enum conduct conduct;
	uint32_t heard[256]; /* the invokes that have arrived, by operation */
	uint32_t lost;
} nodes[NODE_COUNT];

static struct reply {
	struct unitdata unitdata;
	uint8_t bytes[SCCP_UDT_DATA_MAX];
} replies[REPLIES_MAX];

static size_t reply_count;
static uint64_t now;

static struct node *node_at(digits_t title)
{
	return &nodes[(title != nodes[0].number) + (title == nodes[2].number)];
}

static void reply(const struct unitdata *to, struct bytes data, bool returned)
{
	struct reply *r = &replies[reply_count++];

	assert_true(reply_count <= REPLIES_MAX);
	bytes_copy(r->bytes, data);
	r->unitdata = (struct unitdata){ .called = to->calling,
		                         .calling = to->called,
		                         .returned = returned,
		                         .data = { r->bytes, data.len } };
}

static struct bytes result_for(const struct tcap_message *m, const struct tcap_component *invoke)
{
	struct bytes context = TLV(0xa1, TLV(6, { m->pdu.context.oid, m->pdu.context.len }));

	return TLV(0x64, TLV(0x49, { m->otid.bytes, m->otid.len }),
	           build_dialogue(TLV(0x61, context, hex("a203020100 a305a103020100"))),
	           TLV(0x6c, TLV(0xa2, TLV(2, OCTETS(invoke->id)))));
}

static int link_send(struct link *link, const struct unitdata *unitdata)
{
	struct node *node = node_at(sccp_address_party(&unitdata->called).digits);
	struct tcap_component invoke;
	struct tcap_message m;

	assert_int_not_equal(node->conduct, IS_CUT_OFF);
	tcap_decode(&m, unitdata->data);
	if (m.type != TCAP_BEGIN)
		return 0;
	if (node->conduct == COMES_BACK)
		reply(unitdata, unitdata->data, true);
	if (node->conduct != ANSWERS) {
		node->lost++;
		return 0;
	}
	assert_int_equal(tcap_decode_component(&invoke, &m.components), 0);
	node->heard[invoke.code]++;
	if (invoke.code != MAP_RESET)
		reply(unitdata, result_for(&m, &invoke), false);
	return 0;
}

static bool link_reachable(const struct link *link, digits_t title, uint32_t association)
{
	return !title || node_at(title)->conduct != IS_CUT_OFF;
}

/* The store keeps up. */
static void run_for(uint64_t duration)
{
	const struct link_user *user = &rig.hlr.link_user;
	static struct reply arriving;

	for (uint64_t end = now + duration; now < end; now += TICK) {
		while (user->sweep(user->context, now) <= now || reply_count) {
			while (reply_count) {
				arriving = replies[--reply_count];
				arriving.unitdata.data.data = arriving.bytes;
				user->unitdata(user->context, &arriving.unitdata, now);
			}
			journal_note_written(&rig.store.journal, rig.store.journal.head);
		}
	}
}

static int setup(void **state)
{
	static const struct link_ops ops = { link_send, link_reachable };

	rig_configure();
	rig.hlr_config.max_subscribers = 3 * MANY;
	rig.hlr_config.dialogue_timeout = 20 * SECONDS;
	rig.hlr_config.resync_rate = 10000;
	rig_start();
	rig.link.ops = &ops;
	for (int i = 0; i < NODE_COUNT; i++)
		nodes[i] = (struct node){ digits_from_integer(99900000101 + i, 11) };
	reply_count = 0;
	now = monotonic_now();
	return 0;
}

static struct node_record record_of(int node)
{
	return (struct node_record){ .number = nodes[node].number,
		                     .msc = nodes[node].number,
		                     .kind = NODE_VLR,
		                     .super_charged = true };
}

/* Subscribers whose VLR has their data. */
static void populate(int node, uint32_t count)
{
	struct node_record record = record_of(node);
	node_id at = hlr_intern_node(&rig.hlr, &record);

	for (uint32_t i = 0; i < count; i++) {
		uint32_t id = subscribers_take_id(&rig.hlr.subscribers);
		struct subscription subscription = {
			.msisdn = digits_from_integer(99920000000 + id, 11), .age = rig.age
		};

		subscribers_put(&rig.hlr.subscribers, id,
		                digits_from_integer(1020000000000 + id, 15), &subscription,
		                &(struct details){ 0 });
		rig.hlr.subscribers.by_id[id].mobility =
			(struct mobility){ .serving = { at }, .confirmed_age = { rig.age } };
	}
}

static void change_profile(void)
{
	struct document document = { .name = "default", .body = "{\"clip\": true}" };
	struct error error;

	assert_int_equal(store_put_document(&rig.store, &document, &error), 0);
	assert_int_equal(document_load(&rig.provision, &document, &error), 0);
}

static void cancel_at(int node)
{
	struct node_record record = record_of(node);

	rig.hlr.procedures->cancel_withdrawn(&rig.hlr, digits_parse(IMSI), &record,
	                                     (map_lmsi_t){ 0 });
}

static uint32_t count_current(void)
{
	const struct subscribers *all = &rig.hlr.subscribers;
	uint32_t count = 0;

	for (uint32_t id = 0; id < all->id_limit; id++)
		count += all->by_id[id].imsi &&
		         hlr_node_is_current(&rig.hlr, &all->by_id[id], DOMAIN_CS);
	return count;
}

static void nodes_that_are_away_delay_no_other_and_lose_nothing(void **state)
{
	populate(SILENT, MANY);
	populate(CUT_OFF, MANY);
	populate(HEALTHY, 1000);
	nodes[SILENT].conduct = IS_SILENT;
	nodes[CUT_OFF].conduct = IS_CUT_OFF;
	change_profile();
	hlr_reset_nodes(&rig.hlr);
	cancel_at(SILENT);
	cancel_at(CUT_OFF);
	for (uint32_t i = 1; i <= 100; i++) {
		cancel_at(HEALTHY);
		run_for(100 * MILLISECONDS);
		assert_int_equal(nodes[HEALTHY].heard[MAP_CANCEL_LOCATION], i);
		run_for(6 * SECONDS - 100 * MILLISECONDS);
	}
	assert_int_equal(count_current(), 1000);
	assert_int_equal(nodes[HEALTHY].heard[MAP_RESET], 1);
	assert_int_equal(rig.hlr.outbound.counts[OWED_DATA], 2 * MANY);
	assert_in_range(nodes[SILENT].lost, 1, 100);
	nodes[SILENT].conduct = nodes[CUT_OFF].conduct = ANSWERS;
	run_for(6 * MINUTES);
	assert_int_equal(count_current(), 2 * MANY + 1000);
	for (int node = SILENT; node <= CUT_OFF; node++) {
		assert_int_equal(nodes[node].heard[MAP_RESET], 1);
		assert_int_equal(nodes[node].heard[MAP_CANCEL_LOCATION], 1);
	}
	assert_int_equal(rig.hlr.outbound.count + counters.hlr_notices_abandoned, 0);
}

static void a_cancel_goes_ahead_of_its_own_nodes_bulk_work(void **state)
{
	populate(HEALTHY, MANY);
	change_profile();
	run_for(SECONDS);
	cancel_at(HEALTHY);
	run_for(TICK);
	assert_int_equal(nodes[HEALTHY].heard[MAP_CANCEL_LOCATION], 1);
	assert_in_range(count_current(), 1, MANY / 2);
}

static void what_comes_back_for_hours_is_tried_at_once_when_the_node_is_heard(void **state)
{
	populate(HEALTHY, 1);
	nodes[HEALTHY].conduct = COMES_BACK;
	change_profile();
	run_for(182 * MINUTES);
	assert_in_range(nodes[HEALTHY].lost, 10, 60);
	assert_int_equal(rig.hlr.outbound.counts[OWED_DATA], 1);
	nodes[HEALTHY].conduct = ANSWERS;
	outbound_heard(&rig.hlr, nodes[HEALTHY].number);
	run_for(TICK);
	assert_int_equal(count_current(), 1);
}

static void a_reset_that_comes_back_is_sent_again(void **state)
{
	populate(HEALTHY, 1);
	nodes[HEALTHY].conduct = COMES_BACK;
	hlr_reset_nodes(&rig.hlr);
	run_for(5 * SECONDS);
	nodes[HEALTHY].conduct = ANSWERS;
	run_for(MINUTES);
	assert_int_equal(nodes[HEALTHY].heard[MAP_RESET], 1);
}

static void after_a_day_it_is_given_up_aloud(void **state)
{
	nodes[SILENT].conduct = IS_SILENT;
	cancel_at(SILENT);
	run_for(MINUTES);
	now += OUTBOUND_LIFETIME - 10 * MINUTES;
	run_for(MINUTES);
	assert_int_equal(rig.hlr.outbound.count, 1);
	run_for(20 * MINUTES);
	assert_int_equal(rig.hlr.outbound.count, 0);
	assert_logged("giving up on sending Cancel Location to " VLR_B);
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[64] = {
		TEST_OWED(nodes_that_are_away_delay_no_other_and_lose_nothing),
		TEST_OWED(a_cancel_goes_ahead_of_its_own_nodes_bulk_work),
		TEST_OWED(what_comes_back_for_hours_is_tried_at_once_when_the_node_is_heard),
		TEST_OWED(a_reset_that_comes_back_is_sent_again),
		TEST_OWED(after_a_day_it_is_given_up_aloud),
	};

	return run_named_tests(tests, argc, argv);
}
