/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table's index against a plain array, and the two shortcuts for keys against their judges. */
#include <stdlib.h>

#include "rig.h"
#include "store/master_key.h"
#include "subscriber/keys_json.h"
#include "subscriber/keys_text.h"
#include "subscriber/milenage.h"
#include "util/auth.h"

#define CAPACITY 5000

static digits_t numbers[CAPACITY];

static bool has_number(const void *unused, uint32_t id, digits_t number)
{
	return numbers[id] == number;
}

/* Always full, so that entries overflow into other buckets and round the end. */
static void the_index_finds_what_is_there_through_any_churn(void **state)
{
	struct number_index index;
	uint64_t next = 0, passed = 0;

	index_init(&index, CAPACITY);
	for (uint32_t step = 0; step < 100 * CAPACITY; step++) {
		uint32_t id = step < CAPACITY ? step : random() % CAPACITY;
		uint32_t other = random() % MIN(step + 1, CAPACITY + 0U);
		digits_t old = numbers[id];

		if (old) {
			index_remove(&index, old, id);
			assert_int_equal(index_find(&index, old, has_number, NULL),
			                 INDEX_NOT_FOUND);
		}
		numbers[id] = digits_from_integer(1010000000000 + next++, 15);
		index_add(&index, numbers[id], id);
		assert_int_equal(index_find(&index, numbers[other], has_number, NULL), other);
	}
	for (uint32_t i = 0; i < index.bucket_count; i++)
		passed += index.buckets[i].passed;
	assert_true(passed > CAPACITY / 100);
	for (uint32_t id = 0; id < CAPACITY; id++)
		index_remove(&index, numbers[id], id);
	for (uint32_t i = 0; i < index.bucket_count; i++)
		assert_memory_equal(&index.buckets[i], &(struct index_bucket){ 0 },
		                    offsetof(struct index_bucket, ids));
	index_destroy(&index);
}

static void fill(uint8_t *bytes, size_t len)
{
	while (len--)
		bytes[len] = random();
}

static struct keys random_keys(void)
{
	struct keys keys = { .algorithm = OSMO_AUTH_ALG_MILENAGE,
		             .opc_is_op = random() % 2,
		             .ind_bits = random() % (IND_BITS_MAX + 1),
		             .sqn = (uint64_t)random() << 17 >> random() % SQN_BITS };

	fill(keys.k, sizeof(keys.k));
	fill(keys.opc, sizeof(keys.opc));
	fill(keys.amf, sizeof(keys.amf));
	return keys;
}

static void milenage_agrees_with_libosmogsm(void **state)
{
	for (int i = 0; i < 10000; i++) {
		struct keys keys = random_keys();
		auth_data_t data = auth_milenage();
		struct osmo_auth_vector theirs;
		struct map_quintuplet ours;

		memcpy(data.u.umts.k, keys.k, sizeof(keys.k));
		memcpy(data.u.umts.opc, keys.opc, sizeof(keys.opc));
		memcpy(data.u.umts.amf, keys.amf, sizeof(keys.amf));
		data.u.umts.opc_is_op = keys.opc_is_op;
		data.u.umts.sqn = keys.sqn;
		fill(ours.rand.bytes, MILENAGE_RAND_LEN);
		assert_int_equal(auth_vector(&theirs, &data, ours.rand.bytes), 0);
		milenage_quintuplet(&keys, data.u.umts.sqn, &ours);
		assert_int_equal(ours.xres.len, theirs.res_len);
		assert_memory_equal(ours.xres.bytes, theirs.res, theirs.res_len);
		assert_memory_equal(ours.ck.bytes, theirs.ck, sizeof(ours.ck.bytes));
		assert_memory_equal(ours.ik.bytes, theirs.ik, sizeof(ours.ik.bytes));
		assert_memory_equal(ours.autn.bytes, theirs.autn, sizeof(theirs.autn));
	}
}

static void assert_same_keys(const struct keys *a, const struct keys *b)
{
	json_t *first = keys_json(a), *second = keys_json(b);

	assert_true(json_equal(first, second));
	json_decref(first);
	json_decref(second);
}

/* Returns whether the shortcut has taken the text. */
static bool check_against_jansson(const char *text)
{
	json_t *json = json_loads(text, 0, NULL);
	struct keys ours, theirs;
	struct error error;
	bool taken = keys_read_usual(text, &ours);

	if (taken) {
		assert_int_equal(input_keys(json, &(struct keys){ 0 }, &theirs, &error), 0);
		assert_same_keys(&ours, &theirs);
	}
	json_decref(json);
	return taken;
}

static void the_usual_text_of_keys_is_their_json(void **state)
{
	int damaged_and_taken = 0;

	for (int i = 0; i < 20000; i++) {
		struct keys keys = random_keys();
		json_t *json = keys_json(&keys);
		char *theirs = json_dumps(json, JSON_COMPACT), *ours = keys_write_text(&keys);

		assert_string_equal(ours, theirs);
		assert_true(check_against_jansson(ours));
		ours[random() % strlen(ours)] = "0019afAFg\"-., }"[random() % 16];
		damaged_and_taken += check_against_jansson(ours);
		json_decref(json);
		secret_free(ours);
		secret_free(theirs);
	}
	assert_in_range(damaged_and_taken, 2000, 10000);
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[8] = {
		cmocka_unit_test(the_index_finds_what_is_there_through_any_churn),
		cmocka_unit_test(milenage_agrees_with_libosmogsm),
		cmocka_unit_test(the_usual_text_of_keys_is_their_json),
	};

	return run_named_tests(tests, argc, argv);
}
