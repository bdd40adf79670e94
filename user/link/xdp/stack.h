/* The xdp link's protocols, joined up: records in, SCTP packets out, the HLR on top. No I/O. */
#pragma once

#include "fastpath/program.h"
#include "link/link.h"
#include "link/m3ua/asp.h"
#include "link/sctp/sctp.h"
#include "sccp/sclc.h"

struct stack_peer {
	struct asp asp;
	struct stack *stack;
	struct sctp_assoc *assoc;
	uint64_t heard_at;
};

struct stack {
	const struct m3ua_config *m3ua;
	const struct link_user *user;
	struct fastpath *fastpath;
	void (*transmit)(void *context, const struct sctp_path *to, struct bytes packet);
	uint64_t (*flush)(void *context);
	void *context;

	uint64_t now;
	uint32_t generation;
	struct sctp_endpoint endpoint;
	struct stack_peer *peers; /* by slot */
	struct sclc sclc;
};

/* The caller has set the first six members. */
void stack_init(struct stack *s, const struct sctp_config *sctp,
                const struct sccp_identity *identity);
void stack_destroy(struct stack *s);

void stack_receive_packet(struct stack *s, struct sctp_path *from, struct bytes packet,
                          uint64_t now);
/* A ring_reader's functions. */
void stack_expect(void *stack, const uint32_t *ids, size_t count);
bool stack_take_record(void *stack, uint32_t slot, const struct xhlr_record *record);
/* Runs timers and sends. Returns when to call again at the latest. */
uint64_t stack_service(struct stack *s, uint64_t now);
bool stack_awaits_window(const struct stack *s);

int stack_send(struct stack *s, const struct unitdata *unitdata);
bool stack_reachable(const struct stack *s);
/* Takes no new associations and shuts the open ones down. */
void stack_shutdown(struct stack *s);
