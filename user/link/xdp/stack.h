/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The xdp link's protocols, joined up: records in, SCTP packets out, the HLR on top. No I/O. */
#pragma once

#include "fastpath/program.h"
#include "link/backlog.h"
#include "link/link.h"
#include "link/xdp/config.h"
#include "util/problem.h"

/* An association's id is its slot, below a count that tells it from the slot's earlier ones. */
#define STACK_ID_SLOTS 256U

/* How sure we are that a peer leads to the whole network. Those of the highest rank in the
 * configuration get the dialogues for nodes that have no association of their own. */
enum pool_rank {
	RANK_ALONE,        /* it is in no pool */
	RANK_POOL,         /* it has a traffic mode */
	RANK_DEFAULT_POOL, /* and the link's remote-point-code */
	RANK_GATEWAY,      /* we are its ASP */
};

/* Associations that serve the same destinations, or one that stands alone. Where the peers activate
 * themselves, this is their application server (RFC 4666 4.3.2). */
struct pool_state {
	enum pool_rank rank;
	enum as_state state;
	uint64_t recovery_ends; /* T(r), while it is pending */
};

struct stack_peer {
	struct asp asp;
	struct stack *stack;
	struct sctp_assoc *assoc;
	struct pool_state *pool, own_pool;
	struct problem_source *problems, own_problems;
	uint64_t heard_at;

	/* Whether its M3UA lives. A peer's kernel goes on with SCTP when the program has stopped.
	 */
	uint64_t unanswered_since; /* our first new dialogue after its last message; 0: none */
	uint64_t beat_sent_at;     /* 0: none since that message */
	bool silent;
};

/* What the stack works with. All of it must outlast the stack. */
struct stack_setup {
	const struct xdp_link_config *config;
	const struct sccp_identity *identity;
	const struct link_user *user;
	struct fastpath *fastpath;
	/* As in sctp_ops. */
	void (*transmit)(void *context, const struct sctp_path *to, struct bytes packet);
	uint64_t (*flush)(void *context);
	void *context;
};

struct stack {
	const struct xdp_link_config *config;
	const struct link_user *user;
	struct fastpath *fastpath;
	void (*transmit)(void *context, const struct sctp_path *to, struct bytes packet);
	uint64_t (*flush)(void *context);
	void *context;

	uint64_t now;
	uint32_t generation;
	bool withdrawn;
	struct sctp_endpoint endpoint;
	struct stack_peer *peers;             /* by slot */
	const char *failures[SCTP_PEERS_MAX]; /* why the last try to connect failed, or NULL */
	struct problem_source peer_problems[SCTP_PEERS_MAX]; /* they outlast an association */
	struct sclc sclc;

	/* pools.c */
	struct pool_state
		pools[SCTP_PEERS_MAX + 1]; /* by the first peer in each; then the accepted */
	enum pool_rank network_rank;
	struct backlog pending; /* for an application server whose T(r) runs */

	/* intake.c */
	uint64_t blocked_at; /* the time of the record that the user could not take; 0: none */
	bool stalled;        /* the user has long taken nothing, and XDP must not answer */
	struct backlog deferred;
};

void stack_init(struct stack *s, const struct stack_setup *setup);
/* Aborts what is still open. Harmless on a stack of zeros. */
void stack_destroy(struct stack *s);

/* A sample from xhlr_unmatched, with its frame behind it. */
void stack_receive_unmatched(struct stack *s, const struct xhlr_unmatched *sample, uint64_t now);
/* Runs timers and sends. Returns when to call again at the latest. */
uint64_t stack_service(struct stack *s, uint64_t now);
bool stack_awaits_window(const struct stack *s);

int stack_send(struct stack *s, const struct unitdata *unitdata);
/* Takes no new associations, and shuts each open one down once our ASP on it is inactive. */
void stack_shutdown(struct stack *s);

/* Sends an SCCP message on the association that stack_select() finds. Returns 0 or a negative
 * errno.
 */
int stack_transfer(struct stack *s, const struct route *wish, struct bytes message);

static inline bool stack_peer_is_open(const struct stack_peer *peer)
{
	return peer->assoc && peer->assoc->state != SCTP_STATE_CLOSED;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is declared */
#define FOR_EACH_PEER(s, peer)                                                                   \
	for (struct stack_peer *peer = (s)->peers; peer < (s)->peers + (s)->endpoint.slot_count; \
	     peer++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* intake.c */
/* A ring_reader's functions. */
void stack_expect(void *stack, uint32_t id);
bool stack_take_record(void *stack, uint32_t slot, const struct xhlr_record *record);
/* Hands a received SCCP message up, now or when the user is ready. */
void intake_receive(struct stack_peer *peer, const struct route *route, struct bytes message);
/* Begins or ends a stall. Returns the time on which timers are to run. */
uint64_t intake_service(struct stack *s, uint64_t now);

/* pools.c */
void pools_init(struct stack *s);
/* Puts a new association into its pool. */
void pool_join(struct stack_peer *peer);
/* After an association's ASP has changed its state, or the association has ended. */
void pool_update(struct stack_peer *changed);
/* Whether some application server's T(r) runs. */
bool pools_are_pending(const struct stack *s);
/* Runs T(r), and watches the pools' members. Returns when to call again. */
uint64_t pools_service(struct stack *s);

/* selection.c */
/* The association with this id, also if it has ended; or NULL. */
struct stack_peer *stack_find_peer(const struct stack *s, uint32_t association);
bool stack_reachable(const struct stack *s, digits_t title, uint32_t association);
/* The association for a message, or NULL. It sets the point code for that association. */
struct stack_peer *stack_select(const struct stack *s, struct route *route);
