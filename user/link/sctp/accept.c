/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A handshake that the peer begins (RFC 9260 5.1), also across one of ours or an association (5.2).
 */
#include "link/sctp/handshake.h"
#include "util/counters.h"

static void refuse(const struct arrival *in, const struct sctp_cookie *cookie,
                   enum sctp_cause cause, struct bytes value)
{
	arrival_reply(in, cookie->peer_tag, CHUNK_ABORT << 8, cause, value);
}

/* Each named peer has a place of its own. */
static bool has_room(const struct arrival *in)
{
	const struct sctp_endpoint *e = in->endpoint;
	size_t taken = e->config->peer_count;

	if (e->closing || in->existing || in->peer != SCTP_ACCEPTED)
		return !e->closing;
	for (const struct sctp_assoc *a = e->assocs; a < e->assocs + e->slot_count; a++)
		taken += a->state != SCTP_STATE_CLOSED && a->peer == SCTP_ACCEPTED;
	return taken < e->config->max_associations;
}

/* 5.2.2: an association that is restarted gains no address, and none is shared between two. */
static bool addresses_fit(const struct arrival *in, const struct sctp_cookie *cookie)
{
	for (uint32_t i = 0; i < cookie->addresses.count; i++)
		if (sctp_find(in->endpoint, &cookie->addresses.all[i], cookie->port) !=
		    in->existing)
			return false;
	return true;
}

static bool admit(const struct arrival *in, const struct sctp_cookie *cookie)
{
	if (!addresses_fit(in, cookie)) {
		counters.sctp_address_conflicts++;
		refuse(in, cookie, CAUSE_NEW_ADDRESSES, (struct bytes){ 0 });
		return false;
	}
	if (!has_room(in)) {
		counters.sctp_too_many_associations++;
		refuse(in, cookie, CAUSE_OUT_OF_RESOURCE, (struct bytes){ 0 });
		return false;
	}
	return true;
}

static void send_init_ack(const struct arrival *in, struct sctp_cookie *cookie,
                          const struct init_parameters *more)
{
	struct sctp_endpoint *e = in->endpoint;
	struct sctp_packet p;

	cookie->created = in->now;
	cookie->tie_tags = in->existing ? in->existing->tie_tags : 0;
	sctp_cookie_sign(cookie, &e->secret);
	init_write(e, cookie, &p);
	sctp_packet_nest(&p, PARAM_STATE_COOKIE,
	                 (struct bytes){ (const uint8_t *)cookie, sizeof(*cookie) });
	for (size_t i = 0; i < more->unrecognized_count; i++)
		sctp_packet_nest(&p, PARAM_UNRECOGNIZED, more->unrecognized[i]);
	e->ops->transmit(e->context, in->from, sctp_packet_finish(&p));
}

void accept_init(const struct arrival *in)
{
	/* 5.2.1: if it has crossed ours, both handshakes lead to the same association. */
	struct sctp_cookie cookie =
		in->attempt ? in->attempt->terms : init_choose_terms(in->endpoint->config);
	struct init_parameters more;

	if (in->tag || in->rest.len || in->chunk.len < INIT_LEN || !load32(in->chunk.data + 4)) {
		counters.sctp_malformed++;
	} else if (!init_read(in, &cookie, &more)) {
		counters.sctp_malformed++;
		refuse(in, &cookie, CAUSE_INVALID_PARAMETER, (struct bytes){ 0 });
	} else if (more.host_name.len) {
		refuse(in, &cookie, CAUSE_UNRESOLVABLE_ADDRESS, more.host_name);
	} else if (in->existing && in->existing->state == SCTP_STATE_SHUTDOWN_ACK_SENT) {
		sctp_reply(in->existing, CHUNK_SHUTDOWN_ACK, (struct bytes){ 0 }); /* 9.2 */
	} else if (admit(in, &cookie)) {
		send_init_ack(in, &cookie, &more);
	}
}

/* 5.2.4. Returns whether the cookie is that of a restarted peer, whose old association is gone. */
static bool replace_existing(const struct arrival *in, const struct sctp_cookie *cookie)
{
	struct sctp_assoc *a = in->existing;

	if (cookie->local_tag == a->local_tag) {
		sctp_reply(a, CHUNK_COOKIE_ACK, (struct bytes){ 0 });
	} else if (cookie->tie_tags != a->tie_tags || cookie->peer_tag == a->shared->peer_tag) {
		counters.sctp_bad_cookie++;
	} else if (a->state == SCTP_STATE_SHUTDOWN_ACK_SENT) {
		sctp_reply(a, CHUNK_SHUTDOWN_ACK, (struct bytes){ 0 });
		arrival_reply(in, cookie->peer_tag, CHUNK_ERROR << 8,
		              CAUSE_COOKIE_WHILE_SHUTTING_DOWN, (struct bytes){ 0 });
	} else {
		counters.sctp_restarted++;
		sctp_close(a, "the peer has restarted");
		return true;
	}
	return false;
}

/* 5.2.4 C: beside our own handshake, a cookie from before it is discarded. */
static bool cookie_fits(const struct arrival *in, const struct sctp_cookie *cookie)
{
	return cookie->local_tag == in->tag && cookie->port == in->from->port &&
	       address_find(&cookie->addresses, &in->from->address) >= 0 &&
	       (!in->attempt || in->attempt->terms.local_tag == cookie->local_tag);
}

void accept_cookie_echo(const struct arrival *in)
{
	struct bytes value = { in->chunk.data + SCTP_CHUNK_HEADER_LEN,
		               in->chunk.len - SCTP_CHUNK_HEADER_LEN };
	struct sctp_cookie cookie;
	uint8_t staleness[4];

	if (!sctp_cookie_read(&cookie, value, &in->endpoint->secret) || !cookie_fits(in, &cookie)) {
		counters.sctp_bad_cookie++;
	} else if (in->now - cookie.created > SCTP_COOKIE_LIFE) {
		counters.sctp_bad_cookie++;
		store32(staleness,
		        MIN((in->now - cookie.created - SCTP_COOKIE_LIFE) / 1000, UINT32_MAX));
		arrival_reply(in, cookie.peer_tag, CHUNK_ERROR << 8, CAUSE_STALE_COOKIE,
		              (struct bytes){ staleness, sizeof(staleness) });
	} else if (admit(in, &cookie) && (!in->existing || replace_existing(in, &cookie))) {
		arrival_establish(in, &cookie);
	}
}
