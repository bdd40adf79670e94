/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The congestion window (RFC 9260 7.2). XDP answers on whichever path a request came, so all paths
 * share one window. The path changes only after a timeout, which closes it. */
#include "link/sctp/internal.h"

#define CWND_MAX (1U << 20)

static uint32_t halved(const struct sctp_assoc *a)
{
	return MAX(a->tx.cwnd / 2, 4 * sctp_mtu(a->endpoint));
}

void sctp_congestion_open(struct sctp_assoc *a)
{
	uint32_t mtu = sctp_mtu(a->endpoint);

	a->tx.cwnd = MIN(4 * mtu, MAX(2 * mtu, 4404U));
	a->tx.ssthresh = CWND_MAX;
}

/* 7.2.1 and 7.2.2: the window grows only while it is what holds us back. */
void sctp_congestion_acked(struct sctp_assoc *a, uint32_t bytes, bool advanced)
{
	struct sctp_sender *tx = &a->tx;
	uint32_t mtu = sctp_mtu(a->endpoint);
	bool may_grow;

	if (tx->fast_recovery && !tsn_after(tx->recovery_exit, tx->cumulative_ack))
		tx->fast_recovery = false;
	may_grow = tx->cwnd_limited && advanced && !tx->fast_recovery && tx->cwnd < CWND_MAX;
	if (tx->cwnd <= tx->ssthresh) {
		tx->cwnd += may_grow ? MIN(bytes, mtu) : 0;
		return;
	}
	tx->partial_bytes_acked += bytes;
	if (tx->partial_bytes_acked >= tx->cwnd && may_grow) {
		tx->partial_bytes_acked -= tx->cwnd;
		tx->cwnd += mtu;
	}
	tx->partial_bytes_acked = MIN(tx->partial_bytes_acked, tx->cwnd);
}

/* 7.2.3, once for each window of data (7.2.4). */
void sctp_congestion_loss(struct sctp_assoc *a)
{
	struct sctp_sender *tx = &a->tx;

	if (tx->fast_recovery)
		return;
	tx->fast_recovery = true;
	tx->recovery_exit = tx->highest_tsn;
	tx->cwnd = tx->ssthresh = halved(a);
	tx->partial_bytes_acked = 0;
}

void sctp_congestion_timeout(struct sctp_assoc *a)
{
	a->tx.ssthresh = halved(a);
	a->tx.cwnd = sctp_mtu(a->endpoint);
	a->tx.partial_bytes_acked = 0;
	a->tx.fast_recovery = false;
}

/* 7.2.1: an unused window halves with each RTO. */
void sctp_congestion_idle(struct sctp_assoc *a, uint64_t now)
{
	struct sctp_sender *tx = &a->tx;

	while (tx->t3 == NEVER && now >= tx->active_at + sctp_rto(a) && halved(a) < tx->cwnd) {
		tx->ssthresh = MAX(tx->ssthresh, tx->cwnd);
		tx->cwnd = halved(a);
		tx->active_at += sctp_rto(a);
	}
}
