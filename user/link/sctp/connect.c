/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A handshake that we begin (RFC 9260 5.1). It is never given up: the pause between tries doubles
 * from RTO.Initial to a limit, and they take the peer's addresses in turn. */
#include "link/sctp/handshake.h"

/* Max.Init.Retransmits, after which the cookie may well be stale. */
#define ECHOES_MAX 8

static void wait_longer(const struct sctp_config *config, struct sctp_attempt *t, uint64_t now)
{
	t->pause = MIN(t->pause ? 2 * t->pause : config->rto_initial, config->reconnect_max);
	/* A little early at random, so that front ends that lost one STP do not return in step. */
	t->next_at = now + t->pause - t->pause / 4096 * (random32() % 1024);
}

static void send_init(struct sctp_endpoint *e, int index)
{
	const struct sctp_peer *peer = &e->config->peers[index];
	struct sctp_attempt *t = &e->attempts[index];
	struct sctp_packet p;

	if (t->state != ATTEMPT_COOKIE_WAIT)
		t->terms = init_choose_terms(e->config);
	t->state = ATTEMPT_COOKIE_WAIT;
	t->terms.port = peer->port;
	t->to = (struct sctp_path){ .address =
		                            peer->addresses.all[t->tries % peer->addresses.count],
		                    .port = peer->port,
		                    .local_port = sctp_local_of(e->config, index).port };
	sctp_choose_source(e->config, index, &t->to, t->tries++ / peer->addresses.count);
	init_write(e, index, &t->terms, &p);
	e->ops->transmit(e->context, &t->to, sctp_packet_finish(&p));
}

static void send_echo(struct sctp_endpoint *e, struct sctp_attempt *t)
{
	t->echoes++;
	e->ops->transmit(e->context, &t->to, sctp_packet_finish(&t->echo));
	t->to.doubted = t->echoes % 2; /* as in sctp_transmit() */
}

static void try_again(struct sctp_endpoint *e, int peer, uint64_t now)
{
	struct sctp_attempt *t = &e->attempts[peer];

	if (t->state != ATTEMPT_NONE)
		e->ops->attempt_failed(e->context, peer, "no answer");
	if (t->state == ATTEMPT_COOKIE_ECHOED && t->echoes <= ECHOES_MAX)
		send_echo(e, t);
	else
		send_init(e, peer);
	wait_longer(e->config, t, now);
}

uint64_t sctp_endpoint_connect(struct sctp_endpoint *e, uint64_t now)
{
	uint64_t next = NEVER;

	for (int peer = 0; peer < (int)e->config->peer_count && !e->closing; peer++) {
		if (e->config->peers[peer].we_connect && now >= e->attempts[peer].next_at)
			try_again(e, peer, now);
		if (e->config->peers[peer].we_connect)
			next = MIN(next, e->attempts[peer].next_at);
	}
	return next;
}

/* An association that has not lasted counts as one more failed try. */
void sctp_attempt_again(const struct sctp_assoc *closed)
{
	struct sctp_endpoint *e = closed->endpoint;
	struct sctp_attempt *t;

	if (closed->peer == SCTP_ACCEPTED)
		return;
	t = &e->attempts[closed->peer];
	if (closed->paths[closed->current].measured_at >
	    closed->opened_at + e->config->reconnect_max)
		t->pause = 0;
	t->tries = 0;
	wait_longer(e->config, t, closed->opened_at);
}

static void fail_attempt(const struct arrival *in, const char *why)
{
	in->attempt->state = ATTEMPT_NONE;
	in->endpoint->ops->attempt_failed(in->endpoint->context, in->peer, why);
}

/* 3.2.2: they are reported behind the COOKIE ECHO. */
static void report_parameters(struct sctp_packet *echo, const struct init_parameters *more)
{
	struct sctp_packet cause;

	sctp_packet_start(&cause, 0, 0, 0, echo->limit);
	sctp_packet_add(&cause, CAUSE_UNRECOGNIZED_PARAMETERS, (struct bytes){ 0 });
	for (size_t i = 0; i < more->unrecognized_count; i++) {
		struct bytes param = more->unrecognized[i];

		sctp_packet_nest(&cause, load16(param.data),
		                 (struct bytes){ param.data + 4, param.len - 4 });
	}
	sctp_packet_add(echo, CHUNK_ERROR << 8,
	                (struct bytes){ cause.bytes + SCTP_HEADER_LEN,
	                                load16(cause.bytes + SCTP_HEADER_LEN + 2) });
}

/* 3.3.3. With no tag of the peer's to use, the ABORT reflects ours. */
static void refuse_init_ack(const struct arrival *in, const char *fault, enum sctp_cause cause,
                            struct bytes value)
{
	uint32_t peer_tag = in->chunk.len >= 8 ? load32(in->chunk.data + 4) : 0;

	if (peer_tag)
		arrival_reply(in, peer_tag, CHUNK_ABORT << 8, cause, value);
	else
		arrival_reply(in, in->tag, CHUNK_ABORT << 8 | CHUNK_FLAG_T, cause, value);
	PROBLEM(sctp_bad_init, DSCTP, "refusing its INIT ACK: %s", fault);
	fail_attempt(in, "its INIT ACK is of no use");
}

/* Returns false if it has refused the INIT ACK. */
static bool take_terms(const struct arrival *in, struct init_parameters *more)
{
	/* 3.3.10.2: how many are missing, and their types. */
	static const uint8_t missing[] = { 0, 0, 0, 1, 0, PARAM_STATE_COOKIE };
	const char *fault = "it is too short";

	if (in->chunk.len >= INIT_LEN)
		fault = init_read(in, &in->attempt->terms, more);
	if (fault)
		refuse_init_ack(in, fault, CAUSE_INVALID_PARAMETER, (struct bytes){ 0 });
	else if (more->host_name.len)
		refuse_init_ack(in, "it has a host name", CAUSE_UNRESOLVABLE_ADDRESS,
		                more->host_name);
	else if (!more->cookie.len)
		refuse_init_ack(in, "it has no cookie", CAUSE_MISSING_PARAMETER,
		                (struct bytes){ missing, sizeof(missing) });
	else
		return true;
	return false;
}

static void receive_init_ack(const struct arrival *in)
{
	struct sctp_endpoint *e = in->endpoint;
	struct sctp_attempt *t = in->attempt;
	struct init_parameters more;

	if (in->rest.len) { /* 6.10 */
		PROBLEM(sctp_bad_init, DSCTP, "dropping its INIT ACK: it is bundled");
		return;
	}
	if (!take_terms(in, &more))
		return;
	sctp_packet_start(&t->echo, in->from->local_port, in->from->port, t->terms.peer_tag,
	                  sctp_mtu(e));
	if (!sctp_packet_add(&t->echo, CHUNK_COOKIE_ECHO << 8, more.cookie)) {
		refuse_init_ack(in, "its cookie does not fit into a packet of ours",
		                CAUSE_OUT_OF_RESOURCE, (struct bytes){ 0 });
		return;
	}
	if (more.unrecognized_count)
		report_parameters(&t->echo, &more);
	t->state = ATTEMPT_COOKIE_ECHOED;
	t->echoes = 0;
	t->to = *in->from;
	t->next_at = in->now + e->config->rto_initial;
	send_echo(e, t);
}

/* 8.3: from COOKIE-ECHOED on. */
static void answer_heartbeat(const struct arrival *in)
{
	struct sctp_endpoint *e = in->endpoint;
	struct bytes value = { in->chunk.data + SCTP_CHUNK_HEADER_LEN,
		               in->chunk.len - SCTP_CHUNK_HEADER_LEN };
	struct sctp_packet p;

	sctp_packet_start(&p, in->from->local_port, in->from->port, in->attempt->terms.peer_tag,
	                  sctp_mtu(e));
	if (sctp_packet_add(&p, CHUNK_HEARTBEAT_ACK << 8, value))
		e->ops->transmit(e->context, in->from, sctp_packet_finish(&p));
}

static void receive_error(const struct arrival *in)
{
	PROBLEM(sctp_errors_received, DSCTP, "the peer reports an error in the handshake: %s",
	        sctp_describe_cause(in->chunk).text);
	if (in->attempt->state == ATTEMPT_COOKIE_ECHOED && sctp_is_stale_cookie_error(in->chunk))
		fail_attempt(in, "its cookie has gone stale");
}

/* Anything else is dropped: it may be DATA that has overtaken the COOKIE ACK. */
void attempt_receive(const struct arrival *in)
{
	const struct sctp_attempt *t = in->attempt;
	bool echoed = t->state == ATTEMPT_COOKIE_ECHOED;
	uint8_t type = in->chunk.data[0];
	bool reflected = type == CHUNK_ABORT && (in->chunk.data[1] & CHUNK_FLAG_T);

	if (reflected ? !echoed || in->tag != t->terms.peer_tag : in->tag != t->terms.local_tag)
		return;
	if (type == CHUNK_ABORT) {
		PROBLEM(sctp_aborts_received, DSCTP, "the peer has refused the handshake: %s",
		        sctp_describe_cause(in->chunk).text);
		fail_attempt(in, "refused");
	} else if (type == CHUNK_ERROR) {
		receive_error(in);
	} else if (type == CHUNK_INIT_ACK && !echoed) {
		receive_init_ack(in);
	} else if (type == CHUNK_HEARTBEAT && echoed) {
		answer_heartbeat(in);
	} else if (type == CHUNK_COOKIE_ACK && echoed &&
	           address_find(&t->terms.addresses, &in->from->address) >= 0) {
		arrival_establish(in, &t->terms);
	}
}
