/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the files of the SCTP core call in each other. */
#pragma once

#include "link/sctp/sctp.h"
#include "util/problem.h"

struct sent_chunk {
	struct llist_head list; /* queued, spare, or leaving in this round */
	uint64_t sent_at;
	uint16_t len;
	uint8_t path;
	uint8_t transmissions;
	uint8_t misses;
	uint8_t sure_misses; /* those that cannot be one of our senders overtaking the other */
	bool from_xdp;
	bool gap_acked;
	bool marked;
	bool fast_retransmitted;
	uint8_t bytes[];
};

static inline struct sent_chunk **sctp_slot(const struct sctp_assoc *a, uint32_t tsn)
{
	return &a->tx.slots[tsn % SCTP_SEND_SLOTS];
}

static inline uint32_t sctp_mtu(const struct sctp_endpoint *e)
{
	return e->packet_limit;
}

static inline uint64_t sctp_rto(const struct sctp_assoc *a)
{
	return a->paths[a->current].rto;
}

/* Bytes that either sender has taken a TSN for, and that are not acknowledged. */
static inline uint32_t sctp_outstanding(const struct sctp_assoc *a)
{
	return __atomic_load_n(&a->shared->sent_bytes, __ATOMIC_SEQ_CST) - a->tx.acked_bytes;
}

/* association.c */
void sctp_open(struct sctp_assoc *a, int peer, const struct sctp_path *from,
               const struct sctp_cookie *cookie, uint64_t now);
void sctp_close(struct sctp_assoc *a, const char *why);
void sctp_abort(struct sctp_assoc *a, const char *why);
void sctp_start_packet(const struct sctp_assoc *a, struct sctp_packet *p);
void sctp_transmit(struct sctp_assoc *a, uint32_t path, struct sctp_packet *p);
/* A reply and an error go back on the path last heard. */
void sctp_reply(struct sctp_assoc *a, uint8_t type, struct bytes value);
void sctp_send_error(struct sctp_assoc *a, enum sctp_cause cause, struct bytes value);

/* accept.c: a COOKIE ECHO that has come with the association's tag. */
void sctp_receive_cookie_again(struct sctp_assoc *a, struct bytes chunk, uint64_t now);

/* paths.c */
/* Sets to->hop.local, unless the kernel may choose. Each turn takes the next of our addresses. */
void sctp_choose_source(const struct sctp_config *config, int peer, struct sctp_path *to,
                        uint32_t turn);
void sctp_paths_open(struct sctp_assoc *a, const struct sctp_path *from, uint64_t now);
void sctp_path_confirmed(struct sctp_assoc *a, uint32_t path);
/* Counts a timeout, doubles the RTO and looks for a better path. Returns false if that has closed
 * the association. */
bool sctp_count_timeout(struct sctp_assoc *a, uint32_t path, uint64_t now);
void sctp_measure_rtt(struct sctp_assoc *a, uint32_t path, uint64_t sent_at, uint64_t now);
void sctp_receive_heartbeat_ack(struct sctp_assoc *a, struct bytes value, uint64_t now);
void sctp_run_heartbeats(struct sctp_assoc *a, uint64_t now);
uint64_t sctp_next_heartbeat(const struct sctp_assoc *a);

/* connect.c */
void sctp_attempt_again(const struct sctp_assoc *closed);

/* receive.c */
void sctp_receiver_open(struct sctp_assoc *a, uint32_t first_tsn);
void sctp_receiver_close(struct sctp_assoc *a);
/* The chunks of a packet that XDP has handed over, since it came before XDP knew the association.
 */
void sctp_receive_early(struct sctp_assoc *a, struct bytes chunks, uint64_t now);
void sctp_reopen_window(struct sctp_assoc *a, uint32_t ring_used);

/* send.c */
void sctp_sender_open(struct sctp_assoc *a, const struct sctp_cookie *cookie);
void sctp_sender_close(struct sctp_assoc *a);
void sctp_adopt(struct sctp_assoc *a, struct bytes chunk, uint64_t sent_at);
void sctp_mark(struct sctp_assoc *a, struct sent_chunk *c);
void sctp_unmark(struct sctp_assoc *a, struct sent_chunk *c);
void sctp_release(struct sctp_assoc *a, struct sent_chunk *c);
void sctp_output(struct sctp_assoc *a, uint64_t now);

/* ack.c */
void sctp_receive_sack(struct sctp_assoc *a, struct bytes chunk, uint64_t now);
void sctp_receive_cumulative_ack(struct sctp_assoc *a, uint32_t tsn, uint64_t now);
void sctp_run_retransmission_timers(struct sctp_assoc *a, uint64_t now);

/* congestion.c */
void sctp_congestion_open(struct sctp_assoc *a);
void sctp_congestion_acked(struct sctp_assoc *a, uint32_t bytes, bool advanced);
void sctp_congestion_loss(struct sctp_assoc *a);
void sctp_congestion_timeout(struct sctp_assoc *a);
void sctp_congestion_idle(struct sctp_assoc *a, uint64_t now);
