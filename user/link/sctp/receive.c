/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reorders and reassembles punted chunks (RFC 9260 6.5, 6.9). XDP has already acknowledged them and
 * weeded out duplicates. Delivery in TSN order satisfies every stream's order, and it is the order
 * in which XDP answers. */
#include <sched.h>
#include <stdlib.h>

#include "link/sctp/internal.h"

struct held_chunk {
	uint16_t len;
	bool asp_message;
	uint8_t bytes[];
};

void sctp_receiver_open(struct sctp_assoc *a, uint32_t first_tsn)
{
	a->rx.next_tsn = first_tsn;
	a->rx.held = zalloc(XHLR_TSN_WINDOW * sizeof(void *));
	a->shared->cumulative_tsn = a->shared->highest_tsn = first_tsn - 1;
	a->shared->advertised_rwnd = XHLR_RWND_MAX;
	memset(a->shared->received, 0, sizeof(a->shared->received));
}

void sctp_receiver_close(struct sctp_assoc *a)
{
	for (size_t i = 0; i < XHLR_TSN_WINDOW; i++)
		free(a->rx.held[i]);
	free(a->rx.held);
	a->rx.held = NULL;
}

/* Tells XDP that the ASP's state is up to date with this message. */
static void finish_message(struct sctp_assoc *a)
{
	a->rx.assembling = false;
	if (a->rx.asp_messages)
		STORE(a->shared->asp_done, a->shared->asp_done + a->rx.asp_messages);
	a->rx.asp_messages = 0;
}

static void drop_unfinished(struct sctp_assoc *a)
{
	if (a->rx.assembling) {
		PROBLEM(sctp_malformed, DSCTP, "dropping a message whose last fragment never came");
		finish_message(a);
	}
}

/* An empty chunk only gets an ERROR, where 6.2 would abort: its neighbours' traffic goes on. */
static bool refuse(struct sctp_assoc *a, struct bytes chunk)
{
	const uint8_t stream[4] = { chunk.data[8], chunk.data[9] };

	if (load16(stream) >= a->shared->in_streams) {
		PROBLEM(sctp_malformed, DSCTP, "dropping DATA on stream %u: the peer has opened %u",
		        load16(stream), a->shared->in_streams);
		sctp_send_error(a, CAUSE_INVALID_STREAM, (struct bytes){ stream, sizeof(stream) });
	} else if (chunk.len == SCTP_DATA_HEADER_LEN) {
		PROBLEM(sctp_malformed, DSCTP, "dropping DATA that has no user data");
		sctp_send_error(a, CAUSE_NO_USER_DATA, (struct bytes){ chunk.data + 4, 4 });
	} else if (!(chunk.data[1] & DATA_FLAG_BEGIN) && !a->rx.assembling) {
		PROBLEM(sctp_malformed, DSCTP, "dropping a fragment that belongs to no message");
	} else {
		return false;
	}
	return true;
}

/* Returns whether the message is still being put together. */
static bool assemble(struct sctp_assoc *a, struct bytes chunk)
{
	struct bytes data = { chunk.data + SCTP_DATA_HEADER_LEN, chunk.len - SCTP_DATA_HEADER_LEN };
	struct sctp_receiver *rx = &a->rx;

	if ((chunk.data[1] & DATA_FLAGS_WHOLE) != DATA_FLAGS_WHOLE) {
		if (chunk.data[1] & DATA_FLAG_BEGIN)
			rx->len = 0;
		if (rx->len + data.len > sizeof(rx->message)) {
			PROBLEM(sctp_message_too_long, DSCTP,
			        "dropping a message of more than %u bytes", SCTP_MESSAGE_MAX);
			return false;
		}
		bytes_copy(rx->message + rx->len, data);
		rx->len += data.len;
		data = (struct bytes){ rx->message, rx->len };
	}
	if (!(chunk.data[1] & DATA_FLAG_END))
		return true;
	a->endpoint->ops->message(a->endpoint->context, a, load16(chunk.data + 8),
	                          load32(chunk.data + 12), data);
	return false;
}

static void deliver(struct sctp_assoc *a, struct bytes chunk, bool asp_message)
{
	a->rx.next_tsn++;
	if (chunk.data[1] & DATA_FLAG_BEGIN)
		drop_unfinished(a);
	a->rx.asp_messages += asp_message;
	a->rx.assembling = !refuse(a, chunk) && assemble(a, chunk);
	if (!a->rx.assembling)
		finish_message(a);
}

static void deliver_held(struct sctp_assoc *a)
{
	while (a->rx.held_bytes) {
		struct held_chunk **slot = &a->rx.held[a->rx.next_tsn % XHLR_TSN_WINDOW];
		struct held_chunk *held = *slot;

		if (!held)
			return;
		*slot = NULL;
		a->rx.held_bytes -= held->len;
		deliver(a, (struct bytes){ held->bytes, held->len }, held->asp_message);
		free(held);
	}
}

void sctp_receive_data(struct sctp_assoc *a, struct bytes chunk, bool asp_message)
{
	uint32_t tsn = load32(chunk.data + 4);
	struct held_chunk **slot = &a->rx.held[tsn % XHLR_TSN_WINDOW];

	a->shutdown_due = true; /* 9.2 */
	if (tsn == a->rx.next_tsn) {
		deliver(a, chunk, asp_message);
		deliver_held(a);
	} else if (!*slot) {
		*slot = zalloc(sizeof(**slot) + chunk.len);
		(*slot)->len = chunk.len;
		(*slot)->asp_message = asp_message;
		bytes_copy((*slot)->bytes, chunk);
		a->rx.held_bytes += chunk.len;
	}
}

void sctp_receive_answered(struct sctp_assoc *a, uint32_t tsn, struct bytes answer, uint64_t now)
{
	sctp_adopt(a, answer, now);
	drop_unfinished(a);
	a->rx.next_tsn = tsn + 1;
	deliver_held(a);
}

static void send_sack(struct sctp_assoc *a, uint32_t cumulative_tsn, uint32_t rwnd)
{
	uint8_t value[SCTP_SACK_HEADER_LEN - SCTP_CHUNK_HEADER_LEN] = { 0 };

	store32(value, cumulative_tsn);
	store32(value + 4, rwnd);
	sctp_reply(a, CHUNK_SACK, (struct bytes){ value, sizeof(value) });
}

/* Does for the next TSN what bpf/tsn.h does, under XDP's lock. Returns false for any other, which
 * the peer has to send again unless it is a duplicate. */
static bool accept_tsn(struct xhlr_assoc *shared, uint32_t tsn)
{
	bool is_next;

	while (__atomic_exchange_n(&shared->lock, 1, __ATOMIC_SEQ_CST))
		sched_yield();
	is_next = tsn == shared->cumulative_tsn + 1 && !shared->shutdown_seen;
	for (bool arrived = is_next; arrived; tsn++) {
		uint64_t *word = &shared->received[(tsn + 1) % XHLR_TSN_WINDOW / 64];
		uint64_t bit = 1ULL << (tsn + 1) % 64;

		shared->cumulative_tsn = tsn;
		arrived = *word & bit;
		*word &= ~bit;
	}
	if (tsn_after(shared->cumulative_tsn, shared->highest_tsn))
		shared->highest_tsn = shared->cumulative_tsn;
	STORE(shared->lock, 0);
	return is_next;
}

void sctp_receive_early(struct sctp_assoc *a, struct bytes chunks, uint64_t now)
{
	bool had_data = false;
	struct bytes chunk;
	uint32_t tsn;

	while (a->state != SCTP_STATE_CLOSED && sctp_next(&chunks, &chunk)) {
		uint8_t type = chunk.data[0];

		if ((type == CHUNK_DATA || type == CHUNK_SACK) && chunk.len < SCTP_DATA_HEADER_LEN)
			break;
		had_data |= type == CHUNK_DATA;
		if (type == CHUNK_DATA && accept_tsn(a->shared, load32(chunk.data + 4)))
			sctp_receive_data(a, chunk, false);
		else if (type != CHUNK_DATA && type != CHUNK_COOKIE_ECHO)
			sctp_receive_control(a, chunk, now);
		if (!sctp_chunk_known(type) && !(type & CHUNK_UNKNOWN_SKIP))
			break;
	}
	/* A SACK without gap blocks would take back what XDP has acknowledged. */
	tsn = LOAD(a->shared->cumulative_tsn);
	if (had_data && a->state != SCTP_STATE_CLOSED && LOAD(a->shared->highest_tsn) == tsn)
		send_sack(a, tsn, XHLR_RWND_MAX);
}

/* 6.2: a peer that saw our window close would otherwise wait for its probe timer. With gaps it has
 * something to retransmit, and a SACK without them would take back what XDP has acknowledged. */
void sctp_reopen_window(struct sctp_assoc *a, uint32_t ring_used)
{
	struct xhlr_assoc *shared = a->shared;
	uint32_t rwnd = xhlr_rwnd(xhlr_data_room(ring_used, shared->backlog + shared->deferred));
	uint32_t tsn = LOAD(shared->cumulative_tsn);

	if (LOAD(shared->advertised_rwnd) >= XHLR_RWND_MAX / 8 || rwnd < XHLR_RWND_MAX / 2 ||
	    LOAD(shared->highest_tsn) != tsn ||
	    (a->rx.window_reopened && a->rx.window_reopened_at == tsn))
		return;
	a->rx.window_reopened = true;
	a->rx.window_reopened_at = tsn;
	send_sack(a, tsn, rwnd);
}
