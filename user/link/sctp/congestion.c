/* The congestion window (RFC 9260 7.2) and the retransmission timeout (6.3.1). */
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
	a->tx.rto = a->endpoint->config->rto_initial;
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

	while (tx->t3 == NEVER && now >= tx->active_at + tx->rto && halved(a) < tx->cwnd) {
		tx->ssthresh = MAX(tx->ssthresh, tx->cwnd);
		tx->cwnd = halved(a);
		tx->active_at += tx->rto;
	}
}

void sctp_measure_rtt(struct sctp_assoc *a, uint64_t sent_at, uint64_t now)
{
	const struct sctp_config *config = a->endpoint->config;
	struct sctp_sender *tx = &a->tx;
	/* sent_at is read after the send call, by when a near peer may have answered. */
	uint64_t rtt = now > sent_at ? now - sent_at : 1;

	if (!tx->measured_at) {
		tx->srtt = rtt;
		tx->rttvar = rtt / 2;
	} else {
		tx->rttvar =
			(3 * tx->rttvar + (tx->srtt > rtt ? tx->srtt - rtt : rtt - tx->srtt)) / 4;
		tx->srtt = (7 * tx->srtt + rtt) / 8;
	}
	tx->measured_at = now;
	tx->rto = MIN(MAX(tx->srtt + 4 * tx->rttvar, config->rto_min), config->rto_max);
}
