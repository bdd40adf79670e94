/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The state cookie (RFC 9260 5.1.3), with which an INIT costs us no state. */
#pragma once

#include "link/sctp/address.h"

#define SCTP_COOKIE_LIFE (60 * SECONDS)

struct sctp_secret {
	uint8_t key[32];
};

/* All that a handshake settles. Only this process reads it, so it is in host order. */
struct sctp_cookie {
	uint64_t created;
	uint64_t tie_tags;             /* 5.2.2: of the association that the INIT met, or 0 */
	struct address_list addresses; /* the peer's */
	uint32_t local_tag;
	uint32_t peer_tag;
	uint32_t local_tsn;
	uint32_t peer_tsn;
	uint32_t peer_rwnd;
	uint16_t port;
	uint16_t local_port;
	uint16_t in_streams;
	uint16_t out_streams;
	uint8_t mac[32];
};

void sctp_cookie_sign(struct sctp_cookie *cookie, const struct sctp_secret *secret);
/* Returns false unless in is a cookie signed with this secret. */
bool sctp_cookie_read(struct sctp_cookie *out, struct bytes in, const struct sctp_secret *secret);
