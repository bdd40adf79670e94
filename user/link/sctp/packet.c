/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/sctp/packet.h"

#include <isa-l/crc.h>

#include "util/problem.h"

#define CHECKSUM_AT 8

uint32_t sctp_checksum(struct bytes packet)
{
	uint8_t header[SCTP_HEADER_LEN] = { 0 };
	uint32_t crc;

	memcpy(header, packet.data, CHECKSUM_AT);
	crc = crc32_iscsi(header, sizeof(header), ~0U);
	return ~crc32_iscsi((uint8_t *)packet.data + SCTP_HEADER_LEN,
	                    (int)(packet.len - SCTP_HEADER_LEN), crc);
}

bool sctp_checksum_good(struct bytes packet)
{
	uint32_t checksum;

	if (packet.len < SCTP_HEADER_LEN)
		return false;
	checksum = sctp_checksum(packet);
	return !memcmp(packet.data + CHECKSUM_AT, &checksum, sizeof(checksum));
}

bool sctp_next(struct bytes *in, struct bytes *item)
{
	size_t len = in->len >= SCTP_CHUNK_HEADER_LEN ? load16(in->data + 2) : 0;
	size_t step = MIN((size_t)PAD4(len), in->len);

	if (len < SCTP_CHUNK_HEADER_LEN || len > in->len)
		return false;
	*item = (struct bytes){ in->data, len };
	in->data += step;
	in->len -= step;
	return true;
}

static bool first_cause(struct bytes chunk, struct bytes *cause)
{
	struct bytes causes = { chunk.data + SCTP_CHUNK_HEADER_LEN,
		                chunk.len - SCTP_CHUNK_HEADER_LEN };

	return sctp_next(&causes, cause);
}

struct cause_text sctp_describe_cause(struct bytes chunk)
{
	static const char *const names[] = {
		[CAUSE_INVALID_STREAM] = "invalid stream identifier",
		[CAUSE_MISSING_PARAMETER] = "missing mandatory parameter",
		[CAUSE_STALE_COOKIE] = "stale cookie",
		[CAUSE_OUT_OF_RESOURCE] = "out of resource",
		[CAUSE_UNRESOLVABLE_ADDRESS] = "unresolvable address",
		[CAUSE_UNRECOGNIZED_CHUNK] = "unrecognized chunk type",
		[CAUSE_INVALID_PARAMETER] = "invalid mandatory parameter",
		[CAUSE_UNRECOGNIZED_PARAMETERS] = "unrecognized parameters",
		[CAUSE_NO_USER_DATA] = "no user data",
		[CAUSE_COOKIE_WHILE_SHUTTING_DOWN] = "cookie received while shutting down",
		[CAUSE_NEW_ADDRESSES] = "restart with new addresses",
		[CAUSE_USER_ABORT] = "user-initiated abort",
		[CAUSE_PROTOCOL_VIOLATION] = "protocol violation",
	};
	struct cause_text out = { "no cause" };
	struct peer_text words = { "" };
	struct bytes cause;
	uint16_t code;

	if (!first_cause(chunk, &cause))
		return out;
	code = load16(cause.data);
	if (code == CAUSE_USER_ABORT || code == CAUSE_PROTOCOL_VIOLATION)
		words = peer_text((struct bytes){ cause.data + 4, cause.len - 4 });
	snprintf(out.text, sizeof(out.text), "cause %u, %s%s%s", code, NAME_OF(names, code),
	         *words.text ? ": " : "", words.text);
	return out;
}

bool sctp_is_stale_cookie_error(struct bytes chunk)
{
	struct bytes cause;

	return chunk.data[0] == CHUNK_ERROR && first_cause(chunk, &cause) &&
	       load16(cause.data) == CAUSE_STALE_COOKIE;
}

void sctp_packet_start(struct sctp_packet *p, uint16_t source, uint16_t destination, uint32_t tag,
                       size_t limit)
{
	store16(p->bytes, source);
	store16(p->bytes + 2, destination);
	store32(p->bytes + 4, tag);
	p->len = SCTP_HEADER_LEN;
	p->limit = MIN(limit, sizeof(p->bytes));
}

void sctp_packet_put(struct sctp_packet *p, struct bytes bytes)
{
	bytes_copy(p->bytes + p->len, bytes);
	for (p->len += bytes.len; p->len % 4; p->len++)
		p->bytes[p->len] = 0;
}

bool sctp_packet_add(struct sctp_packet *p, uint16_t head, struct bytes value)
{
	if (!sctp_packet_fits(p, SCTP_CHUNK_HEADER_LEN + value.len))
		return false;
	store16(p->bytes + p->len, head);
	store16(p->bytes + p->len + 2, SCTP_CHUNK_HEADER_LEN + value.len);
	p->len += SCTP_CHUNK_HEADER_LEN;
	sctp_packet_put(p, value);
	return true;
}

bool sctp_packet_nest(struct sctp_packet *p, uint16_t type, struct bytes value)
{
	/* 3.2: a chunk's length leaves out the padding of its last parameter only. */
	size_t chunk_len = p->len - SCTP_HEADER_LEN + SCTP_CHUNK_HEADER_LEN + value.len;

	if (!sctp_packet_add(p, type, value))
		return false;
	store16(p->bytes + SCTP_HEADER_LEN + 2, chunk_len);
	return true;
}

struct bytes sctp_packet_finish(struct sctp_packet *p)
{
	struct bytes packet = { p->bytes, p->len };
	uint32_t checksum = sctp_checksum(packet);

	memcpy(p->bytes + CHECKSUM_AT, &checksum, sizeof(checksum));
	return packet;
}
