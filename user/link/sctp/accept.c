/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A handshake that the peer begins (RFC 9260 5.1), also across one of ours or an association (5.2).
 */
#include "link/sctp/handshake.h"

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

/* 5.2.2: an association that is restarted gains no address, and none is shared between two. Returns
 * the first that breaks this, or NULL. */
static const union xhlr_address *find_conflict(const struct arrival *in,
                                               const struct sctp_cookie *cookie)
{
	for (uint32_t i = 0; i < cookie->addresses.count; i++)
		if (sctp_find(in->endpoint, &cookie->addresses.all[i], in->from) != in->existing)
			return &cookie->addresses.all[i];
	return NULL;
}

static void refuse_address(const struct arrival *in, const struct sctp_cookie *cookie,
                           const union xhlr_address *address)
{
	struct bytes value = address_bytes(address);
	uint8_t parameter[4 + sizeof(*address)];

	store16(parameter, address_is_ipv4(address) ? PARAM_IPV4_ADDRESS : PARAM_IPV6_ADDRESS);
	store16(parameter + 2, 4 + value.len);
	bytes_copy(parameter + 4, value);
	refuse(in, cookie, CAUSE_NEW_ADDRESSES, (struct bytes){ parameter, 4 + value.len });
}

static bool admit(const struct arrival *in, const struct sctp_cookie *cookie)
{
	const union xhlr_address *conflict = find_conflict(in, cookie);

	if (conflict) {
		PROBLEM(sctp_address_conflicts, DSCTP,
		        "refusing a handshake from %s: its address %s is another association's, or "
		        "new to this one",
		        ADDRESS(&in->from->address), ADDRESS(conflict));
		refuse_address(in, cookie, conflict);
		return false;
	}
	if (!has_room(in)) {
		PROBLEM(sctp_too_many_associations, DSCTP, "refusing a handshake from %s: %s",
		        ADDRESS(&in->from->address),
		        in->endpoint->closing ? "we are stopping" : "max-associations are open");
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
	init_write(e, in->peer, cookie, &p);
	sctp_packet_nest(&p, PARAM_STATE_COOKIE,
	                 (struct bytes){ (const uint8_t *)cookie, sizeof(*cookie) });
	for (size_t i = 0; i < more->unrecognized_count; i++)
		sctp_packet_nest(&p, PARAM_UNRECOGNIZED, more->unrecognized[i]);
	e->ops->transmit(e->context, in->from, sctp_packet_finish(&p));
}

static void note_bad_init(const struct arrival *in, const char *fault)
{
	counters.sctp_malformed++;
	PROBLEM(sctp_bad_init, DSCTP, "refusing an INIT from %s: %s", ADDRESS(&in->from->address),
	        fault);
}

/* 3.3.2, 6.10 and 8.5.1 A: these get no answer. */
static const char *reason_to_discard(const struct arrival *in)
{
	if (in->tag)
		return "its packet's tag is not 0";
	if (in->rest.len)
		return "it is bundled";
	if (in->chunk.len < INIT_LEN)
		return "it is too short";
	return load32(in->chunk.data + 4) ? NULL : "its tag is 0";
}

void accept_init(const struct arrival *in)
{
	/* 5.2.1: if it has crossed ours, both handshakes lead to the same association. */
	struct sctp_cookie cookie =
		in->attempt ? in->attempt->terms : init_choose_terms(in->endpoint->config);
	const char *fault = reason_to_discard(in);
	struct init_parameters more;

	if (fault) {
		note_bad_init(in, fault);
		return;
	}
	fault = init_read(in, &cookie, &more);
	if (fault) {
		note_bad_init(in, fault);
		refuse(in, &cookie, CAUSE_INVALID_PARAMETER, (struct bytes){ 0 });
	} else if (more.host_name.len) {
		note_bad_init(in, "it has a host name");
		refuse(in, &cookie, CAUSE_UNRESOLVABLE_ADDRESS, more.host_name);
	} else if (in->existing && in->existing->state == SCTP_STATE_SHUTDOWN_ACK_SENT) {
		sctp_reply(in->existing, CHUNK_SHUTDOWN_ACK, (struct bytes){ 0 }); /* 9.2 */
	} else if (admit(in, &cookie)) {
		send_init_ack(in, &cookie, &more);
	}
}

static void note_bad_cookie(const struct arrival *in, const char *fault)
{
	PROBLEM(sctp_bad_cookie, DSCTP, "dropping a COOKIE ECHO from %s: %s",
	        ADDRESS(&in->from->address), fault);
}

/* 5.2.4 A and B. Returns whether the cookie is that of a peer which has begun anew, and whose old
 * association is gone. */
static bool replace_existing(const struct arrival *in, const struct sctp_cookie *cookie)
{
	struct sctp_assoc *a = in->existing;
	bool collided = cookie->local_tag == a->local_tag;

	if (!collided &&
	    (cookie->tie_tags != a->tie_tags || cookie->peer_tag == a->shared->peer_tag)) {
		note_bad_cookie(in, "it is from before the association");
		return false;
	}
	if (a->state == SCTP_STATE_SHUTDOWN_ACK_SENT) {
		sctp_reply(a, CHUNK_SHUTDOWN_ACK, (struct bytes){ 0 });
		arrival_reply(in, cookie->peer_tag, CHUNK_ERROR << 8,
		              CAUSE_COOKIE_WHILE_SHUTTING_DOWN, (struct bytes){ 0 });
		return false;
	}
	counters.sctp_restarted++;
	sctp_close(a, "the peer has restarted");
	return true;
}

/* 5.2.4 C: beside our own handshake, a cookie from before it is discarded. */
static bool cookie_fits(const struct arrival *in, const struct sctp_cookie *cookie)
{
	return cookie->local_tag == in->tag && cookie->port == in->from->port &&
	       cookie->local_port == in->from->local_port &&
	       address_find(&cookie->addresses, &in->from->address) >= 0 &&
	       (!in->attempt || in->attempt->terms.local_tag == cookie->local_tag);
}

/* 5.2.4 D: our COOKIE ACK was lost. The cookie's age then does not matter. */
static bool is_repeated(const struct arrival *in, const struct sctp_cookie *cookie)
{
	return in->existing && cookie->local_tag == in->existing->local_tag &&
	       cookie->peer_tag == in->existing->shared->peer_tag;
}

void accept_cookie_echo(const struct arrival *in)
{
	struct bytes value = { in->chunk.data + SCTP_CHUNK_HEADER_LEN,
		               in->chunk.len - SCTP_CHUNK_HEADER_LEN };
	struct sctp_cookie cookie;
	uint8_t staleness[4];

	if (!sctp_cookie_read(&cookie, value, &in->endpoint->secret) || !cookie_fits(in, &cookie)) {
		note_bad_cookie(in, "it is not one that we have given out for it");
	} else if (is_repeated(in, &cookie)) {
		arrival_reply(in, cookie.peer_tag, CHUNK_COOKIE_ACK << 8, 0, (struct bytes){ 0 });
	} else if (in->now - cookie.created > SCTP_COOKIE_LIFE) {
		note_bad_cookie(in, "it is stale");
		store32(staleness,
		        MIN((in->now - cookie.created - SCTP_COOKIE_LIFE) / 1000, UINT32_MAX));
		arrival_reply(in, cookie.peer_tag, CHUNK_ERROR << 8, CAUSE_STALE_COOKIE,
		              (struct bytes){ staleness, sizeof(staleness) });
	} else if (admit(in, &cookie) && (!in->existing || replace_existing(in, &cookie))) {
		arrival_establish(in, &cookie);
	}
}

void sctp_receive_cookie_again(struct sctp_assoc *a, struct bytes chunk, uint64_t now)
{
	const struct sctp_path from = { .hop = a->shared->hops[a->heard],
		                        .address = a->addresses.all[a->heard],
		                        .port = a->port,
		                        .local_port = a->local_port };

	accept_cookie_echo(&(struct arrival){ .endpoint = a->endpoint,
	                                      .from = &from,
	                                      .peer = a->peer,
	                                      .existing = a,
	                                      .tag = a->local_tag,
	                                      .chunk = chunk,
	                                      .now = now });
}
