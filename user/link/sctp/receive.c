/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reorders and reassembles punted chunks (RFC 9260 6.5, 6.9). XDP has already acknowledged them and
 * weeded out duplicates. Delivery in TSN order satisfies every stream's order, and it is the order
 * in which XDP answers. */
#include <stdlib.h>

#include "link/sctp/internal.h"
#include "util/counters.h"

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
		counters.sctp_malformed++;
		finish_message(a);
	}
}

/* An empty chunk only gets an ERROR, where 6.2 would abort: its neighbours' traffic goes on. */
static bool refuse(struct sctp_assoc *a, struct bytes chunk)
{
	const uint8_t stream[4] = { chunk.data[8], chunk.data[9] };

	if (load16(stream) >= a->shared->in_streams)
		sctp_send_error(a, CAUSE_INVALID_STREAM, (struct bytes){ stream, sizeof(stream) });
	else if (chunk.len == SCTP_DATA_HEADER_LEN)
		sctp_send_error(a, CAUSE_NO_USER_DATA, (struct bytes){ chunk.data + 4, 4 });
	else if ((chunk.data[1] & DATA_FLAG_BEGIN) || a->rx.assembling)
		return false;
	counters.sctp_malformed++;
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
			counters.sctp_message_too_long++;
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

void sctp_send_sack(struct sctp_assoc *a, uint32_t cumulative_tsn, uint32_t rwnd)
{
	uint8_t value[SCTP_SACK_HEADER_LEN - SCTP_CHUNK_HEADER_LEN] = { 0 };

	store32(value, cumulative_tsn);
	store32(value + 4, rwnd);
	sctp_reply(a, CHUNK_SACK, (struct bytes){ value, sizeof(value) });
}

/* 6.2: a peer that saw our window close would otherwise wait for its probe timer. With gaps it has
 * something to retransmit, and a SACK without them would take back what XDP has acknowledged. */
void sctp_reopen_window(struct sctp_assoc *a, uint32_t ring_used)
{
	struct xhlr_assoc *shared = a->shared;
	uint32_t rwnd = xhlr_rwnd(xhlr_data_room(ring_used, shared->backlog));
	uint32_t tsn = LOAD(shared->cumulative_tsn);

	if (LOAD(shared->advertised_rwnd) >= XHLR_RWND_MAX / 8 || rwnd < XHLR_RWND_MAX / 2 ||
	    LOAD(shared->highest_tsn) != tsn ||
	    (a->rx.window_reopened && a->rx.window_reopened_at == tsn))
		return;
	a->rx.window_reopened = true;
	a->rx.window_reopened_at = tsn;
	sctp_send_sack(a, tsn, rwnd);
}
