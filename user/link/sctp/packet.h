/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SCTP packets, chunks and parameters (RFC 9260 3). */
#pragma once

#include "link/sctp/address.h"
#include "xhlr/record.h"

/* Of the daemon's own packets, whose frames must fit into one buffer of AF_XDP. */
#define SCTP_PACKET_MAX (3500U - IPV4_HEADER_LEN)

/* 3.3.10 */
enum sctp_cause {
	CAUSE_INVALID_STREAM = 1,
	CAUSE_MISSING_PARAMETER = 2,
	CAUSE_STALE_COOKIE = 3,
	CAUSE_OUT_OF_RESOURCE = 4,
	CAUSE_UNRESOLVABLE_ADDRESS = 5,
	CAUSE_UNRECOGNIZED_CHUNK = 6,
	CAUSE_INVALID_PARAMETER = 7,
	CAUSE_UNRECOGNIZED_PARAMETERS = 8,
	CAUSE_NO_USER_DATA = 9,
	CAUSE_COOKIE_WHILE_SHUTTING_DOWN = 10,
	CAUSE_NEW_ADDRESSES = 11,
	CAUSE_USER_ABORT = 12,
	CAUSE_PROTOCOL_VIOLATION = 13,
};

/* 3.3.2.1, 3.3.3.1 */
enum sctp_parameter {
	PARAM_IPV4_ADDRESS = 5,
	PARAM_IPV6_ADDRESS = 6,
	PARAM_STATE_COOKIE = 7,
	PARAM_UNRECOGNIZED = 8,
	PARAM_COOKIE_PRESERVATIVE = 9,
	PARAM_HOST_NAME = 11,
	PARAM_ADDRESS_TYPES = 12,
};

/* The far end of a packet. */
struct sctp_path {
	struct xhlr_hop hop; /* unless it is known, the kernel finds the way */
	union xhlr_address address;
	uint16_t port;
	uint16_t local_port;
	bool doubted; /* the neighbour may have changed, and the kernel would know: try it first */
	uint8_t traffic_class;
};

struct sctp_packet {
	size_t len;
	size_t limit;
	uint8_t bytes[SCTP_PACKET_MAX];
};

uint32_t sctp_checksum(struct bytes packet);
bool sctp_checksum_good(struct bytes packet);

/* Takes the first chunk or parameter off in, header included. False at the end or if malformed. */
bool sctp_next(struct bytes *in, struct bytes *item);

struct cause_text {
	char text[160];
};

/* The first cause in an ABORT or an ERROR, in words. */
struct cause_text sctp_describe_cause(struct bytes chunk);
/* Whether it is an ERROR whose first cause is a stale cookie. */
bool sctp_is_stale_cookie_error(struct bytes chunk);

void sctp_packet_start(struct sctp_packet *p, uint16_t source, uint16_t destination, uint32_t tag,
                       size_t limit);

static inline bool sctp_packet_fits(const struct sctp_packet *p, size_t len)
{
	return p->len + PAD4(len) <= p->limit;
}

/* Appends bytes and their padding, which must fit. */
void sctp_packet_put(struct sctp_packet *p, struct bytes bytes);
/* Appends a chunk, parameter or cause, unless it does not fit. For a chunk, head is type << 8 |
 * flags. */
bool sctp_packet_add(struct sctp_packet *p, uint16_t head, struct bytes value);
/* Appends a parameter or cause to the first chunk, which is also the last. */
bool sctp_packet_nest(struct sctp_packet *p, uint16_t type, struct bytes value);
struct bytes sctp_packet_finish(struct sctp_packet *p);
