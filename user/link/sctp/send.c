/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fragments, numbers and transmits DATA (RFC 9260 6.1, 6.9), and keeps XDP's answers beside our
 * own chunks until they are acknowledged. Windows count whole chunks, headers included. */
#include <errno.h>
#include <stdlib.h>

#include "link/sctp/internal.h"

/* Chunks up to this size are recycled. */
#define SPARE_LEN 256U
/* Keeps the TSNs in use within half the slots, however small their chunks are. The other half is
 * for XHLR_CREDIT_AHEAD. */
#define SPAN_BYTES_MAX (SCTP_SEND_SLOTS / 2 * SCTP_DATA_HEADER_LEN)

void sctp_sender_open(struct sctp_assoc *a, const struct sctp_cookie *cookie)
{
	struct sctp_sender *tx = &a->tx;

	INIT_LLIST_HEAD(&tx->queue);
	INIT_LLIST_HEAD(&tx->spare);
	tx->slots = zalloc(SCTP_SEND_SLOTS * sizeof(void *));
	tx->cumulative_ack = tx->highest_tsn = tx->highest_gap_acked = cookie->local_tsn - 1;
	tx->peer_rwnd = a->shared->peer_rwnd = cookie->peer_rwnd;
	tx->t3 = tx->probe_at = tx->reorder_at = NEVER;
	a->shared->sequence = cookie->local_tsn;
	a->shared->sent_bytes = a->shared->acked_bytes = a->shared->marked = 0;
	a->shared->credit.word = 0;
	sctp_congestion_open(a);
}

static void free_list(struct llist_head *list)
{
	struct sent_chunk *c, *next;

	llist_for_each_entry_safe(c, next, list, list)
		free(c);
}

/* Puts messages together again from their chunks. */
struct unsent {
	bool open;
	size_t len;
	uint8_t message[SCTP_MESSAGE_MAX];
};

static void give_back_chunk(struct sctp_assoc *a, struct unsent *u, const struct sent_chunk *c)
{
	struct bytes data = { c->bytes + SCTP_DATA_HEADER_LEN, c->len - SCTP_DATA_HEADER_LEN };

	if (c->bytes[1] & DATA_FLAG_BEGIN) {
		u->open = load16(c->bytes + 8) == a->shared->data_stream;
		u->len = 0;
	}
	u->open &= !c->transmissions && u->len + data.len <= sizeof(u->message);
	if (!u->open)
		return;
	bytes_copy(u->message + u->len, data);
	u->len += data.len;
	if (c->bytes[1] & DATA_FLAG_END)
		a->endpoint->ops->unsent(a->endpoint->context, a,
		                         (struct bytes){ u->message, u->len });
}

/* What has been sent may have arrived, and must not arrive twice (RFC 9260 11.1.11). */
static void give_back_unsent(struct sctp_assoc *a)
{
	struct unsent unsent = { .open = false };
	uint32_t in_doubt = 0;
	struct sent_chunk *c;

	for (uint32_t tsn = a->tx.cumulative_ack; tsn != a->tx.highest_tsn;) {
		c = *sctp_slot(a, ++tsn);
		in_doubt += c && c->transmissions && !c->gap_acked;
		if (c)
			give_back_chunk(a, &unsent, c);
	}
	llist_for_each_entry(c, &a->tx.queue, list)
		give_back_chunk(a, &unsent, c);
	if (in_doubt)
		PROBLEM(sctp_unacknowledged, DSCTP, "it has ended with %u chunks unacknowledged",
		        in_doubt);
}

void sctp_sender_close(struct sctp_assoc *a)
{
	give_back_unsent(a);
	for (size_t i = 0; i < SCTP_SEND_SLOTS; i++)
		free(a->tx.slots[i]);
	free(a->tx.slots);
	free_list(&a->tx.queue);
	free_list(&a->tx.spare);
	a->tx = (struct sctp_sender){ 0 };
}

static struct sent_chunk *new_chunk(struct sctp_assoc *a, size_t len)
{
	struct sent_chunk *c = llist_first_entry_or_null(&a->tx.spare, struct sent_chunk, list);

	if (c && len <= SPARE_LEN)
		llist_del(&c->list);
	else
		c = zalloc(sizeof(*c) + MAX(len, SPARE_LEN));
	*c = (struct sent_chunk){ .len = len };
	return c;
}

void sctp_release(struct sctp_assoc *a, struct sent_chunk *c)
{
	if (c->len <= SPARE_LEN)
		llist_add(&c->list, &a->tx.spare);
	else
		free(c);
}

int sctp_queue(struct sctp_assoc *a, bool data_stream, struct bytes message)
{
	size_t most = sctp_mtu(a->endpoint) - SCTP_HEADER_LEN - SCTP_DATA_HEADER_LEN;

	if (a->state != SCTP_STATE_ESTABLISHED)
		return -ENOTCONN;
	if (a->tx.queued_bytes + message.len > SCTP_QUEUE_MAX) {
		PROBLEM(sctp_queue_full, DSCTP,
		        "dropping a message to %s: %u bytes wait for its window",
		        ADDRESS(a->addresses.all), a->tx.queued_bytes);
		return -ENOBUFS;
	}
	for (size_t at = 0; at < message.len; at += most) {
		size_t len = MIN(most, message.len - at);
		struct sent_chunk *c = new_chunk(a, SCTP_DATA_HEADER_LEN + len);

		c->bytes[0] = CHUNK_DATA;
		c->bytes[1] =
			(at ? 0 : DATA_FLAG_BEGIN) | (at + len < message.len ? 0 : DATA_FLAG_END);
		store16(c->bytes + 2, c->len);
		store16(c->bytes + 8, data_stream ? a->shared->data_stream : 0);
		store32(c->bytes + 12, M3UA_PPID);
		memcpy(c->bytes + SCTP_DATA_HEADER_LEN, message.data + at, len);
		llist_add_tail(&c->list, &a->tx.queue);
		a->tx.queued_bytes += c->len;
	}
	return 0;
}

static void place(struct sctp_assoc *a, struct sent_chunk *c)
{
	uint32_t tsn = load32(c->bytes + 4);

	OSMO_ASSERT(!*sctp_slot(a, tsn));
	*sctp_slot(a, tsn) = c;
	if (tsn_after(tsn, a->tx.highest_tsn))
		a->tx.highest_tsn = tsn;
}

static void note_sent(struct sctp_assoc *a, struct sent_chunk *c, uint32_t path, uint64_t at)
{
	c->path = path;
	c->sent_at = a->paths[path].used_at = at;
	c->transmissions += c->transmissions < UINT8_MAX;
	a->tx.active_at = MAX(a->tx.active_at, at);
	if (a->tx.t3 == NEVER)
		a->tx.t3 = at + a->paths[path].rto;
}

void sctp_adopt(struct sctp_assoc *a, struct bytes chunk, uint64_t sent_at)
{
	struct sent_chunk *c = new_chunk(a, chunk.len);

	bytes_copy(c->bytes, chunk);
	c->from_xdp = true;
	place(a, c);
	note_sent(a, c, a->heard, sent_at);
}

void sctp_mark(struct sctp_assoc *a, struct sent_chunk *c)
{
	uint32_t tsn = load32(c->bytes + 4);

	if (c->marked)
		return;
	if (!a->tx.marked_bytes || tsn_after(a->tx.marked_from, tsn))
		a->tx.marked_from = tsn;
	c->marked = true;
	a->tx.marked_bytes += c->len;
}

void sctp_unmark(struct sctp_assoc *a, struct sent_chunk *c)
{
	if (c->marked)
		a->tx.marked_bytes -= c->len;
	c->marked = false;
}

static uint32_t window(const struct sctp_sender *tx)
{
	return MIN(MIN(tx->cwnd, tx->peer_rwnd), SPAN_BYTES_MAX - tx->gap_acked_bytes);
}

/* With nothing outstanding, a message may be bigger than the congestion window: its fragments then
 * wait for their turn. After an RTO it may also probe a closed peer window (6.1 A). */
static bool may_exceed_window(struct sctp_assoc *a, uint32_t bytes, uint64_t now)
{
	struct sctp_sender *tx = &a->tx;

	if (tx->probe_at == NEVER)
		tx->probe_at = now + sctp_rto(a);
	return bytes <= tx->peer_rwnd || now >= tx->probe_at;
}

static bool take_credit(struct sctp_assoc *a, uint32_t bytes, uint64_t now)
{
	uint32_t *sent = &a->shared->sent_bytes;
	uint32_t flight = __atomic_add_fetch(sent, bytes, __ATOMIC_SEQ_CST) - a->tx.acked_bytes;
	bool alone = flight == bytes && !a->tx.gap_acked_bytes;

	if (!alone)
		a->tx.probe_at = NEVER;
	if (flight <= window(&a->tx) || (alone && may_exceed_window(a, bytes, now))) {
		a->tx.probe_at = NEVER;
		return true;
	}
	__atomic_sub_fetch(sent, bytes, __ATOMIC_SEQ_CST);
	return false;
}

static bool take_numbers(struct sctp_assoc *a, uint32_t bytes, uint64_t step, uint64_t *sequence,
                         uint64_t now)
{
	struct xhlr_assoc *shared = a->shared;
	bool taken;

	STORE(shared->numbering, shared->numbering + 1);
	taken = take_credit(a, bytes, now);
	if (taken)
		*sequence = __atomic_fetch_add(&shared->sequence, step, __ATOMIC_SEQ_CST);
	STORE(shared->numbering, shared->numbering + 1);
	return taken;
}

/* Gives the first queued message its TSNs and sequence number, if the windows have room. */
static bool admit_message(struct sctp_assoc *a, uint64_t now)
{
	uint32_t bytes = 0, count = 0;
	struct sent_chunk *c;
	uint64_t sequence;
	bool shared_ssn = false;
	uint16_t ssn;

	llist_for_each_entry(c, &a->tx.queue, list) {
		bytes += c->len;
		count++;
		shared_ssn = load16(c->bytes + 8) == a->shared->data_stream;
		if (c->bytes[1] & DATA_FLAG_END)
			break;
	}
	if (!count ||
	    !take_numbers(a, bytes, count + (shared_ssn ? SEQUENCE_ONE_SSN : 0), &sequence, now))
		return false;
	ssn = shared_ssn ? sequence >> SEQUENCE_SSN_SHIFT : a->tx.management_ssn++;
	a->tx.queued_bytes -= bytes;
	for (uint32_t i = 0; i < count; i++) {
		c = llist_first_entry(&a->tx.queue, struct sent_chunk, list);
		llist_del(&c->list);
		store32(c->bytes + 4, sequence + i);
		store16(c->bytes + 10, ssn);
		place(a, c);
		sctp_mark(a, c);
	}
	return true;
}

/* 6.1 C: retransmissions go before new data. */
static struct sent_chunk *next_chunk(struct sctp_assoc *a, uint64_t now)
{
	if (!a->tx.marked_bytes && !admit_message(a, now))
		return NULL;
	for (;; a->tx.marked_from++) {
		struct sent_chunk *c = *sctp_slot(a, a->tx.marked_from);

		if (c && c->marked)
			return c;
	}
}

/* A window of 0 is also how XDP learns that a shutdown has begun. */
static void publish_credit(struct sctp_assoc *a)
{
	union xhlr_credit credit = {
		.acked_bytes = a->tx.acked_bytes,
		.window = a->state == SCTP_STATE_ESTABLISHED ? window(&a->tx) : 0,
	};

	if (credit.word != a->shared->credit.word)
		__atomic_store_n(&a->shared->credit.word, credit.word, __ATOMIC_SEQ_CST);
	if (LOAD(a->shared->sequence) & SEQUENCE_CARRY)
		__atomic_fetch_and(&a->shared->sequence, ~SEQUENCE_CARRY, __ATOMIC_SEQ_CST);
}

/* 6.1 A: beyond the peer's window, one chunk probes it. A chunk that fills a gap needs no room. */
static bool peer_has_room(const struct sctp_assoc *a, const struct sent_chunk *c)
{
	uint32_t flight = sctp_outstanding(a) - a->tx.marked_bytes;

	return !flight || flight + c->len <= a->tx.peer_rwnd ||
	       tsn_after(a->tx.highest_gap_acked, load32(c->bytes + 4)) ||
	       load32(c->bytes + 4) == a->tx.cumulative_ack + 1;
}

/* Bundles chunks into packets, and adds them to leaving. */
static void transmit_chunks(struct sctp_assoc *a, struct llist_head *leaving, uint64_t now)
{
	struct sctp_sender *tx = &a->tx;
	struct sctp_packet p;
	struct sent_chunk *c;

	sctp_start_packet(a, &p);
	while ((c = next_chunk(a, now))) {
		if (!sctp_packet_fits(&p, c->len)) {
			sctp_transmit(a, a->current, &p);
			sctp_start_packet(a, &p);
			tx->one_packet_free = false;
		}
		if (!tx->one_packet_free &&
		    sctp_outstanding(a) - tx->marked_bytes + c->len > tx->cwnd)
			break;
		if (!peer_has_room(a, c))
			break;
		sctp_unmark(a, c);
		sctp_packet_put(&p, (struct bytes){ c->bytes, c->len });
		counters.sctp_retransmitted += c->transmissions > 0;
		llist_add_tail(&c->list, leaving);
	}
	if (p.len > SCTP_HEADER_LEN)
		sctp_transmit(a, a->current, &p);
	tx->one_packet_free = false;
}

void sctp_output(struct sctp_assoc *a, uint64_t now)
{
	LLIST_HEAD(leaving);
	struct sent_chunk *c;

	sctp_congestion_idle(a, now);
	transmit_chunks(a, &leaving, now);
	/* At once, so that XDP has little time to overtake the TSNs just taken. */
	if (!llist_empty(&leaving))
		now = a->endpoint->ops->flush(a->endpoint->context);
	llist_for_each_entry(c, &leaving, list) {
		c->from_xdp = false;
		note_sent(a, c, a->current, now);
	}
	a->tx.cwnd_limited = false;
	publish_credit(a);
}
