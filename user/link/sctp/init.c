/* SPDX-License-Identifier: GPL-2.0-or-later */
/* INIT and INIT ACK chunks (RFC 9260 3.3.2, 3.3.3). */
#include "link/sctp/handshake.h"

/* We send on two streams; receiving on more costs nothing, since we deliver in TSN order. */
#define OUT_STREAMS 2
#define IN_STREAMS UINT16_MAX
#define RWND_MIN 1500
#define PARAM_UNKNOWN_SKIP 0x8000
#define PARAM_UNKNOWN_REPORT 0x4000

struct sctp_cookie init_choose_terms(const struct sctp_config *config)
{
	struct sctp_cookie terms = {
		.local_tsn = config->has_initial_tsn ? config->initial_tsn : random32(),
		.out_streams = OUT_STREAMS,
	};

	while (!terms.local_tag)
		terms.local_tag = random32();
	return terms;
}

/* We use only addresses that are configured for the same peer, so that it cannot aim us at others.
 */
static void take_address(const struct arrival *in, struct sctp_cookie *terms, struct bytes value)
{
	const struct sctp_config *config = in->endpoint->config;
	struct sctp_local local = sctp_local_of(config, in->peer);
	union xhlr_address address = address_of_bytes(value);

	if (sctp_peer_at(config, &address, in->from) == in->peer &&
	    address_of_family(&local.addresses, &address))
		address_add(&terms->addresses, &address);
}

/* 3.2.1. Returns whether to read on. */
static bool read_parameter(const struct arrival *in, struct bytes param, struct sctp_cookie *terms,
                           struct init_parameters *more)
{
	struct bytes value = { param.data + 4, param.len - 4 };
	uint16_t type = load16(param.data);

	if (type == PARAM_IPV4_ADDRESS || type == PARAM_IPV6_ADDRESS) {
		if (value.len == (type == PARAM_IPV4_ADDRESS ? 4 : 16))
			take_address(in, terms, value);
	} else if (type == PARAM_STATE_COOKIE) {
		more->cookie = value;
	} else if (type == PARAM_HOST_NAME) {
		more->host_name = param;
	} else if (type != PARAM_UNRECOGNIZED && type != PARAM_COOKIE_PRESERVATIVE &&
	           type != PARAM_ADDRESS_TYPES) {
		if ((type & PARAM_UNKNOWN_REPORT) &&
		    more->unrecognized_count < ARRAY_SIZE(more->unrecognized))
			more->unrecognized[more->unrecognized_count++] = param;
		return type & PARAM_UNKNOWN_SKIP;
	}
	return true;
}

const char *init_read(const struct arrival *in, struct sctp_cookie *terms,
                      struct init_parameters *more)
{
	const uint8_t *init = in->chunk.data;
	struct bytes rest = { init + INIT_LEN, in->chunk.len - INIT_LEN };
	struct bytes param;

	terms->port = in->from->port;
	terms->local_port = in->from->local_port;
	terms->addresses = (struct address_list){ .all = { in->from->address }, .count = 1 };
	terms->peer_tag = load32(init + 4);
	terms->peer_rwnd = load32(init + 8);
	terms->in_streams = load16(init + 12);
	terms->out_streams = MIN(load16(init + 14), OUT_STREAMS);
	terms->peer_tsn = load32(init + 16);
	*more = (struct init_parameters){ 0 };
	if (!terms->peer_tag)
		return "its tag is 0";
	if (!terms->in_streams || !terms->out_streams)
		return "it has no streams";
	if (terms->peer_rwnd < RWND_MIN)
		return "its window is below 1500 bytes";
	while (rest.len) {
		if (!sctp_next(&rest, &param))
			return "a parameter's length is wrong";
		if (!read_parameter(in, param, terms, more))
			break;
	}
	return NULL;
}

void init_write(const struct sctp_endpoint *e, int peer, const struct sctp_cookie *terms,
                struct sctp_packet *p)
{
	const struct sctp_local local = sctp_local_of(e->config, peer);
	const struct address_list *locals = &local.addresses;
	uint8_t fixed[INIT_LEN - SCTP_CHUNK_HEADER_LEN];

	store32(fixed, terms->local_tag);
	store32(fixed + 4, XHLR_RWND_MAX);
	store16(fixed + 8, terms->out_streams);
	store16(fixed + 10, IN_STREAMS);
	store32(fixed + 12, terms->local_tsn);
	sctp_packet_start(p, local.port, terms->port, terms->peer_tag, sctp_mtu(e));
	sctp_packet_add(p, (terms->peer_tag ? CHUNK_INIT_ACK : CHUNK_INIT) << 8,
	                (struct bytes){ fixed, sizeof(fixed) });
	/* A single address is the packet's own. */
	for (uint32_t i = 0; locals->count > 1 && i < locals->count; i++)
		sctp_packet_nest(p,
		                 address_is_ipv4(&locals->all[i]) ? PARAM_IPV4_ADDRESS
		                                                  : PARAM_IPV6_ADDRESS,
		                 address_bytes(&locals->all[i]));
}
