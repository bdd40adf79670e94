/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one packet that goes back: a SACK (RFC 9260 3.3.4), then the answers. */
#pragma once

#include "crc32c.h"
#include "ip.h"
#include "ring.h"
#include "tsn.h"

/* Of the room before a frame, less what the kernel keeps for itself. Some drivers give 192. */
#define HEADROOM_USABLE 144

/* When generic XDP has resized a frame, Linux leaves the buffer's tail pointer 14 bytes too far.
 * A veth hands that very buffer on, and Linux SCTP reads chunks up to the tail, and aborts at what
 * it finds. Ethernet padding makes the receiver's IP trim the buffer, which mends the pointer. */
#define REPLY_PADDING 4U

INLINE void reply_choose_padding(struct packet *p)
{
	p->padding = READ_ONCE(control.padded) ? REPLY_PADDING : 0;
}

/* Bytes of the MTU left after the headers and the answers so far. */
INLINE uint32_t reply_room(const struct packet *p)
{
	return settings.sctp_mtu - SCTP_HEADER_LEN - p->answers_len - p->padding;
}

/* Whether one more answer leaves room for the SACK. */
INLINE bool reply_fits(const struct packet *p, const struct xhlr_assoc *a, uint32_t len)
{
	uint32_t sack = SCTP_SACK_HEADER_LEN + 4 * SACK_DUPLICATES_MAX;

	return len + (tsn_has_gaps(a) ? SACK_MAX : sack) <= reply_room(p);
}

GLOBAL int reply_find_gaps(struct packet *p, struct xhlr_assoc *a)
{
	uint32_t block = 0;
	uint32_t room;

	if (!p)
		return 0;
	room = (reply_room(p) - SCTP_SACK_HEADER_LEN) / 4 - p->duplicate_count;
	for (uint32_t i = 0; i < SACK_GAPS_MAX && i < room; i++) {
		block = tsn_next_block(a, block & 0xffff);
		if (!block)
			break;
		p->gap[i] = block;
		p->gap_count++;
	}
	return 0;
}

GLOBAL int reply_write_reports(struct packet *p, uint32_t pos)
{
	if (!p)
		return 0;
	for (uint32_t i = 0; i < SACK_GAPS_MAX && i < p->gap_count; i++)
		put32(at(&p->out, pos + 4 * i), p->gap[i]);
	pos += 4 * READ_ONCE(p->gap_count);
	for (uint32_t i = 0; i < SACK_DUPLICATES_MAX && i < p->duplicate_count; i++)
		put32(at(&p->out, pos + 4 * i), p->duplicate[i]);
	return 0;
}

/* The part that needs the association's lock. Returns the offset of the SCTP packet in p->out. */
INLINE uint32_t reply_write_sctp(struct packet *p, struct xhlr_assoc *a)
{
	uint32_t len, start;
	const uint8_t *ports;
	uint8_t *out;

	p->gap_count = 0;
	if (unlikely(tsn_has_gaps(a)))
		reply_find_gaps(p, a);
	len = SCTP_SACK_HEADER_LEN + 4 * (p->gap_count + p->duplicate_count);
	start = ANSWERS_AT - len - SCTP_HEADER_LEN;
	if (unlikely(len > SCTP_SACK_HEADER_LEN))
		reply_write_reports(p, start + SCTP_HEADER_LEN + SCTP_SACK_HEADER_LEN);
	a->advertised_rwnd = xhlr_rwnd(
		xhlr_data_room(ring_used(p), READ_ONCE(a->backlog) + READ_ONCE(a->deferred)));

	ports = at(&p->in, p->layout.sctp);
	out = at(&p->out, start);
	put32(out, get16(ports + 2) << 16 | get16(ports));
	put32(out + 4, a->peer_tag);
	put32(out + 8, 0);
	put32(out + 12, CHUNK_SACK << 24 | len);
	put32(out + 16, a->cumulative_tsn);
	put32(out + 20, a->advertised_rwnd);
	put32(out + 24, p->gap_count << 16 | p->duplicate_count);
	return start;
}

/* A driver may leave little room behind a frame, as generic XDP does, but there is some before it.
 * Returns 0 or a negative errno. */
INLINE long reply_resize(struct xdp_md *ctx, uint32_t size)
{
	int growth = (int)(size - bpf_xdp_get_buff_len(ctx));
	int in_front = growth < HEADROOM_USABLE ? growth : HEADROOM_USABLE;
	long code = bpf_xdp_adjust_tail(ctx, growth);

	if (likely(!code) || growth <= 0)
		return code;
	code = bpf_xdp_adjust_head(ctx, -in_front);
	if (code || growth == in_front)
		return code;
	return bpf_xdp_adjust_tail(ctx, growth - in_front);
}

/* Replaces the received frame. If that fails, retransmission at both ends makes up for it. */
GLOBAL int reply_send(struct xdp_md *ctx, struct packet *p, uint32_t sctp)
{
	uint64_t start, size;
	uint32_t sctp_len;

	if (!p)
		return DROP_REPLY_FAILED;
	sctp_len = ANSWERS_AT + p->answers_len - sctp;
	*(any32 *)(at(&p->out, sctp) + 8) = crc32c(&p->out, sctp, sctp_len);
	start = ip_write_reply(p, sctp, sctp_len);
	put32(at(&p->out, sctp + sctp_len), 0);
	size = sctp + sctp_len + p->padding - start;
	if (reply_resize(ctx, size))
		return DROP_REPLY_FAILED;
	opaque(start);
	if (!within(size, HEADERS_LEN, XHLR_FRAME_MAX) || start > ANSWERS_AT ||
	    bpf_xdp_store_bytes(ctx, 0, p->out.bytes + start, size))
		return DROP_REPLY_FAILED;
	return REASON_NONE;
}
