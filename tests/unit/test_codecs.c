/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The edges of numbers, BER and the age table. */
#include <stdlib.h>

#include "build.h"
#include "check.h"
#include "fastpath/tables.h"
#include "tcap/ber.h"
#include "util/number.h"

static void digits_keep_their_leading_zeros_and_length(void **state)
{
	const char *good[] = { "0", "00", "001010000000001", "999999999999999" };
	const char *bad[] = { "", "1234567890123456", "12a", "+1", " 1", "1 " };

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		assert_string_equal(DIGITS(digits_parse(good[i])), good[i]);
		assert_int_equal(digits_from_tbcd(tbcd(good[i], 0xf)), digits_parse(good[i]));
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_int_equal(digits_parse(bad[i]), 0);
}

static void tbcd_must_be_digits_and_then_filler(void **state)
{
	const char *bad[] = {
		"", "ff", "1f", "f121", "a1", "e1", "2143658709214365", "2143658709214365f7"
	};

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_int_equal(digits_from_tbcd(hex(bad[i])), 0);
}

static void a_prefix_is_no_longer_than_its_number(void **state)
{
	assert_true(digits_start_with(digits_parse("99901"), digits_parse("9990")));
	assert_true(digits_start_with(digits_parse("9990"), digits_parse("9990")));
	assert_false(digits_start_with(digits_parse("999"), digits_parse("9990")));
	assert_false(digits_start_with(digits_parse("99910"), digits_parse("9990")));
}

static void lengths_are_written_in_their_shortest_form(void **state)
{
	const size_t lengths[] = { 0, 127, 128, 255, 256, 1000 };
	uint8_t buffer[1010];

	for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
		struct ber_writer w = BER_WRITER(buffer);
		size_t mark = ber_open(&w, 0x30);

		ber_put(&w, 0x04, filled(7, lengths[i]));
		ber_close(&w, mark);
		assert_bytes_equal(ber_written(&w), TLV(0x30, TLV(0x04, filled(7, lengths[i]))));
	}
}

static void a_writer_stops_at_its_end(void **state)
{
	uint8_t buffer[130];
	struct ber_writer w = BER_WRITER(buffer);

	ber_put(&w, 0x04, filled(7, 128));
	assert_true(w.overflow);
}

static void integers_are_twos_complement(void **state)
{
	const struct {
		int32_t value;
		const char *bytes;
	} rows[] = { { 0, "00" },    { 127, "7f" },    { 128, "0080" },
		     { -128, "80" }, { -129, "ff7f" }, { INT32_MIN, "80000000" } };

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		uint8_t buffer[8];
		struct ber_writer w = BER_WRITER(buffer);
		int32_t value;

		ber_put_integer(&w, 0x02, rows[i].value);
		assert_bytes_equal(ber_written(&w), TLV(0x02, hex(rows[i].bytes)));
		assert_true(ber_integer(hex(rows[i].bytes), &value));
		assert_int_equal(value, rows[i].value);
	}
}

static bool readable(struct bytes in)
{
	struct ber_element element;

	return ber_read(&in, &element) && !in.len;
}

static void malformed_and_deep_elements_are_refused(void **state)
{
	const char *bad[] = {
		"04",   "0401", "0480 0000",     "3080",          "3080 0001 00",
		"0000", "9f",   "9f81818101 00", "0484 ffffffff", "0489 010000000000000000"
	};
	struct bytes nested = NONE;

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_false(readable(hex(bad[i])));
	for (int depth = 1; depth <= BER_DEPTH_MAX + 1; depth++) {
		nested = JOIN(hex("3080"), nested, hex("0000"));
		assert_int_equal(readable(nested), depth <= BER_DEPTH_MAX);
	}
}

static void the_age_table_holds_all_it_is_sized_for(void **state)
{
	enum {
		COUNT = 1000000
	};
	struct fast_tables t = { .age_buckets = fast_age_buckets(COUNT) };

	t.ages = zalloc((t.age_buckets + XHLR_AGE_PROBES) * sizeof(*t.ages));

	for (uint64_t i = 1; i <= COUNT; i++)
		assert_true(fast_put_subscriber(&t, digits_from_integer(1010000000000 + i, 15),
		                                (union xhlr_age_state){ .word = i }, i, 0));
	for (uint64_t i = 1; i <= COUNT; i += 2)
		fast_remove_subscriber(&t, digits_from_integer(1010000000000 + i, 15));
	for (uint64_t i = 1; i <= COUNT; i++) {
		digits_t imsi = digits_from_integer(1010000000000 + i, 15);

		assert_int_equal(fast_get_subscriber(&t, imsi).word, i % 2 ? 0 : i);
		fast_remove_subscriber(&t, imsi);
	}
	for (uint32_t i = 0; i < t.age_buckets; i++)
		assert_int_equal(t.ages[i].passed, 0);
	free(t.ages);
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[16] = {
		cmocka_unit_test(digits_keep_their_leading_zeros_and_length),
		cmocka_unit_test(tbcd_must_be_digits_and_then_filler),
		cmocka_unit_test(a_prefix_is_no_longer_than_its_number),
		cmocka_unit_test(lengths_are_written_in_their_shortest_form),
		cmocka_unit_test(a_writer_stops_at_its_end),
		cmocka_unit_test(integers_are_twos_complement),
		cmocka_unit_test(malformed_and_deep_elements_are_refused),
		cmocka_unit_test(the_age_table_holds_all_it_is_sized_for),
	};

	return run_named_tests(tests, argc, argv);
}
