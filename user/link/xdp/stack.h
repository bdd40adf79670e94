/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The xdp link's protocols, joined up: records in, SCTP packets out, the HLR on top. No I/O. */
#pragma once

#include "fastpath/program.h"
#include "link/link.h"
#include "link/xdp/config.h"

/* An association's id is its slot, below a count that tells it from the slot's earlier ones. */
#define STACK_ID_SLOTS 256U

struct stack_peer {
	struct asp asp;
	struct stack *stack;
	struct sctp_assoc *assoc;
	uint64_t heard_at;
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
	struct sclc sclc;
};

void stack_init(struct stack *s, const struct stack_setup *setup);
/* Aborts what is still open. Harmless on a stack of zeros. */
void stack_destroy(struct stack *s);

/* A sample from xhlr_unmatched, with its frame behind it. */
void stack_receive_unmatched(struct stack *s, const struct xhlr_unmatched *sample, uint64_t now);
/* A ring_reader's functions. */
void stack_expect(void *stack, const uint32_t *ids, size_t count);
bool stack_take_record(void *stack, uint32_t slot, const struct xhlr_record *record);
/* Runs timers and sends. Returns when to call again at the latest. */
uint64_t stack_service(struct stack *s, uint64_t now);
bool stack_awaits_window(const struct stack *s);

int stack_send(struct stack *s, const struct unitdata *unitdata);
/* Takes no new associations, and shuts each open one down once our ASP on it is inactive. */
void stack_shutdown(struct stack *s);

/* selection.c */
bool stack_reachable(const struct stack *s, digits_t title);
/* The association for a message, or NULL. For a dialogue that we start it sets the point code. */
struct stack_peer *stack_select(const struct stack *s, struct route *route);
