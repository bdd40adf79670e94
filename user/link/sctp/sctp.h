/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The daemon's half of our SCTP endpoint (RFC 9260). XDP has the other: it checks, acknowledges and
 * records what arrives on an association. Packets, chunks and time come in; packets and events go
 * out; there is no I/O here. */
#pragma once

#include "link/sctp/cookie.h"
#include "link/sctp/packet.h"
#include "xhlr/maps.h"

#define SCTP_ACCEPTED_MAX 64
#define SCTP_PEERS_MAX 16
/* In place of a peer's index: an address of the accepted list, or a stranger. */
#define SCTP_ACCEPTED (-1)
#define SCTP_STRANGER (-2)
#define SCTP_MESSAGE_MAX 8192U
/* TSNs between the peer's cumulative acknowledgement and our next. */
#define SCTP_SEND_SLOTS 65536U
/* Bytes waiting for the peer's window. Our own window closes long before. */
#define SCTP_QUEUE_MAX (16U << 20)

/* An endpoint with which we keep one association. */
struct sctp_peer {
	char name[32];
	struct address_list addresses;
	uint16_t port;
	bool we_connect;            /* otherwise it does, from any port */
	struct address_list locals; /* empty: the link's */
	uint16_t local_port;        /* 0: the link's */
};

struct sctp_config {
	struct address_list locals;
	uint32_t peers_only; /* so many of them, at the end, are not the link's but some peer's */
	uint16_t port;
	uint16_t mtu;
	union xhlr_address accepted[SCTP_ACCEPTED_MAX];
	size_t accepted_count;
	struct sctp_peer peers[SCTP_PEERS_MAX];
	size_t peer_count;
	uint32_t max_associations;
	uint64_t rto_initial;
	uint64_t rto_min;
	uint64_t rto_max;
	uint64_t heartbeat_interval;
	uint64_t reconnect_max;
	uint32_t max_retransmissions;
	uint32_t path_max_retransmissions;
	bool has_initial_tsn;
	uint32_t initial_tsn;
};

/* Our end of an association. */
struct sctp_local {
	struct address_list addresses;
	uint16_t port;
};

/* peer is an index, or SCTP_ACCEPTED. */
struct sctp_local sctp_local_of(const struct sctp_config *config, int peer);

enum sctp_state {
	SCTP_STATE_CLOSED,
	SCTP_STATE_ESTABLISHED,
	SCTP_STATE_SHUTDOWN_PENDING,
	SCTP_STATE_SHUTDOWN_SENT,
	SCTP_STATE_SHUTDOWN_RECEIVED,
	SCTP_STATE_SHUTDOWN_ACK_SENT,
};

/* Punted chunks on their way to becoming messages, in TSN order. */
struct sctp_receiver {
	uint32_t next_tsn;
	uint32_t held_bytes;
	struct held_chunk **held; /* by TSN, XHLR_TSN_WINDOW of them */
	uint32_t asp_messages;    /* in the message being put together */
	bool assembling;
	size_t len;
	uint8_t message[SCTP_MESSAGE_MAX];
	bool window_reopened; /* we have told the peer, at this cumulative TSN: */
	uint32_t window_reopened_at;
};

struct sctp_sender {
	struct llist_head queue; /* chunks that have no TSN yet */
	struct llist_head spare;
	uint32_t queued_bytes;
	struct sent_chunk **slots; /* by TSN; NULL until we hear of XDP's chunk */
	uint16_t management_ssn;   /* of stream 0, unless that is the data stream */

	uint32_t cumulative_ack;
	uint32_t highest_tsn; /* in slots */
	uint32_t highest_gap_acked;
	uint32_t acked_bytes; /* cumulatively or in a gap block; counts up like sent_bytes */
	uint32_t gap_acked_bytes;
	uint32_t marked_bytes; /* to be sent, or sent again */
	uint32_t marked_from;

	uint32_t peer_rwnd;
	uint32_t cwnd;
	uint32_t ssthresh;
	uint32_t partial_bytes_acked;
	bool cwnd_limited;
	bool fast_recovery;
	uint32_t recovery_exit;
	bool one_packet_free; /* may be retransmitted whatever the congestion window says */

	uint64_t active_at; /* of the last chunk sent or acknowledged */
	uint64_t t3;
	uint64_t probe_at;
	uint64_t reorder_at;
};

/* What we know of the path to one of the peer's addresses. */
struct sctp_destination {
	uint64_t srtt;
	uint64_t rttvar;
	uint64_t rto;
	uint64_t measured_at;
	uint32_t errors; /* timeouts in a row */
	uint64_t used_at;
	uint64_t heartbeat_at;
	uint64_t heartbeat_nonce; /* 0: none is outstanding */
	uint64_t heartbeat_sent_at;
};

struct sctp_assoc {
	struct sctp_endpoint *endpoint;
	struct xhlr_assoc *shared;
	uint32_t slot;
	enum sctp_state state;
	int peer; /* an index into the configuration, or SCTP_ACCEPTED */
	uint16_t port;
	uint16_t local_port;
	struct address_list addresses;
	struct sctp_destination paths[XHLR_ADDRESSES_MAX];
	uint8_t current; /* the path for our DATA */
	uint8_t heard;   /* that of the last chunk received, and so of a reply */
	uint64_t opened_at;
	uint32_t local_tag;
	uint64_t tie_tags;
	uint16_t out_streams;
	uint32_t errors;
	uint64_t t2;
	bool shutdown_due; /* DATA has come since our last SHUTDOWN */
	struct sctp_receiver rx;
	struct sctp_sender tx;
};

enum sctp_attempt_state {
	ATTEMPT_NONE,
	ATTEMPT_COOKIE_WAIT,
	ATTEMPT_COOKIE_ECHOED,
};

/* Our side of a handshake with a peer. It takes no slot until it has succeeded. */
struct sctp_attempt {
	enum sctp_attempt_state state;
	uint64_t next_at;
	uint64_t pause; /* doubles with each try */
	uint32_t tries;
	uint32_t echoes;
	struct sctp_cookie terms;
	struct sctp_path to;
	struct sctp_packet echo;
};

struct sctp_ops {
	void (*transmit)(void *context, const struct sctp_path *path, struct bytes packet);
	/* Hands what was transmitted to the interface. Returns the time after that. */
	uint64_t (*flush)(void *context);
	/* Whether XDP has left a closed slot, and its records have all been read. */
	bool (*slot_quiet)(void *context, uint32_t slot);
	/* Before any message. XDP takes over once a->shared->local_tag is set. */
	void (*up)(void *context, struct sctp_assoc *a);
	void (*down)(void *context, struct sctp_assoc *a, const char *why);
	/* After that, for each message of the data stream of which nothing was ever sent. */
	void (*unsent)(void *context, struct sctp_assoc *a, struct bytes message);
	/* A path has failed, or is back. */
	void (*path_changed)(void *context, struct sctp_assoc *a, uint32_t path);
	/* A packet outside an association is from this peer, to which its problems belong. */
	void (*heard_from)(void *context, int peer, const struct sctp_assoc *a);
	/* A try to connect has come to nothing. */
	void (*attempt_failed)(void *context, int peer, const char *why);
	void (*message)(void *context, struct sctp_assoc *a, uint16_t stream, uint32_t ppid,
	                struct bytes message);
};

struct sctp_endpoint {
	const struct sctp_config *config;
	const struct sctp_ops *ops;
	void *context;
	struct sctp_secret secret;
	bool closing;
	uint32_t packet_limit;
	uint32_t open_count;
	uint32_t slot_count;
	struct sctp_assoc *assocs;
	struct sctp_attempt attempts[SCTP_PEERS_MAX];
};

/* One more than may be open, since a restarted peer's old slot is not quiet at once. */
static inline uint32_t sctp_slot_count(const struct sctp_config *config)
{
	return config->max_associations + 1;
}

/* The largest SCTP packet, on whichever path it goes. */
uint32_t sctp_packet_limit(const struct sctp_config *config);

static inline bool sctp_path_active(const struct sctp_assoc *a, uint32_t path)
{
	return a->paths[path].errors <= a->endpoint->config->path_max_retransmissions;
}

/* Whether something that we have sent has timed out, and nothing has been confirmed since. */
static inline bool sctp_has_timeouts(const struct sctp_assoc *a)
{
	return a->errors > 0;
}

/* shared is XDP's array of sctp_slot_count() associations. The ops are called with context. */
void sctp_endpoint_init(struct sctp_endpoint *e, const struct sctp_config *config,
                        const struct sctp_ops *ops, void *context, struct xhlr_assoc *shared);
/* Aborts what is still open. */
void sctp_endpoint_destroy(struct sctp_endpoint *e);
/* A packet that XDP could not give to an association. Its ports are read from the packet. */
void sctp_endpoint_receive(struct sctp_endpoint *e, struct sctp_path *from, struct bytes packet,
                           uint64_t now);

/* Tries to connect to each peer that has no association. Returns when to call again. */
uint64_t sctp_endpoint_connect(struct sctp_endpoint *e, uint64_t now);
/* NULL if there is none. */
struct sctp_assoc *sctp_find_peer(const struct sctp_endpoint *e, int peer);

/* One call for each kind of record. A reply goes back on a->heard, the path of that record. */
void sctp_receive_control(struct sctp_assoc *a, struct bytes chunk, uint64_t now);
void sctp_receive_data(struct sctp_assoc *a, struct bytes chunk, bool asp_message);
void sctp_receive_answered(struct sctp_assoc *a, uint32_t tsn, struct bytes answer, uint64_t now);

/* Queues a message on the data stream or on stream 0. Returns 0 or a negative errno. */
int sctp_queue(struct sctp_assoc *a, bool data_stream, struct bytes message);
/* Runs the timers, sends what the windows allow and tells XDP what is left of them. Returns when
 * to call again at the latest. */
uint64_t sctp_service(struct sctp_assoc *a, uint32_t ring_used, uint64_t now);
/* Whether the next SACK lets us send something. */
bool sctp_awaits_window(const struct sctp_assoc *a);
void sctp_shutdown(struct sctp_assoc *a);
