/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The writing end of an association's ring. The association's lock makes us its only writer. */
#pragma once

#include "state.h"

INLINE uint32_t ring_used(const struct packet *p)
{
	return p->head - p->tail;
}

INLINE void *ring_slot(const struct packet *p, struct xhlr_ring *ring)
{
	uint64_t pos = p->head;

	opaque(pos);
	return ring->bytes + (pos & (XHLR_RING_SIZE - 8));
}

/* Whether the record for a chunk of len bytes fits into room, answered or not. */
INLINE bool ring_fits(uint32_t room, uint32_t len)
{
	return room >= sizeof(struct xhlr_answered) + len;
}

INLINE void ring_advance(struct packet *p, struct xhlr_record *record, uint32_t kind, uint32_t used)
{
	record->time = p->now;
	record->kind = kind;
	record->path = p->path;
	record->size = xhlr_record_size(used);
	p->head += xhlr_record_size(used);
}

/* Records the current chunk as it is. Returns the record, or NULL. */
INLINE struct xhlr_record *ring_put_chunk(struct xdp_md *ctx, struct packet *p,
                                          struct xhlr_ring *ring, uint32_t kind)
{
	struct xhlr_record *record = ring_slot(p, ring);
	uint64_t len = get16(at(&p->in, p->chunks.pos) + 2);

	if (!within(len, SCTP_CHUNK_HEADER_LEN, XHLR_FRAME_MAX) ||
	    bpf_xdp_load_bytes(ctx, p->chunks.pos, record + 1, len))
		return 0;
	ring_advance(p, record, kind, sizeof(*record) + len);
	return record;
}

INLINE void ring_put_answer(struct packet *p, struct xhlr_ring *ring, const struct request *r,
                            const uint8_t *chunk, uint32_t tsn)
{
	struct xhlr_answered *answered = ring_slot(p, ring);

	answered->record.tsn = tsn;
	answered->record.asp_message = false;
	copy_words(&answered->update, &r->update, sizeof(r->update));
	copy_words(answered->answer, chunk, XHLR_ANSWER_MAX);
	ring_advance(p, &answered->record, RECORD_ANSWERED,
	             sizeof(*answered) - XHLR_ANSWER_MAX + get16(chunk + 2));
}

/* The exchange is a full barrier: the records are visible before the head, and the head before we
 * read whether the daemon has gone to sleep. */
INLINE void ring_publish(const struct packet *p, struct xhlr_ring *ring)
{
	__sync_lock_test_and_set(&ring->head, p->head);
}

INLINE void ring_doorbell(const struct packet *p)
{
	uint32_t wanted = READ_ONCE(control.doorbell);

	if (wanted == DOORBELL_NEVER)
		return;
	if (wanted == DOORBELL_URGENT && !p->urgent && ring_used(p) < XHLR_RING_SIZE / 4)
		return;
	if (__sync_lock_test_and_set(&control.doorbell, DOORBELL_NEVER) != DOORBELL_NEVER)
		bpf_ringbuf_output(&xhlr_doorbell, &wanted, sizeof(wanted), BPF_RB_FORCE_WAKEUP);
}
