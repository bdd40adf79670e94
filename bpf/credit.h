/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whether the windows have room for an answer (RFC 9260 6.1 A and B).
 *
 * The daemon reads SACKs late, so its count of the bytes in flight is too high. We therefore mark
 * one answer in each round trip: its acknowledgement covers all bytes sent up to it. */
#pragma once

#include "state.h"

/* Takes a TSN and a sequence number. The bytes are taken before the window is read, so a daemon
 * that closes the window and then finds nothing in flight knows that nothing more will leave. */
INLINE bool credit_take(struct packet *p, struct xhlr_assoc *a, uint32_t len, uint64_t *sequence)
{
	uint32_t numbering = READ_ONCE(a->numbering);
	uint32_t sent = __sync_fetch_and_add(&a->sent_bytes, len) + len;
	union xhlr_credit credit = { .word = READ_ONCE(a->credit.word) };
	uint32_t window = credit.window < a->peer_rwnd ? credit.window : a->peer_rwnd;
	uint32_t unread = sent - credit.acked_bytes;
	uint32_t flight = sent - a->acked_bytes < unread ? sent - a->acked_bytes : unread;
	bool all_numbered = !(numbering & 1) && numbering == READ_ONCE(a->numbering);

	if (flight > window / 2)
		p->urgent = true;
	if (unlikely(flight > window || unread > window + XHLR_CREDIT_AHEAD)) {
		__sync_fetch_and_add(&a->sent_bytes, -len);
		return false;
	}
	*sequence = __sync_fetch_and_add(&a->sequence, SEQUENCE_ONE_SSN + 1);
	if (!a->marked && all_numbered) {
		a->marked = true;
		a->mark_tsn = *sequence;
		a->mark_bytes = sent;
	}
	return true;
}

INLINE void credit_receive_sack(struct xhlr_assoc *a, uint32_t cumulative_tsn)
{
	union xhlr_credit credit = { .word = READ_ONCE(a->credit.word) };

	if (a->marked && !tsn_after(a->mark_tsn, cumulative_tsn) &&
	    tsn_after((uint32_t)READ_ONCE(a->sequence), cumulative_tsn)) {
		a->acked_bytes = a->mark_bytes;
		a->marked = false;
	}
	/* So that ours is never lapped. */
	if (tsn_after(credit.acked_bytes, a->acked_bytes))
		a->acked_bytes = credit.acked_bytes;
}
