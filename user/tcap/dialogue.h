/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TCAP transactions and dialogues (Q.774), each with a timer. No I/O and no clock. */
#pragma once

#include "sccp/sclc.h"
#include "tcap/codec.h"

/* A transaction id holds the dialogue's index, and random bits above it. */
#define TCAP_DIALOGUES_MAX (1U << 20)
/* What a UDT leaves for components beside two ids. */
#define TCAP_COMPONENTS_MAX (SCCP_UDT_DATA_MAX - 18)
#define TCAP_USER_INFORMATION_MAX 40

enum tcap_state {
	TCAP_FREE,
	TCAP_IDLE,
	TCAP_INITIATION_SENT,
	TCAP_INITIATION_RECEIVED,
	TCAP_ACTIVE,
	TCAP_CLOSED, /* but not yet released */
};

struct tcap_dialogue {
	struct llist_head list; /* free, or open in the order of their deadlines */
	struct tcap *tcap;
	enum tcap_state state;
	uint32_t id;
	uint64_t deadline;
	struct tcap_id remote_id;
	struct tcap_context context;
	struct route route;
	struct sccp_address remote;
	uint8_t protocol_class;
	bool is_bare;    /* it has no dialogue portion, as in MAP version 1 */
	bool is_patient; /* it waits for a person, and has the long timeout */
	uint8_t user_information_len;
	uint8_t user_information[TCAP_USER_INFORMATION_MAX]; /* for our Begin */
	uint8_t pending_len;
	uint8_t pending[TCAP_COMPONENTS_MAX]; /* components for the next message */
};

struct tcap_user {
	size_t dialogue_size; /* of its own struct, which starts with a tcap_dialogue */
	/* Returns false to refuse the context; it may first change it to the one on offer. A bare
	 * dialogue has none, and is given one. */
	bool (*begin)(struct tcap_dialogue *d, const struct tcap_message *message);
	void (*component)(struct tcap_dialogue *d, const struct tcap_component *component);
	/* A message has been read and the dialogue is still open. */
	void (*delimiter)(struct tcap_dialogue *d);
	/* The peer or an error has closed it: with this message, or if that is NULL, by the timer
	 * or because the Begin was returned. */
	void (*closed)(struct tcap_dialogue *d, const struct tcap_message *message);
};

struct tcap {
	const struct tcap_user *user;
	struct unitdata_sink network;
	struct sccp_address address;
	const struct sccp_config *sccp; /* for sccp_room() */
	uint64_t timeout;
	uint64_t long_timeout;
	uint32_t capacity;

	uint64_t now;
	uint32_t open_count;
	uint32_t patient_count;
	uint32_t used; /* dialogues ever taken from the pool */
	uint32_t index_mask;
	uint8_t *pool;
	struct llist_head free;
	struct llist_head open;
	struct llist_head patient;
};

/* user, network, address, timeout and capacity must be set. */
void tcap_init(struct tcap *tcap);
void tcap_destroy(struct tcap *tcap);
void tcap_receive(struct tcap *tcap, const struct unitdata *unitdata, uint64_t now);
/* Finds our id in a Begin that has come back, perhaps cut short. Returns false if it is no Begin.
 */
bool tcap_returned_begin(struct bytes start, uint32_t *id);
/* Closes what has timed out. Returns the next deadline. */
uint64_t tcap_sweep(struct tcap *tcap, uint64_t now);

/* Returns NULL if the pool is used up. */
struct tcap_dialogue *tcap_open(struct tcap *tcap, const struct tcap_context *context,
                                const struct sccp_address *remote, const struct route *route);
/* Gives the dialogue a whole timeout from now. */
void tcap_restart_timer(struct tcap_dialogue *d);
/* From now on it has the long timeout. */
void tcap_be_patient(struct tcap_dialogue *d);
/* Whether the next message, which is an End or not, has room for the component. */
bool tcap_fits(const struct tcap_dialogue *d, const struct tcap_component *component, bool in_end);
/* Returns false if the dialogue is closed, or no UDT could hold it. What does not fit beside the
 * dialogue portion follows that in a message of its own (TS 29.002 annex C.2). An invoke restarts
 * the timer. */
bool tcap_add(struct tcap_dialogue *d, const struct tcap_component *component);
void tcap_reject(struct tcap_dialogue *d, const struct tcap_component *culprit,
                 enum tcap_problem problem);
/* Sends a Begin or a Continue, if there is anything to say. */
void tcap_continue(struct tcap_dialogue *d);
/* Sends a Begin that expects no answer, and releases the dialogue: a prearranged end. */
void tcap_begin_and_end(struct tcap_dialogue *d);
/* Sends an End, if the peer can be addressed, and releases the dialogue. */
void tcap_end(struct tcap_dialogue *d);
/* Sends a user's Abort, if the peer can be addressed, and releases the dialogue. */
void tcap_abort(struct tcap_dialogue *d);
/* Releases it without a word to the peer. */
void tcap_release(struct tcap_dialogue *d);
