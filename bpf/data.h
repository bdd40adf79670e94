/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One DATA chunk of an established association: answer it, punt it or refuse it. */
#pragma once

#include "answer.h"
#include "credit.h"
#include "hlr.h"
#include "observe.h"
#include "reply.h"
#include "request.h"

INLINE struct request *data_request(struct packet *p)
{
	uint64_t index = p->data_count;

	if (index >= REQUESTS_MAX)
		return 0;
	opaque(index);
	return &p->request[index % REQUESTS_MAX];
}

/* The first pass, which changes no shared state and so may run before the checksum is known. */
INLINE void data_parse(struct packet *p, uint32_t pos)
{
	const uint8_t *chunk = at(&p->in, pos);
	struct request *r = data_request(p);

	if (!r)
		return;
	if (!READ_ONCE(control.enabled))
		r->reason = PUNT_DISABLED;
	else if ((chunk[1] & DATA_FLAGS_WHOLE) != DATA_FLAGS_WHOLE)
		r->reason = PUNT_FRAGMENT;
	else if (get32(chunk + 12) != M3UA_PPID && get32(chunk + 12) != 0)
		r->reason = PUNT_SCTP_UNSUPPORTED;
	else
		r->reason = request_parse(&p->in, r, pos + SCTP_DATA_HEADER_LEN,
		                          get16(chunk + 2) - SCTP_DATA_HEADER_LEN);
}

/* Back to back, the cache misses overlap each other, and then the checksum. */
GLOBAL int data_prefetch(const struct packet *p)
{
	for (uint32_t i = 0; p && i < REQUESTS_MAX && i < p->data_count; i++)
		if (!p->request[i].reason)
			hlr_prefetch(p->request[i].update.imsi);
	return 0;
}

INLINE int data_answer(struct packet *p, struct xhlr_assoc *a, struct xhlr_ring *ring,
                       const struct request *r, uint32_t tsn)
{
	uint64_t sequence;
	uint32_t pos, len;
	uint8_t *chunk;

	pos = ANSWERS_AT + p->answers_len;
	len = SCTP_DATA_HEADER_LEN + answer_write(&p->out, pos + SCTP_DATA_HEADER_LEN, &p->in, r);
	if (!reply_fits(p, a, len))
		return PUNT_REPLY_FULL;
	if (!credit_take(p, a, len, &sequence))
		return PUNT_SEND_WINDOW;

	chunk = at(&p->out, pos);
	put32(chunk, CHUNK_DATA << 24 | DATA_FLAGS_WHOLE << 16 | len);
	put32(chunk + 4, sequence);
	put32(chunk + 8, (uint32_t)a->data_stream << 16 | sequence >> SEQUENCE_SSN_SHIFT);
	put32(chunk + 12, M3UA_PPID);
	ring_put_answer(p, ring, r, chunk, tsn);
	p->answers_len += len;
	return REASON_NONE;
}

GLOBAL int data_is_from_unavailable(const struct xhlr_assoc *a, uint32_t point_code)
{
	uint64_t index = point_code / 64;

	opaque(index);
	return a && a->unavailable.words[index % (XHLR_POINT_CODES / 64)] >> point_code % 64 & 1;
}

/* Returns REASON_NONE if it has answered and recorded the current chunk. */
INLINE int data_try_answer(struct packet *p, struct xhlr_assoc *a, struct xhlr_ring *ring)
{
	const uint8_t *chunk;
	struct request *r;
	int reason;

	r = data_request(p);
	chunk = at(&p->in, p->chunks.pos);
	if (!r)
		return PUNT_LOOP_BOUND;
	if (r->reason)
		return r->reason;
	if (get32(chunk + 4) != a->cumulative_tsn + 1)
		return PUNT_OUT_OF_ORDER;
	if (get16(chunk + 8) >= a->in_streams)
		return PUNT_SCTP_UNSUPPORTED;
	if (r->has_routing_context &&
	    (!a->has_routing_context || (r->routing_context != a->routing_context &&
	                                 r->routing_context != a->shared_routing_context)))
		return PUNT_NOT_OUR_ADDRESS;
	r->routing_context = a->routing_context; /* the answer is from our own point code */
	if (a->asp_seen != READ_ONCE(a->asp_done) || !READ_ONCE(a->asp_active))
		return PUNT_ASP_INACTIVE;
	/* Again under the lock, so that a daemon which has seen it free knows that we have stopped.
	 */
	if (!READ_ONCE(control.enabled))
		return PUNT_DISABLED;
	if (unlikely(READ_ONCE(a->has_unavailable)) && data_is_from_unavailable(a, r->opc))
		return PUNT_DESTINATION_UNAVAILABLE;
	reason = hlr_decide(&r->update);
	return reason ? reason : data_answer(p, a, ring, r, get32(chunk + 4));
}

INLINE int data_punt(struct xdp_md *ctx, struct packet *p, struct xhlr_assoc *a,
                     struct xhlr_ring *ring)
{
	struct xhlr_record *record;
	const uint8_t *chunk;

	record = ring_put_chunk(ctx, p, ring, RECORD_PUNTED);
	if (!record)
		return false;
	chunk = at(&p->in, p->chunks.pos);
	record->tsn = get32(chunk + 4);
	record->asp_message = xhlr_asp_message(chunk[1], get16(chunk + 2), chunk[18], chunk[19]);
	a->asp_seen += record->asp_message;
	p->urgent = true;
	return true;
}

INLINE bool data_was_parsed(const struct request *r)
{
	return r->reason != PUNT_DISABLED && r->reason != PUNT_FRAGMENT &&
	       r->reason != PUNT_SCTP_UNSUPPORTED;
}

GLOBAL int data_trace(struct packet *p, uint32_t reason)
{
	const struct request *r = p ? data_request(p) : 0;

	return trace_write(r && data_was_parsed(r) && r->update.node ? &r->update : 0, reason);
}

/* A chunk that fills a gap frees what the daemon holds, so the backlog does not keep it out. */
INLINE bool data_has_room(const struct packet *p, const struct xhlr_assoc *a, const uint8_t *chunk)
{
	bool is_management = (chunk[1] & DATA_FLAGS_WHOLE) == DATA_FLAGS_WHOLE &&
	                     chunk[SCTP_DATA_HEADER_LEN + 2] != M3UA_MSGC_XFER;
	uint32_t backlog = READ_ONCE(a->backlog);

	if (!is_management)
		backlog += READ_ONCE(a->deferred);
	if (tsn_after(a->highest_tsn, get32(chunk + 4)))
		backlog = 0;
	return ring_fits(xhlr_data_room(ring_used(p), backlog), get16(chunk + 2));
}

/* Returns the reason to count for the current chunk. */
INLINE int data_receive(struct xdp_md *ctx, struct packet *p, struct xhlr_assoc *a,
                        struct xhlr_ring *ring)
{
	const uint8_t *chunk;
	uint32_t tsn;
	int reason;

	chunk = at(&p->in, p->chunks.pos);
	tsn = get32(chunk + 4);
	reason = tsn_check(a, tsn);
	if (unlikely(reason)) {
		uint64_t n = p->duplicate_count;

		opaque(n);
		if (reason == DROP_DUPLICATE && n < SACK_DUPLICATES_MAX) {
			p->duplicate[n] = tsn;
			p->duplicate_count = n + 1;
		}
		return reason;
	}
	if (!data_has_room(p, a, chunk))
		return DROP_NO_ROOM;
	reason = data_try_answer(p, a, ring);
	if (reason && !data_punt(ctx, p, a, ring))
		return DROP_NO_ROOM;
	tsn_mark(a, tsn);
	return reason;
}
