/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What needs a hand inside the HLR: a chosen RAND, a clock, full tables. */
#include <osmocom/crypt/auth.h>

#include "provision/profiles.h"
#include "rig.h"

/* 3GPP TS 35.208, test set 3 */
#define K "fec86ba6eb707ed08905757b1bb44b8f"
#define OP "dbc59adcb6f9a0ef735477b7fadf8374"
#define OPC "1006020f0a478bf6b699f15c062e42b3"
#define RAND "9f7c8d021accf4db213ccff0c7f71a6a"
#define SQN 0x9d0277595ffcULL
#define AMF "725c"
#define F1 "9cabc3e99baf7281"
#define F2 "8011c48c0c214ed2"
#define F3 "5dbdbb2954e8f3cde665b046179a5098"
#define F4 "59a92d3b476a0443487055cf88b2307b"
#define F5 0x33484dc2136bULL

static void chosen_rand(void *out, size_t len)
{
	bytes_copy(out, hex(RAND));
}

static void request(uint8_t context, uint8_t operation, struct bytes argument)
{
	static const struct form plain;

	exchange(build_m3ua_data(
		&plain,
		build_sccp(&plain, TLV(0x62, TLV(0x48, be32(1)),
	                               build_dialogue(TLV(0x60, build_context(context, 3))),
	                               TLV(0x6c, TLV(0xa1, TLV(0x02, OCTETS(1)),
	                                             TLV(0x02, OCTETS(operation)), argument))))));
}

static void milenage_gives_the_published_vector(void **state)
{
	struct bytes autn = JOIN(be16((SQN ^ F5) >> 32), be32((uint32_t)(SQN ^ F5)), hex(AMF F1));

	rig.hlr.challenge = chosen_rand;
	for (int is_op = 0; is_op <= 1; is_op++) {
		struct details details = { .keys = { OSMO_AUTH_ALG_MILENAGE, is_op,
			                             .sqn = SQN - 1 } };

		bytes_copy(details.keys.k, hex(K));
		bytes_copy(details.keys.opc, hex(is_op ? OP : OPC));
		bytes_copy(details.keys.amf, hex(AMF));
		set_details(&details);
		*hlr_sqn_and_waiting(&rig.hlr, subscriber(IMSI)) = (struct sqn_and_waiting){ 0 };
		request(14, 56, TLV(0x30, TLV(0x80, tbcd(IMSI, 0xf)), TLV(0x02, OCTETS(1))));
		assert_true(contains(
			sent_message(0),
			TLV(0xa3, TLV(0xa1, TLV(0x30, TLV(4, hex(RAND)), TLV(4, hex(F2)),
		                                TLV(4, hex(F3)), TLV(4, hex(F4)), TLV(4, autn))))));
	}
}

static void a_late_purge_is_no_lost_radio_contact(void **state)
{
	for (int seconds = 58; seconds <= 62; seconds += 4) {
		exchange(UPDATE(.node = VLR_B));
		exchange(UPDATE());
		time_passes(seconds * SECONDS);
		counters.hlr_cancels_sent = 0;
		request(27, 67, TLV(0xa3, TLV(0x04, tbcd(IMSI, 0xf)), TLV(0x80, isdn(VLR_A))));
		assert_int_equal(counters.hlr_cancels_sent, seconds < 60);
	}
}

static void unused_node_records_make_room(void **state)
{
	struct node_record node = { .number = digits_parse(VLR_B), .kind = NODE_VLR };

	exchange(UPDATE());
	for (uint64_t i = 0; i < 3 * NODE_RECORDS_MAX / 2; i++) {
		node.msc = digits_from_integer(i, 11);
		assert_int_not_equal(hlr_intern_node(&rig.hlr, &node), 0);
	}
	assert_string_equal(node_of(IMSI, DOMAIN_CS), VLR_A);
	do
		node.msc += 1ULL << 44;
	while (hlr_intern_node(&rig.hlr, &node));
	rig.fastpath.tables.control->enabled = false;
	exchange(UPDATE(.node = VLR_B));
	assert_true(contains(sent_message(0), hex("a306 020100 020122")));
	time_passes(11 * SECONDS);
	exchange(UPDATE(.node = VLR_B));
	assert_string_equal(node_of(IMSI, DOMAIN_CS), VLR_B);
}

static void a_profile_change_is_paced(void **state)
{
	struct document document = { .name = "default", .body = "{\"clip\": true}" };
	struct error error;

	for (uint64_t i = 2; i <= 50; i++) {
		struct digits_text imsi = digits_format(digits_from_integer(1010000000000 + i, 15));
		uint64_t age = store_subscriber(imsi.text, DIGITS(digits_from_integer(i, 9)));

		exchange(UPDATE(.imsi = imsi.text, .age = age));
	}
	rig.hlr_config.resync_rate = 1;
	assert_int_equal(store_put_document(&rig.store, &document, &error), 0);
	assert_int_equal(document_load(&rig.provision, &document, &error), 0);
	for (uint64_t second = 1; second <= 20; second++) {
		daemon_run();
		assert_int_equal(counters.hlr_inserts_sent, second);
		rig.skipped += SECONDS;
	}
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[32] = {
		TEST(milenage_gives_the_published_vector),
		TEST(a_late_purge_is_no_lost_radio_contact),
		TEST(unused_node_records_make_room),
		TEST(a_profile_change_is_paced),
	};

	return run_named_tests(tests, argc, argv);
}
