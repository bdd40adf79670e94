/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An SCTP packet (RFC 9260): its checks, its association and its chunks. */
#pragma once

#include "data.h"

/* Together as many chunks as fit in a frame, so none is ever left unread. Two short loops, one in a
 * global function, cost the verifier less than a long one. */
#define BATCH_CHUNKS 64U
#define BATCHES_MAX (XHLR_MTU_MAX / SCTP_CHUNK_HEADER_LEN / BATCH_CHUNKS + 1)
#define LOCK_TRIES 1024

/* Checks the chunk at pos and parses it if it is DATA. Returns the next position, or 0. */
GLOBAL uint32_t sctp_scan_chunk(struct packet *p, uint32_t pos)
{
	const uint8_t *chunk;
	uint32_t len, least;

	if (!p)
		return 0;
	chunk = at(&p->in, pos);
	len = get16(chunk + 2);
	least = chunk[0] == CHUNK_DATA || chunk[0] == CHUNK_SACK ? SCTP_DATA_HEADER_LEN
	                                                         : SCTP_CHUNK_HEADER_LEN;
	if (len < least || pos + len > p->chunks.end)
		return 0;
	if (chunk[0] == CHUNK_DATA) {
		data_parse(p, pos);
		p->data_count++;
	}
	return pos + PAD4(len);
}

/* The same for the next chunks, up to the packet's end. */
GLOBAL uint32_t sctp_scan_batch(struct packet *p, uint32_t pos)
{
	for (uint32_t i = 0; p && pos && i < BATCH_CHUNKS && pos < READ_ONCE(p->chunks.end); i++)
		pos = sctp_scan_chunk(p, pos);
	return pos;
}

INLINE int sctp_scan(struct packet *p)
{
	uint32_t pos = p->chunks.pos;

	p->data_count = 0;
	for (uint32_t i = 0; pos && i < BATCHES_MAX; i++) {
		pos = sctp_scan_batch(p, pos);
		if (pos >= READ_ONCE(p->chunks.end))
			return REASON_NONE;
	}
	return DROP_BAD_CHUNK;
}

/* Scans first: the subscribers' buckets then load while the checksum is summed. */
INLINE int sctp_check(struct packet *p)
{
	any32 *field = (any32 *)(at(&p->in, p->layout.sctp) + 8);
	uint32_t checksum = *field;
	int reason = sctp_scan(p);

	data_prefetch(p);
	*field = 0;
	*field = crc32c(&p->in, p->layout.sctp, p->chunks.end - p->layout.sctp);
	/* A veth offers to sum SCTP, and instead tells the kernel that there is nothing to check.
	 */
	if (*field != checksum && (checksum || !p->ingress.unsummed))
		return DROP_BAD_CHECKSUM;
	return reason;
}

GLOBAL int sctp_receive_control(struct xdp_md *ctx, struct packet *p, struct xhlr_assoc *a,
                                struct xhlr_ring *ring)
{
	struct xhlr_record *record = 0;
	const uint8_t *chunk;

	if (!p || !a || !ring)
		return 0;
	chunk = at(&p->in, p->chunks.pos);
	if (chunk[0] == CHUNK_SACK)
		a->peer_rwnd = get32(chunk + 8);
	if (chunk[0] != CHUNK_SACK || get16(chunk + 12))
		p->urgent = true;
	if (ring_fits(XHLR_RING_SIZE - ring_used(p), get16(chunk + 2)))
		record = ring_put_chunk(ctx, p, ring, RECORD_CONTROL);
	if (!record)
		count(DROP_NO_ROOM);
	else if (chunk[0] == CHUNK_SACK)
		credit_receive_sack(a, get32(chunk + 4));
	else if (chunk[0] == CHUNK_SHUTDOWN && get16(chunk + 2) >= SCTP_SHUTDOWN_LEN)
		a->shutdown_seen = true;
	return 0;
}

/* Returns whether to go on to the next chunk. */
GLOBAL int sctp_receive_chunk(struct xdp_md *ctx, struct packet *p, struct xhlr_assoc *a,
                              struct xhlr_ring *ring)
{
	const uint8_t *chunk;
	uint32_t type;

	if (!p || !a || !ring)
		return false;
	chunk = at(&p->in, p->chunks.pos);
	type = chunk[0];
	if (type == CHUNK_DATA && unlikely(a->shutdown_seen)) {
		/* 6: it gets no SACK either. */
		count(DROP_SHUTTING_DOWN);
	} else if (type == CHUNK_DATA) {
		uint32_t reason = data_receive(ctx, p, a, ring);

		count(reason);
		if (tracing())
			data_trace(p, reason);
		p->data_count++;
	} else {
		sctp_receive_control(ctx, p, a, ring);
		/* 3.3.7 and 3.2: these end the packet. */
		if (type == CHUNK_ABORT || !(sctp_chunk_known(type) || (type & CHUNK_UNKNOWN_SKIP)))
			return false;
	}
	p->chunks.pos += PAD4(get16(chunk + 2));
	return p->chunks.pos < p->chunks.end;
}

/* Returns whether chunks are left. */
GLOBAL int sctp_receive_batch(struct xdp_md *ctx, struct packet *p, struct xhlr_assoc *a,
                              struct xhlr_ring *ring)
{
	for (uint32_t i = 0; i < BATCH_CHUNKS; i++)
		if (!sctp_receive_chunk(ctx, p, a, ring))
			return false;
	return true;
}

/* Returns the offset of the reply in p->out, or 0 if the packet needs none. */
INLINE uint32_t sctp_receive_chunks(struct xdp_md *ctx, struct packet *p, struct xhlr_assoc *a,
                                    struct xhlr_ring *ring)
{
	uint64_t path;

	path = p->path;
	opaque(path);
	ip_remember_hop(p, &a->hops[path % XHLR_ADDRESSES_MAX]);
	p->head = ring->head;
	p->tail = READ_ONCE(ring->tail);
	p->data_count = 0;
	p->answers_len = 0;
	p->duplicate_count = 0;
	p->urgent = false;
	for (uint32_t i = 0; i < BATCHES_MAX; i++)
		if (!sctp_receive_batch(ctx, p, a, ring))
			break;
	return p->data_count ? reply_write_sctp(p, a) : 0;
}

/* Packets of one association can arrive on two CPUs. */
GLOBAL int sctp_lock(struct xhlr_assoc *a)
{
	for (int i = 0; a && i < LOCK_TRIES; i++)
		if (!__sync_val_compare_and_swap(&a->lock, 0, 1))
			return true;
	return false;
}

/* 8.5.1: these may carry another tag than ours, and the daemon knows the rules. */
INLINE int sctp_other_tag(const struct packet *p)
{
	uint32_t type = *at(&p->in, p->chunks.pos);

	if (type == CHUNK_INIT || type == CHUNK_COOKIE_ECHO || type == CHUNK_ABORT ||
	    type == CHUNK_SHUTDOWN_COMPLETE)
		return PUNT_NO_ASSOCIATION;
	return DROP_BAD_TAG;
}

/* Returns a reason that holds for the whole packet, or else sets *reply. */
INLINE int sctp_receive(struct xdp_md *ctx, struct packet *p, uint32_t *reply)
{
	const uint8_t *header = at(&p->in, p->layout.sctp);
	uint32_t tag = get32(header + 4);
	const struct xhlr_path *found;
	struct xhlr_ring *ring;
	struct xhlr_assoc *a;
	uint32_t slot, local_tag;

	p->peer.port = *(const any16 *)header;
	p->peer.local_port = *(const any16 *)(header + 2);
	found = bpf_map_lookup_elem(&xhlr_peers, &p->peer);
	if (!found)
		return PUNT_NO_ASSOCIATION;
	slot = found->slot;
	p->path = found->path;
	a = lookup(&xhlr_assocs, slot);
	ring = lookup(&xhlr_rings, slot);
	if (!a || !ring || !sctp_lock(a))
		return DROP_BUSY;
	local_tag = READ_ONCE(a->local_tag);
	if (!local_tag || tag != local_tag) {
		WRITE_ONCE(a->lock, 0);
		/* With no tag, the daemon is just opening or closing the association. */
		return local_tag ? sctp_other_tag(p) : PUNT_NO_ASSOCIATION;
	}
	*reply = sctp_receive_chunks(ctx, p, a, ring);
	ring_publish(p, ring);
	WRITE_ONCE(a->lock, 0);
	ring_doorbell(p);
	return REASON_NONE;
}
