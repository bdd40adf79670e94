/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An IMSI or E.164 number in one word: TBCD as on the wire, first digit in the lowest nibble,
 * filled up with 0xF. With at most 15 digits the word is never 0, which stands for "none". */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "xhlr needs a little-endian machine"
#endif

typedef uint64_t digits_t;

#define DIGITS_MAX 15

/* Keeps the first count nibbles of a word read from the wire. */
static inline digits_t digits_cut(uint64_t tbcd, uint32_t count)
{
	return count >= 16 ? tbcd : tbcd | ~0ULL << (4 * count);
}

/* 0xF in each nibble that is no decimal digit. */
static inline uint64_t digits_filler(digits_t d)
{
	return ((d >> 3) & ((d >> 2) | (d >> 1)) & 0x1111111111111111ULL) * 0xf;
}

/* 1 to 15 decimal digits, then only filler. */
static inline bool digits_valid(digits_t d)
{
	uint64_t filler = digits_filler(d);
	uint64_t used = ~filler;

	return filler && used && (d & filler) == filler && !(used & (used + 1));
}

static inline bool digits_start_with(digits_t d, digits_t prefix)
{
	return !((d ^ prefix) & ~digits_filler(prefix));
}

/* Spreads numbers evenly over [0, range), also when they differ only in their last digits. */
static inline uint32_t digits_hash(digits_t d, uint32_t range)
{
	uint64_t h = (d ^ d >> 32) * 0x9e3779b97f4a7c15ULL;

	h = (h ^ h >> 29) * 0xd1342543de82ef95ULL;
	return (h >> 32) * range >> 32;
}

/* A national number with its country code in front; 0 if that makes it too long. */
static inline digits_t digits_join(digits_t prefix, uint32_t prefix_count, digits_t d)
{
	uint32_t bits = 4 * (prefix_count % 16);
	digits_t joined = d << bits | (prefix & ((1ULL << bits) - 1));

	return ~d >> (60 - bits) ? 0 : joined;
}
