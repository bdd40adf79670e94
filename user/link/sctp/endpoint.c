/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The endpoint's associations, and packets outside them (RFC 9260 8.4, 8.5). */
#include <stdlib.h>

#include "link/sctp/handshake.h"

uint32_t sctp_packet_limit(const struct sctp_config *config)
{
	bool ipv6 = address_of_family(&config->locals, &(union xhlr_address){ 0 });

	return (config->mtu - (ipv6 ? IPV6_HEADER_LEN : IPV4_HEADER_LEN)) & ~3U;
}

struct sctp_local sctp_local_of(const struct sctp_config *config, int peer)
{
	struct sctp_local local = { .addresses = config->locals, .port = config->port };

	local.addresses.count -= config->peers_only;
	if (peer >= 0 && config->peers[peer].locals.count)
		local.addresses = config->peers[peer].locals;
	if (peer >= 0 && config->peers[peer].local_port)
		local.port = config->peers[peer].local_port;
	return local;
}

void sctp_endpoint_init(struct sctp_endpoint *e, const struct sctp_config *config,
                        const struct sctp_ops *ops, void *context, struct xhlr_assoc *shared)
{
	*e = (struct sctp_endpoint){ .config = config, .ops = ops, .context = context };
	random_bytes(&e->secret, sizeof(e->secret));
	e->packet_limit = MIN(sctp_packet_limit(e->config), SCTP_PACKET_MAX);
	e->slot_count = sctp_slot_count(e->config);
	e->assocs = zalloc(e->slot_count * sizeof(*e->assocs));
	for (uint32_t i = 0; i < e->slot_count; i++) {
		e->assocs[i].endpoint = e;
		e->assocs[i].shared = &shared[i];
		e->assocs[i].slot = i;
	}
}

void sctp_endpoint_destroy(struct sctp_endpoint *e)
{
	for (uint32_t i = 0; i < e->slot_count; i++)
		if (e->assocs[i].state != SCTP_STATE_CLOSED)
			sctp_abort(&e->assocs[i], "we are stopping");
	free(e->assocs);
	e->assocs = NULL;
	e->slot_count = 0;
}

void arrival_reply(const struct arrival *in, uint32_t tag, uint16_t head, enum sctp_cause cause,
                   struct bytes value)
{
	const struct sctp_endpoint *e = in->endpoint;
	struct sctp_packet p;

	sctp_packet_start(&p, in->from->local_port, in->from->port, tag, sctp_mtu(e));
	sctp_packet_add(&p, head, (struct bytes){ 0 });
	if (cause)
		sctp_packet_nest(&p, cause, value);
	e->ops->transmit(e->context, in->from, sctp_packet_finish(&p));
}

static struct sctp_assoc *free_slot(const struct sctp_endpoint *e)
{
	for (struct sctp_assoc *a = e->assocs; a < e->assocs + e->slot_count; a++)
		if (a->state == SCTP_STATE_CLOSED && e->ops->slot_quiet(e->context, a->slot))
			return a;
	PROBLEM(sctp_too_many_associations, DSCTP, "a handshake must wait: no slot is free yet");
	return NULL;
}

void arrival_establish(const struct arrival *in, const struct sctp_cookie *terms)
{
	struct sctp_endpoint *e = in->endpoint;
	struct sctp_assoc *a = free_slot(e), *old;

	if (!a)
		return;
	if (in->peer != SCTP_ACCEPTED) {
		if ((old = sctp_find_peer(e, in->peer)))
			sctp_abort(old, "the peer has opened another");
		e->attempts[in->peer].state = ATTEMPT_NONE;
		e->attempts[in->peer].next_at = NEVER;
	}
	sctp_open(a, in->peer, in->from, terms, in->now);
	STORE(a->shared->local_tag, a->local_tag);
	if (in->chunk.data[0] == CHUNK_COOKIE_ECHO)
		sctp_reply(a, CHUNK_COOKIE_ACK, (struct bytes){ 0 });
	sctp_receive_early(a, in->rest, in->now);
}

static void note_stray(const struct arrival *in)
{
	PROBLEM(sctp_out_of_the_blue, DSCTP,
	        "a chunk of type %u from %s port %u, with the tag %08x, is for no association",
	        in->chunk.data[0], ADDRESS(&in->from->address), in->from->port, in->tag);
}

/* 8.5.1 B and C: a peer that has lost the association reflects the tag that we sent it. */
static void receive_reflected(const struct arrival *in)
{
	struct sctp_assoc *a = in->existing;
	uint8_t type = in->chunk.data[0];

	if (!(in->chunk.data[1] & CHUNK_FLAG_T) || in->tag != a->shared->peer_tag) {
		note_stray(in);
	} else if (type == CHUNK_ABORT) {
		PROBLEM(sctp_aborts_received, DSCTP, "the peer no longer knows the association: %s",
		        sctp_describe_cause(in->chunk).text);
		sctp_close(a, "the peer does not know it");
	} else if (type == CHUNK_SHUTDOWN_COMPLETE && !in->rest.len &&
	           a->state == SCTP_STATE_SHUTDOWN_ACK_SENT) {
		sctp_close(a, "shut down");
	}
}

/* From another address of a multi-homed peer: an ABORT would end its association. */
static bool tag_in_use(const struct sctp_endpoint *e, uint32_t tag)
{
	for (uint32_t i = 0; i < e->slot_count; i++)
		if (e->assocs[i].state != SCTP_STATE_CLOSED && e->assocs[i].local_tag == tag)
			return true;
	return false;
}

static void receive_out_of_the_blue(const struct arrival *in)
{
	uint16_t head = CHUNK_ABORT << 8 | CHUNK_FLAG_T;
	struct bytes chunk = in->chunk;
	struct bytes rest = in->rest;

	note_stray(in);
	do {
		uint8_t type = chunk.data[0];

		if (type == CHUNK_ABORT || type == CHUNK_SHUTDOWN_COMPLETE ||
		    type == CHUNK_COOKIE_ACK || sctp_is_stale_cookie_error(chunk))
			return;
		if (type == CHUNK_SHUTDOWN_ACK)
			head = CHUNK_SHUTDOWN_COMPLETE << 8 | CHUNK_FLAG_T;
	} while (sctp_next(&rest, &chunk));
	if (in->tag && !tag_in_use(in->endpoint, in->tag))
		arrival_reply(in, in->tag, head, 0, (struct bytes){ 0 });
}

int sctp_peer_at(const struct sctp_config *config, const union xhlr_address *address,
                 const struct sctp_path *ports)
{
	int found = SCTP_STRANGER;

	for (size_t i = 0; i < config->accepted_count; i++)
		if (address_equal(&config->accepted[i], address) &&
		    ports->local_port == config->port)
			found = SCTP_ACCEPTED;
	for (int i = 0; i < (int)config->peer_count; i++) {
		const struct sctp_peer *peer = &config->peers[i];

		if (address_find(&peer->addresses, address) < 0 ||
		    ports->local_port != sctp_local_of(config, i).port)
			continue;
		if (!peer->we_connect)
			found = i;
		else if (peer->port == ports->port)
			return i;
	}
	return found;
}

struct sctp_assoc *sctp_find(const struct sctp_endpoint *e, const union xhlr_address *address,
                             const struct sctp_path *ports)
{
	for (struct sctp_assoc *a = e->assocs; a < e->assocs + e->slot_count; a++)
		if (a->state != SCTP_STATE_CLOSED && a->port == ports->port &&
		    a->local_port == ports->local_port && address_find(&a->addresses, address) >= 0)
			return a;
	return NULL;
}

struct sctp_assoc *sctp_find_peer(const struct sctp_endpoint *e, int peer)
{
	for (struct sctp_assoc *a = e->assocs; a < e->assocs + e->slot_count; a++)
		if (a->state != SCTP_STATE_CLOSED && a->peer == peer)
			return a;
	return NULL;
}

/* 8.5.1 E: a SHUTDOWN ACK in a handshake is left from an earlier association. */
static bool is_for_attempt(const struct arrival *in)
{
	uint8_t type = in->chunk.data[0];

	return in->attempt && type != CHUNK_SHUTDOWN_ACK &&
	       (in->tag == in->attempt->terms.local_tag || type == CHUNK_ABORT);
}

static void dispatch(struct arrival *in)
{
	struct sctp_endpoint *e = in->endpoint;
	uint8_t type = in->chunk.data[0];

	in->existing = sctp_find(e, &in->from->address, in->from);
	if (in->peer >= 0 && e->attempts[in->peer].state != ATTEMPT_NONE)
		in->attempt = &e->attempts[in->peer];
	e->ops->heard_from(e->context, in->peer, in->existing);
	if (type == CHUNK_INIT) {
		accept_init(in);
	} else if (type == CHUNK_COOKIE_ECHO) {
		accept_cookie_echo(in);
	} else if (in->existing && in->tag == in->existing->local_tag) {
		in->existing->heard = address_find(&in->existing->addresses, &in->from->address);
		sctp_receive_early(in->existing, in->chunks, in->now);
	} else if (in->existing) {
		receive_reflected(in);
	} else if (is_for_attempt(in)) {
		attempt_receive(in);
	} else {
		receive_out_of_the_blue(in);
	}
}

static bool is_from_a_peer(const struct arrival *in)
{
	struct sctp_local local = sctp_local_of(in->endpoint->config, in->peer);

	return in->peer != SCTP_STRANGER &&
	       address_find(&local.addresses, &in->from->hop.local) >= 0;
}

void sctp_endpoint_receive(struct sctp_endpoint *e, struct sctp_path *from, struct bytes packet,
                           uint64_t now)
{
	struct arrival in = { .endpoint = e, .from = from, .now = now };

	if (sctp_checksum_good(packet))
		in.chunks = in.rest = (struct bytes){ packet.data + SCTP_HEADER_LEN,
			                              packet.len - SCTP_HEADER_LEN };
	if (!sctp_next(&in.rest, &in.chunk) || !load16(packet.data)) {
		PROBLEM(sctp_malformed, DSCTP, "dropping a malformed packet from %s",
		        ADDRESS(&from->address));
		return;
	}
	from->port = load16(packet.data);
	from->local_port = load16(packet.data + 2);
	in.tag = load32(packet.data + 4);
	in.peer = sctp_peer_at(e->config, &from->address, from);
	if (is_from_a_peer(&in))
		dispatch(&in);
	else
		PROBLEM(sctp_unknown_peer, DSCTP,
		        "dropping a packet from %s port %u to %s port %u: no peer or remote-ip has "
		        "those",
		        ADDRESS(&from->address), from->port, ADDRESS(&from->hop.local),
		        from->local_port);
}
