/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The life of an association: control chunks and shutdown (RFC 9260 9). */
#include "link/sctp/internal.h"

void sctp_open(struct sctp_assoc *a, int peer, const struct sctp_path *from,
               const struct sctp_cookie *cookie, uint64_t now)
{
	struct xhlr_assoc *shared = a->shared;

	*a = (struct sctp_assoc){
		.endpoint = a->endpoint,
		.shared = shared,
		.slot = a->slot,
		.state = SCTP_STATE_ESTABLISHED,
		.peer = peer,
		.port = from->port,
		.local_port = from->local_port,
		.addresses = cookie->addresses,
		.opened_at = now,
		.local_tag = cookie->local_tag,
		.tie_tags = (uint64_t)random32() << 32 | random32() | 1,
		.out_streams = cookie->out_streams,
	};
	/* Field by field: the lock is not ours to reset. */
	shared->peer_tag = cookie->peer_tag;
	shared->in_streams = cookie->in_streams;
	shared->data_stream = cookie->out_streams > 1;
	shared->asp_active = false;
	shared->asp_seen = shared->asp_done = 0;
	shared->backlog = shared->deferred = 0;
	shared->has_unavailable = shared->shutdown_seen = false;
	sctp_paths_open(a, from, now);
	sctp_receiver_open(a, cookie->peer_tsn);
	sctp_sender_open(a, cookie);
	counters.sctp_established++;
	a->endpoint->open_count++;
	a->endpoint->ops->up(a->endpoint->context, a);
}

void sctp_close(struct sctp_assoc *a, const char *why)
{
	__atomic_store_n(&a->shared->local_tag, 0, __ATOMIC_SEQ_CST);
	a->state = SCTP_STATE_CLOSED;
	sctp_attempt_again(a);
	sctp_receiver_close(a);
	counters.sctp_closed++;
	a->endpoint->open_count--;
	a->endpoint->ops->down(a->endpoint->context, a, why);
	sctp_sender_close(a);
}

static void send_chunk(struct sctp_assoc *a, uint32_t path, uint8_t type, struct bytes value)
{
	struct sctp_packet p;

	sctp_start_packet(a, &p);
	if (sctp_packet_add(&p, type << 8, value))
		sctp_transmit(a, path, &p);
}

void sctp_abort(struct sctp_assoc *a, const char *why)
{
	send_chunk(a, a->current, CHUNK_ABORT, (struct bytes){ 0 });
	sctp_close(a, why);
}

void sctp_start_packet(const struct sctp_assoc *a, struct sctp_packet *p)
{
	sctp_packet_start(p, a->local_port, a->port, a->shared->peer_tag, sctp_mtu(a->endpoint));
}

/* After a timeout, the neighbour may be another, or our address dead (6.4.1). But the kernel's way
 * may be the broken one, and lose packets without a word, so it takes turns with the known one. */
void sctp_transmit(struct sctp_assoc *a, uint32_t path, struct sctp_packet *p)
{
	uint32_t errors = a->paths[path].errors;
	struct sctp_path to = { .hop = a->shared->hops[path],
		                .address = a->addresses.all[path],
		                .port = a->port,
		                .doubted = errors % 2 };
	uint8_t type = p->bytes[SCTP_HEADER_LEN];
	bool is_reply = type == CHUNK_HEARTBEAT_ACK || type == CHUNK_SACK || type == CHUNK_ERROR;

	if (to.doubted && !is_reply)
		sctp_choose_source(a->endpoint->config, a->peer, &to, (errors + 1) / 2);
	else if (!to.hop.known)
		sctp_choose_source(a->endpoint->config, a->peer, &to, 0);
	a->endpoint->ops->transmit(a->endpoint->context, &to, sctp_packet_finish(p));
}

void sctp_reply(struct sctp_assoc *a, uint8_t type, struct bytes value)
{
	send_chunk(a, a->heard, type, value);
}

void sctp_send_error(struct sctp_assoc *a, enum sctp_cause cause, struct bytes value)
{
	struct sctp_packet p;

	sctp_start_packet(a, &p);
	sctp_packet_add(&p, CHUNK_ERROR << 8, (struct bytes){ 0 });
	if (sctp_packet_nest(&p, cause, value))
		sctp_transmit(a, a->heard, &p);
}

/* Enters or stays in one of the two states that T2-shutdown guards. */
static void send_shutdown(struct sctp_assoc *a, enum sctp_state state, uint64_t now)
{
	uint8_t tsn[4];

	a->state = state;
	a->shutdown_due = false;
	a->t2 = now + sctp_rto(a);
	store32(tsn, LOAD(a->shared->cumulative_tsn));
	if (state == SCTP_STATE_SHUTDOWN_SENT)
		send_chunk(a, a->current, CHUNK_SHUTDOWN, (struct bytes){ tsn, sizeof(tsn) });
	else
		send_chunk(a, a->current, CHUNK_SHUTDOWN_ACK, (struct bytes){ 0 });
}

static bool t2_runs(const struct sctp_assoc *a)
{
	return a->state == SCTP_STATE_SHUTDOWN_SENT || a->state == SCTP_STATE_SHUTDOWN_ACK_SENT;
}

void sctp_shutdown(struct sctp_assoc *a)
{
	if (a->state == SCTP_STATE_ESTABLISHED)
		a->state = SCTP_STATE_SHUTDOWN_PENDING;
}

static void receive_shutdown(struct sctp_assoc *a, struct bytes value, uint64_t now)
{
	if (value.len < 4) {
		PROBLEM(sctp_malformed, DSCTP, "dropping a SHUTDOWN that has no TSN");
	} else if (t2_runs(a)) {
		send_shutdown(a, SCTP_STATE_SHUTDOWN_ACK_SENT, now);
	} else {
		a->state = SCTP_STATE_SHUTDOWN_RECEIVED;
		sctp_receive_cumulative_ack(a, load32(value.data), now);
	}
}

static void receive_unknown(struct sctp_assoc *a, struct bytes chunk)
{
	PROBLEM(sctp_unknown_chunks, DSCTP, "dropping a chunk of the unknown type %u",
	        chunk.data[0]);
	if (chunk.data[0] & CHUNK_UNKNOWN_REPORT)
		sctp_send_error(a, CAUSE_UNRECOGNIZED_CHUNK, chunk);
}

/* The packet had our tag, so a chunk that claims to reflect the peer's is not believed (8.5.1). */
void sctp_receive_control(struct sctp_assoc *a, struct bytes chunk, uint64_t now)
{
	struct bytes value = { chunk.data + SCTP_CHUNK_HEADER_LEN,
		               chunk.len - SCTP_CHUNK_HEADER_LEN };
	bool reflected = chunk.data[1] & CHUNK_FLAG_T;
	uint8_t type = chunk.data[0];

	if (type == CHUNK_SACK) {
		sctp_receive_sack(a, chunk, now);
	} else if (type == CHUNK_HEARTBEAT) {
		sctp_reply(a, CHUNK_HEARTBEAT_ACK, value);
	} else if (type == CHUNK_HEARTBEAT_ACK) {
		sctp_receive_heartbeat_ack(a, value, now);
	} else if (type == CHUNK_ABORT && !reflected) {
		PROBLEM(sctp_aborts_received, DSCTP, "the peer has sent ABORT: %s",
		        sctp_describe_cause(chunk).text);
		sctp_close(a, "aborted by the peer");
	} else if (type == CHUNK_ERROR) {
		PROBLEM(sctp_errors_received, DSCTP, "the peer reports an error: %s",
		        sctp_describe_cause(chunk).text);
	} else if (type == CHUNK_SHUTDOWN) {
		receive_shutdown(a, value, now);
	} else if (type == CHUNK_SHUTDOWN_ACK && t2_runs(a)) {
		sctp_reply(a, CHUNK_SHUTDOWN_COMPLETE, (struct bytes){ 0 });
		sctp_close(a, "shut down");
	} else if (type == CHUNK_SHUTDOWN_COMPLETE && !reflected &&
	           a->state == SCTP_STATE_SHUTDOWN_ACK_SENT) {
		sctp_close(a, "shut down");
	} else if (type == CHUNK_COOKIE_ECHO) {
		sctp_receive_cookie_again(a, chunk, now);
	} else if (!sctp_chunk_known(type)) {
		receive_unknown(a, chunk);
	}
}

static void continue_shutdown(struct sctp_assoc *a, uint64_t now)
{
	bool ours = a->state == SCTP_STATE_SHUTDOWN_PENDING;

	if (a->state == SCTP_STATE_SHUTDOWN_SENT && a->shutdown_due)
		send_shutdown(a, a->state, now);
	if ((ours || a->state == SCTP_STATE_SHUTDOWN_RECEIVED) && !a->tx.queued_bytes &&
	    !sctp_outstanding(a))
		send_shutdown(a, ours ? SCTP_STATE_SHUTDOWN_SENT : SCTP_STATE_SHUTDOWN_ACK_SENT,
		              now);
}

static void run_timers(struct sctp_assoc *a, uint64_t now)
{
	if (!t2_runs(a))
		sctp_run_heartbeats(a, now);
	else if (now >= a->t2 && sctp_count_timeout(a, a->current, now))
		send_shutdown(a, a->state, now);
	if (a->state != SCTP_STATE_CLOSED)
		sctp_run_retransmission_timers(a, now);
}

uint64_t sctp_service(struct sctp_assoc *a, uint32_t ring_used, uint64_t now)
{
	uint64_t timer;

	if (a->state != SCTP_STATE_CLOSED)
		run_timers(a, now);
	if (a->state == SCTP_STATE_CLOSED)
		return NEVER;
	sctp_output(a, now);
	STORE(a->shared->backlog, a->tx.queued_bytes + a->rx.held_bytes);
	sctp_reopen_window(a, ring_used);
	continue_shutdown(a, now);
	timer = t2_runs(a) ? a->t2 : sctp_next_heartbeat(a);
	return MIN(MIN(timer, a->tx.t3), MIN(a->tx.probe_at, a->tx.reorder_at));
}

bool sctp_awaits_window(const struct sctp_assoc *a)
{
	return a->state != SCTP_STATE_CLOSED &&
	       (a->tx.queued_bytes || a->tx.marked_bytes || a->state != SCTP_STATE_ESTABLISHED);
}
