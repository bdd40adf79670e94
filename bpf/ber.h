/* SPDX-License-Identifier: GPL-2.0-or-later */
/* BER elements (X.690 8.1) with any form of tag and length. */
#pragma once

#include "frame.h"

/* Elements that are stepped over to find the end of one indefinite length. An update with every
 * list of TS 29.002 full has fewer. */
#define BER_ELEMENTS_MAX 256
#define BER_LENGTH_OCTETS_MAX 8

/* Where the length of the element at pos starts; 0 if its tag is too long. */
INLINE uint32_t ber_skip_tag(const struct frame *f, uint32_t pos)
{
	const uint8_t *p = at(f, pos);

	if ((p[0] & BER_HIGH_TAG) != BER_HIGH_TAG)
		return pos + 1;
	for (uint32_t i = 1; i < BER_TAG_OCTETS_MAX; i++)
		if (!(p[i] & BER_TAG_MORE))
			return pos + i + 1;
	return 0;
}

/* Reads the definite length at pos. Returns start << 16 | end of the value; 0 if it is malformed or
 * passes limit. */
INLINE uint32_t ber_definite(const struct frame *f, uint32_t pos, uint32_t limit)
{
	const uint8_t *p = at(f, pos);
	uint64_t len = p[0];

	pos++;
	if (len >= BER_INDEFINITE) {
		uint32_t octets = len - BER_INDEFINITE;

		if (octets < 1 || octets > BER_LENGTH_OCTETS_MAX)
			return 0;
		len = __builtin_bswap64(word(p + 1)) >> (64 - 8 * octets);
		pos += octets;
	}
	return len <= limit && pos + len <= limit ? pos << 16 | (pos + len) : 0;
}

/* One step towards an end-of-contents mark. In and out: depth << 16 | position. 0 on error. */
GLOBAL uint32_t ber_skip_one(const struct frame *f, uint32_t state, uint32_t limit)
{
	uint32_t depth = state >> 16;
	uint32_t pos = state & 0xffff;
	const uint8_t *p;
	uint32_t span;

	if (!f || pos + 2 > limit)
		return 0;
	p = at(f, pos);
	if (!p[0])
		return p[1] ? 0 : (depth - 1) << 16 | (pos + 2);
	pos = ber_skip_tag(f, pos);
	if (!pos)
		return 0;
	if (*at(f, pos) == BER_INDEFINITE) {
		if (!(p[0] & BER_CONSTRUCTED) || depth >= BER_DEPTH_MAX)
			return 0;
		return (depth + 1) << 16 | (pos + 1);
	}
	span = ber_definite(f, pos, limit);
	return span ? depth << 16 | (span & 0xffff) : 0;
}

/* Any element. Returns next << 32 | value start << 16 | value end, or 0. */
GLOBAL uint64_t ber_span(const struct frame *f, uint32_t pos, uint32_t limit)
{
	uint64_t state = pos;
	uint32_t length_at = f ? ber_skip_tag(f, pos) : 0;

	if (!length_at)
		return 0;
	if (*at(f, length_at) != BER_INDEFINITE) {
		state = ber_definite(f, length_at, limit);
		return (state & 0xffff) << 32 | state;
	}
	for (int i = 0; i < BER_ELEMENTS_MAX; i++) {
		state = ber_skip_one(f, state, limit);
		if (state >> 16 == 0)
			return state ? state << 32 | (length_at + 1) << 16 | (state - 2) : 0;
	}
	return 0;
}

/* Steps over the next element. Returns the first octet of its tag, or 0 if there is none that we
 * can read. No tag that we look for has more than one, so that octet tells them from all others. */
INLINE uint32_t ber_next(const struct frame *f, struct cursor *c, struct cursor *value)
{
	const uint8_t *p = at(f, c->pos);
	uint32_t tag = p[0];
	uint32_t len = p[1];
	uint64_t span;

	if (likely((tag & BER_HIGH_TAG) != BER_HIGH_TAG && len < BER_INDEFINITE)) {
		value->pos = c->pos + 2;
		value->end = value->pos + len;
		c->pos = value->end;
		return c->pos <= c->end ? tag : 0;
	}
	span = ber_span(f, c->pos, c->end);
	value->pos = (span >> 16) & 0xffff;
	value->end = span & 0xffff;
	c->pos = span >> 32;
	return span ? tag : 0;
}

/* Narrows c to the value of the one element that it holds. */
INLINE bool ber_enter(const struct frame *f, struct cursor *c, uint32_t tag)
{
	struct cursor value = { 0 };

	if (ber_next(f, c, &value) != tag || left(*c))
		return false;
	*c = value;
	return true;
}
