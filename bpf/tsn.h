/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which TSNs have arrived (RFC 9260 6.2): the cumulative TSN, and a bitmap of those beyond it. */
#pragma once

#include "state.h"

#define TSN_WORDS (XHLR_TSN_WINDOW / 64)

/* clang 14 cannot compile __builtin_ctzll for BPF. */
INLINE uint32_t trailing_zeros(uint64_t bits)
{
	uint64_t below = (bits & -bits) - 1;

	opaque(below);
	return __builtin_popcountll(below);
}

INLINE uint64_t *tsn_word(struct xhlr_assoc *a, uint32_t tsn)
{
	uint64_t index = tsn / 64;

	opaque(index);
	return &a->received[index % TSN_WORDS];
}

INLINE bool tsn_has_gaps(const struct xhlr_assoc *a)
{
	return a->highest_tsn != a->cumulative_tsn;
}

/* Returns why a chunk with this TSN is not taken, or REASON_NONE. */
INLINE int tsn_check(struct xhlr_assoc *a, uint32_t tsn)
{
	if (likely(tsn == a->cumulative_tsn + 1))
		return REASON_NONE;
	if (!tsn_after(tsn, a->cumulative_tsn))
		return DROP_DUPLICATE;
	if (tsn - a->cumulative_tsn >= XHLR_TSN_WINDOW)
		return DROP_BEYOND_WINDOW;
	return *tsn_word(a, tsn) >> (tsn % 64) & 1 ? DROP_DUPLICATE : REASON_NONE;
}

/* How many TSNs from tsn on, within its word, have arrived (or, if arrived is 0, have not). */
GLOBAL uint32_t tsn_run_in_word(struct xhlr_assoc *a, uint32_t tsn, uint32_t arrived)
{
	uint64_t others;

	if (!a)
		return 0;
	others = (arrived ? ~*tsn_word(a, tsn) : *tsn_word(a, tsn)) >> (tsn % 64);
	return others ? trailing_zeros(others) : 64 - tsn % 64;
}

/* The first TSN from tsn on that ends such a run; at most highest_tsn + 1. */
GLOBAL uint32_t tsn_run_end(struct xhlr_assoc *a, uint32_t tsn, uint32_t arrived)
{
	if (!a)
		return tsn;
	for (uint32_t i = 0; i <= TSN_WORDS; i++) {
		uint32_t run = tsn_run_in_word(a, tsn, arrived);

		tsn += run;
		if (tsn_after(tsn, a->highest_tsn))
			return a->highest_tsn + 1;
		if (!run || tsn % 64)
			break;
	}
	return tsn;
}

/* Moves the cumulative TSN over what had already arrived, to the end of one word at most. */
GLOBAL uint32_t tsn_absorb_word(struct xhlr_assoc *a)
{
	uint32_t next, run;

	if (!a)
		return 0;
	next = a->cumulative_tsn + 1;
	run = tsn_run_in_word(a, next, true);
	if (run)
		*tsn_word(a, next) &= ~(~0ULL >> ((64 - run) % 64) << (next % 64));
	a->cumulative_tsn += run;
	return run;
}

GLOBAL int tsn_mark_with_gaps(struct xhlr_assoc *a, uint32_t tsn)
{
	if (!a)
		return 0;
	*tsn_word(a, tsn) |= 1ULL << (tsn % 64);
	if (tsn_after(tsn, a->highest_tsn))
		a->highest_tsn = tsn;
	for (uint32_t i = 0; i <= TSN_WORDS; i++)
		if (!tsn_absorb_word(a))
			break;
	return 0;
}

INLINE void tsn_mark(struct xhlr_assoc *a, uint32_t tsn)
{
	if (likely(tsn == a->cumulative_tsn + 1 && !tsn_has_gaps(a))) {
		a->highest_tsn = tsn;
		a->cumulative_tsn = tsn;
	} else {
		tsn_mark_with_gaps(a, tsn);
	}
}

/* The first gap ack block after offset from the cumulative TSN, as start << 16 | end; or 0. */
GLOBAL uint32_t tsn_next_block(struct xhlr_assoc *a, uint32_t offset)
{
	uint32_t start;

	if (!a || a->cumulative_tsn + offset == a->highest_tsn)
		return 0;
	start = tsn_run_end(a, a->cumulative_tsn + offset + 1, false);
	return (start - a->cumulative_tsn) << 16 |
	       (tsn_run_end(a, start, true) - 1 - a->cumulative_tsn);
}
