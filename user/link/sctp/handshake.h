/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Shared by the files that handle packets outside an association. */
#pragma once

#include "link/sctp/internal.h"

#define INIT_LEN 20

struct arrival {
	struct sctp_endpoint *endpoint;
	const struct sctp_path *from;
	int peer;
	struct sctp_assoc *existing;
	struct sctp_attempt *attempt; /* ours with that peer, if one is under way */
	uint32_t tag;
	struct bytes chunks;
	struct bytes chunk; /* the first */
	struct bytes rest;
	uint64_t now;
};

/* What the parameters of an INIT or INIT ACK hold, beside addresses. */
struct init_parameters {
	struct bytes cookie;
	struct bytes host_name;
	struct bytes unrecognized[8]; /* those that ask to be reported */
	size_t unrecognized_count;
};

/* endpoint.c */
/* The index of the peer at this address, between these ports; or SCTP_ACCEPTED or SCTP_STRANGER. */
int sctp_peer_at(const struct sctp_config *config, const union xhlr_address *address,
                 const struct sctp_path *ports);
struct sctp_assoc *sctp_find(const struct sctp_endpoint *e, const union xhlr_address *address,
                             const struct sctp_path *ports);
/* One chunk, with a cause in it unless that is 0. */
void arrival_reply(const struct arrival *in, uint32_t tag, uint16_t head, enum sctp_cause cause,
                   struct bytes value);
/* Does nothing if no slot is free just now: the handshake's last step is then repeated. */
void arrival_establish(const struct arrival *in, const struct sctp_cookie *terms);

/* init.c */
/* A new tag and first TSN. */
struct sctp_cookie init_choose_terms(const struct sctp_config *config);
/* Adds the peer's side of the terms, from a chunk of at least INIT_LEN. Returns what is wrong with
 * them, or NULL. */
const char *init_read(const struct arrival *in, struct sctp_cookie *terms,
                      struct init_parameters *more);
/* Starts a packet with an INIT, or an INIT ACK if the terms have the peer's tag. */
void init_write(const struct sctp_endpoint *e, int peer, const struct sctp_cookie *terms,
                struct sctp_packet *p);

/* accept.c */
void accept_init(const struct arrival *in);
void accept_cookie_echo(const struct arrival *in);

/* connect.c */
void attempt_receive(const struct arrival *in);
