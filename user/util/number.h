/* SPDX-License-Identifier: GPL-2.0-or-later */
/* digits_t to and from text and wire. */
#pragma once

#include "util/base.h"
#include "xhlr/digits.h"

#define IMSI_DIGITS_MIN 6

struct digits_text {
	char text[DIGITS_MAX + 1];
};

struct digits_text digits_format(digits_t d);
/* Valid until the end of the expression. */
#define DIGITS(d) (digits_format(d).text)

/* These return 0 unless given 1 to 15 decimal digits. */
digits_t digits_parse(const char *text);
digits_t digits_from_tbcd(struct bytes tbcd);

static inline unsigned digits_count(digits_t d)
{
	return d ? __builtin_ctzll(digits_filler(d)) / 4 : 0;
}

/* The first digit in the highest nibble, as in text; and back. */
static inline uint64_t digits_reverse(uint64_t d)
{
	const uint64_t low = 0x0f0f0f0f0f0f0f0fULL;

	return __builtin_bswap64((d & low) << 4 | (d >> 4 & low));
}

/* Writes up to 8 bytes and returns how many. */
size_t digits_to_tbcd(digits_t d, uint8_t *out);

/* The value, with so many digits. For ranges of test numbers. */
digits_t digits_from_integer(uint64_t value, unsigned count);

bool digits_start_with_any(digits_t d, const digits_t *prefixes, size_t count);

/* The country code that an international number starts with. */
digits_t digits_country(digits_t number);
/* A national number of that country in international form; 0 if it gets too long. */
static inline digits_t digits_international(digits_t country, digits_t national)
{
	return digits_join(country, digits_count(country), national);
}
