/* BER elements (X.690 8.1) with one-octet tags and any form of length. */
#pragma once

#include "frame.h"

/* SCCP unitdata holds 255 bytes, and an element takes two. */
#define BER_ELEMENTS_MAX 128

/* Returns start << 16 | end of a definite-length value; 0 if it is malformed or passes limit. */
INLINE uint32_t ber_definite(const struct frame *f, uint32_t pos, uint32_t limit)
{
	const uint8_t *p = at(f, pos);
	uint64_t len = p[1];

	pos += 2;
	if (len >= BER_INDEFINITE) {
		uint32_t octets = len - BER_INDEFINITE;

		if (octets < 1 || octets > 4)
			return 0;
		len = get32(p + 2) >> (32 - 8 * octets);
		pos += octets;
	}
	return pos + len <= limit ? pos << 16 | (pos + len) : 0;
}

/* One step towards an end-of-contents mark. In and out: depth << 16 | position. 0 on error. */
GLOBAL uint32_t ber_skip_one(const struct frame *f, uint32_t state, uint32_t limit)
{
	uint32_t pos = state & 0xffff;
	const uint8_t *p;
	uint32_t span;

	if (!f || pos + 2 > limit)
		return 0;
	p = at(f, pos);
	if (!p[0])
		return p[1] ? 0 : state + 2 - (1 << 16);
	if ((p[0] & BER_HIGH_TAG) == BER_HIGH_TAG)
		return 0;
	if (p[1] == BER_INDEFINITE) {
		if (!(p[0] & BER_CONSTRUCTED) || state >> 16 >= BER_DEPTH_MAX)
			return 0;
		return state + 2 + (1 << 16);
	}
	span = ber_definite(f, pos, limit);
	return span ? (state & ~0xffffU) | (span & 0xffff) : 0;
}

/* The long and indefinite forms. Returns next << 32 | value start << 16 | value end, or 0. */
GLOBAL uint64_t ber_span(const struct frame *f, uint32_t pos, uint32_t limit)
{
	uint64_t state = pos;

	if (!f)
		return 0;
	if (at(f, pos)[1] != BER_INDEFINITE) {
		state = ber_definite(f, pos, limit);
		return (state & 0xffff) << 32 | state;
	}
	for (int i = 0; i < BER_ELEMENTS_MAX; i++) {
		state = ber_skip_one(f, state, limit);
		if (state >> 16 == 0)
			return state ? state << 32 | (pos + 2) << 16 | (state - 2) : 0;
	}
	return 0;
}

/* Steps over the next element. Returns its tag, or 0 if there is none that we can read. */
INLINE uint32_t ber_next(const struct frame *f, struct cursor *c, struct cursor *value)
{
	const uint8_t *p = at(f, c->pos);
	uint32_t tag = p[0];
	uint32_t len = p[1];
	uint64_t span;

	if (unlikely((tag & BER_HIGH_TAG) == BER_HIGH_TAG))
		return 0;
	if (likely(len < BER_INDEFINITE)) {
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
