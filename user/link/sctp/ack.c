/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What acknowledgements and their absence tell us: RFC 9260 6.2.1, 6.3 and 7.2.4. */
#include "link/sctp/internal.h"

#define MISSES_FOR_LOSS 3
/* Beyond a round trip, how long a chunk that our other sender overtook may stay missing. */
#define REORDER_GRACE (10 * MILLISECONDS)

/* What one SACK has newly acknowledged. */
struct tally {
	uint32_t bytes;
	uint64_t rtt_sample; /* when a chunk fit for measuring was sent; 0: none */
	uint8_t rtt_path;
	struct {
		bool any;
		uint32_t tsn;
		uint64_t sent_at;
	} highest[2]; /* by sent_chunk.from_xdp */
};

static void note_evidence(struct tally *t, const struct sent_chunk *c)
{
	t->highest[c->from_xdp].any = true;
	t->highest[c->from_xdp].tsn = load32(c->bytes + 4);
	t->highest[c->from_xdp].sent_at = c->sent_at;
}

static void acknowledge(struct sctp_assoc *a, struct sent_chunk *c, struct tally *t)
{
	sctp_unmark(a, c);
	a->tx.acked_bytes += c->len;
	t->bytes += c->len;
	note_evidence(t, c);
	if (a->paths[c->path].errors && c->transmissions)
		sctp_path_confirmed(a, c->path);
	/* 6.3.1 C4 and C5: once a round trip, and never on a retransmitted chunk. */
	if (c->transmissions == 1 && c->sent_at >= a->paths[c->path].measured_at &&
	    !t->rtt_sample) {
		t->rtt_sample = c->sent_at;
		t->rtt_path = c->path;
	}
}

static void advance(struct sctp_assoc *a, uint32_t tsn, struct tally *t)
{
	struct sctp_sender *tx = &a->tx;

	/* An empty slot is an answer that XDP has yet to send, which no honest peer has seen. */
	while (tx->cumulative_ack != tsn && *sctp_slot(a, tx->cumulative_ack + 1)) {
		struct sent_chunk **slot = sctp_slot(a, ++tx->cumulative_ack);

		if ((*slot)->gap_acked)
			tx->gap_acked_bytes -= (*slot)->len;
		else
			acknowledge(a, *slot, t);
		sctp_release(a, *slot);
		*slot = NULL;
	}
	if (!tx->gap_acked_bytes)
		tx->highest_gap_acked = tx->cumulative_ack;
}

/* The peer may also take an acknowledgement back (6.2.1 D iii). */
static void set_gap_acked(struct sctp_assoc *a, struct sent_chunk *c, bool acked, struct tally *t)
{
	if (acked == c->gap_acked)
		return;
	c->gap_acked = acked;
	if (acked) {
		acknowledge(a, c, t);
		a->tx.gap_acked_bytes += c->len;
	} else {
		a->tx.acked_bytes -= c->len;
		a->tx.gap_acked_bytes -= c->len;
	}
}

static void apply_gap_blocks(struct sctp_assoc *a, struct bytes blocks, bool all_count,
                             struct tally *t)
{
	struct sctp_sender *tx = &a->tx;
	uint32_t known = tx->highest_tsn - tx->cumulative_ack;
	uint32_t before = tx->highest_gap_acked - tx->cumulative_ack;

	tx->highest_gap_acked = tx->cumulative_ack;
	for (uint32_t offset = 1; offset <= known && (blocks.len || offset <= before); offset++) {
		struct sent_chunk *c = *sctp_slot(a, tx->cumulative_ack + offset);
		bool acked;

		while (blocks.len && load16(blocks.data + 2) < offset)
			blocks = (struct bytes){ blocks.data + 4, blocks.len - 4 };
		if (!c)
			continue;
		acked = blocks.len && load16(blocks.data) <= offset;
		set_gap_acked(a, c, acked, t);
		if (acked)
			tx->highest_gap_acked = tx->cumulative_ack + offset;
		if (acked && all_count)
			note_evidence(t, c);
	}
}

static bool suspect(const struct sent_chunk *c)
{
	return c && !c->gap_acked && !c->marked && !c->fast_retransmitted;
}

static void fast_retransmit(struct sctp_assoc *a, struct sent_chunk *c, uint64_t now)
{
	counters.sctp_fast_retransmits++;
	c->fast_retransmitted = true;
	sctp_mark(a, c);
	sctp_congestion_loss(a);
	a->tx.one_packet_free = true;
	if (c == *sctp_slot(a, a->tx.cumulative_ack + 1))
		a->tx.t3 = now + sctp_rto(a);
}

static uint64_t grace_end(const struct sctp_assoc *a, const struct sent_chunk *c)
{
	return c->sent_at + a->paths[c->path].srtt + REORDER_GRACE;
}

static bool overtaken_by(const struct tally *t, bool from_xdp, const struct sent_chunk *c)
{
	return t->highest[from_xdp].any && t->highest[from_xdp].sent_at >= c->sent_at &&
	       tsn_after(t->highest[from_xdp].tsn, load32(c->bytes + 4));
}

/* Only a later chunk of the same sender is sure evidence of loss. One of the other sender may
 * simply have left first, so on such evidence we wait a little. */
static void count_misses(struct sctp_assoc *a, const struct tally *t, uint64_t now)
{
	struct sctp_sender *tx = &a->tx;

	for (uint32_t tsn = tx->cumulative_ack + 1; tsn_after(tx->highest_gap_acked, tsn); tsn++) {
		struct sent_chunk *c = *sctp_slot(a, tsn);

		if (!suspect(c) || !(overtaken_by(t, false, c) || overtaken_by(t, true, c)))
			continue;
		c->misses += c->misses < MISSES_FOR_LOSS;
		c->sure_misses += overtaken_by(t, c->from_xdp, c);
		if (c->sure_misses >= MISSES_FOR_LOSS)
			fast_retransmit(a, c, now);
		else if (c->misses >= MISSES_FOR_LOSS)
			tx->reorder_at = MIN(tx->reorder_at, grace_end(a, c));
	}
}

static void run_reorder_timer(struct sctp_assoc *a, uint64_t now)
{
	struct sctp_sender *tx = &a->tx;

	tx->reorder_at = NEVER;
	for (uint32_t tsn = tx->cumulative_ack + 1; tsn_after(tx->highest_gap_acked, tsn); tsn++) {
		struct sent_chunk *c = *sctp_slot(a, tsn);

		if (!suspect(c) || c->misses < MISSES_FOR_LOSS)
			continue;
		if (grace_end(a, c) <= now)
			fast_retransmit(a, c, now);
		else
			tx->reorder_at = MIN(tx->reorder_at, grace_end(a, c));
	}
}

static bool plausible(const struct sctp_assoc *a, uint32_t cumulative_ack)
{
	if (tsn_after(a->tx.cumulative_ack, cumulative_ack))
		return false; /* overtaken by a later one */
	if (cumulative_ack - a->tx.cumulative_ack <= a->tx.highest_tsn - a->tx.cumulative_ack)
		return true;
	PROBLEM(sctp_malformed, DSCTP, "dropping an acknowledgement of TSN %u: our last is %u",
	        cumulative_ack, a->tx.highest_tsn);
	return false;
}

static void conclude(struct sctp_assoc *a, const struct tally *t, bool advanced, uint64_t now)
{
	struct sctp_sender *tx = &a->tx;

	if (t->bytes) {
		a->errors = 0;
		tx->active_at = MAX(tx->active_at, now);
	}
	if (t->rtt_sample)
		sctp_measure_rtt(a, t->rtt_path, t->rtt_sample, now);
	sctp_congestion_acked(a, t->bytes, advanced);
	if (tx->cumulative_ack == tx->highest_tsn)
		tx->t3 = NEVER;
	else if (advanced)
		tx->t3 = now + sctp_rto(a);
}

void sctp_receive_cumulative_ack(struct sctp_assoc *a, uint32_t tsn, uint64_t now)
{
	bool advanced = tsn != a->tx.cumulative_ack;
	struct tally t = { 0 };

	if (!plausible(a, tsn))
		return;
	advance(a, tsn, &t);
	conclude(a, &t, advanced, now);
}

void sctp_receive_sack(struct sctp_assoc *a, struct bytes chunk, uint64_t now)
{
	struct sctp_sender *tx = &a->tx;
	uint32_t tsn = load32(chunk.data + 4);
	struct bytes blocks = { chunk.data + SCTP_SACK_HEADER_LEN, 4UL * load16(chunk.data + 12) };
	bool advanced = tsn != tx->cumulative_ack;
	struct tally t = { 0 };

	if (SCTP_SACK_HEADER_LEN + blocks.len > chunk.len) {
		PROBLEM(sctp_malformed, DSCTP,
		        "dropping a SACK whose gap blocks do not fit into it");
		return;
	}
	if (!plausible(a, tsn))
		return;
	tx->peer_rwnd = load32(chunk.data + 8);
	/* 6.1: a peer that answers our window probes is alive. */
	if (tx->peer_rwnd < sctp_outstanding(a))
		sctp_path_confirmed(a, a->heard);
	tx->cwnd_limited |= sctp_outstanding(a) + sctp_mtu(a->endpoint) > tx->cwnd;
	advance(a, tsn, &t);
	if (tx->cumulative_ack == tsn)
		apply_gap_blocks(a, blocks, advanced && tx->fast_recovery, &t);
	conclude(a, &t, advanced, now);
	count_misses(a, &t, now);
}

/* 6.3.3. A peer that has acknowledged the first chunk only in a gap block gets it again too. */
static void run_t3(struct sctp_assoc *a, uint64_t now)
{
	struct sctp_sender *tx = &a->tx;
	const struct sent_chunk *first = *sctp_slot(a, tx->cumulative_ack + 1);

	counters.sctp_timeouts++;
	if (!sctp_count_timeout(a, first && first->transmissions ? first->path : a->current, now))
		return;
	sctp_congestion_timeout(a);
	for (uint32_t tsn = tx->highest_tsn; tsn != tx->cumulative_ack; tsn--) {
		struct sent_chunk *c = *sctp_slot(a, tsn);

		if (c && tsn == tx->cumulative_ack + 1)
			set_gap_acked(a, c, false, NULL);
		if (!c || c->gap_acked)
			continue;
		c->misses = c->sure_misses = 0;
		sctp_mark(a, c);
	}
	tx->one_packet_free = true;
	tx->t3 = now + sctp_rto(a);
}

void sctp_run_retransmission_timers(struct sctp_assoc *a, uint64_t now)
{
	if (now >= a->tx.reorder_at)
		run_reorder_timer(a, now);
	if (now >= a->tx.t3)
		run_t3(a, now);
}
