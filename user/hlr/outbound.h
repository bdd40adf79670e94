/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Outbound requests: what we owe to a node, each sent in dialogues of its own. Each node has a
 * queue and a window, so one that is silent or cut off delays no other. A request falls back to the
 * version that the node offers, and is repeated until it is confirmed, no longer owed, or a day
 * old. */
#pragma once

#include "map/provider.h"
#include "subscriber/subscribers.h"

/* Of Cancel Locations, and again of all other requests. Beyond half of it, only nodes that answer
 * get more, up to OUTBOUND_NODE_RESERVE each. */
#define OUTBOUND_MAX (1U << 20)
#define OUTBOUND_NODE_RESERVE 16384U
#define OUTBOUND_LIFETIME (24 * 3600 * SECONDS)
/* The first pause before a request is repeated. Each further one is twice as long. */
#define OUTBOUND_PAUSE (2 * SECONDS)
/* So many lengths of pause there are for a request that its node refuses: up to 68 minutes. */
#define OUTBOUND_PAUSES 12

/* X(id, its public name) */
#define OWED_KINDS(X)                     \
	X(OWED_CANCEL, "cancel_location") \
	X(OWED_DATA, "subscriber_data")   \
	X(OWED_ALERT, "alert")            \
	X(OWED_RESET, "reset")

#define OWED_ENUM(id, name) id,

enum owed_kind {
	OWED_KINDS(OWED_ENUM) OWED_KIND_COUNT
};

extern const char *const owed_names[OWED_KIND_COUNT];

/* A node's requests leave in this order. */
enum outbound_priority {
	PRIORITY_CANCEL,
	PRIORITY_SINGLE,
	PRIORITY_BULK, /* what the resync scan has found; it leaves at change-rate */
	PRIORITY_COUNT,
};

struct node_queue;
struct hlr;
struct outbound_request;

/* A kind of request. In each call, s is the subscriber that has the request's IMSI and id, or NULL
 * if none has now. */
struct outbound_type {
	const char *name; /* for the log */
	enum owed_kind kind;
	enum map_context context;
	uint8_t version; /* to try first */
	bool has_version_1;
	bool error_ends_it; /* else one that the node refuses is repeated */

	/* Called before each message, perhaps more than once. from_start is false only if the
	 * request's last message was confirmed. It may set the node. Returns false if nothing is
	 * owed any more. */
	bool (*prepare)(struct hlr *hlr, struct subscriber *s, struct outbound_request *r,
	                bool from_start);
	/* Adds the next invoke, with map_request() and this confirm, or with map_tell() if no
	 * answer comes. Returns what that has returned. */
	bool (*send)(struct map_dialogue *d, struct subscriber *s, struct outbound_request *r,
	             map_confirm confirm);
	/* Takes a confirmation, and returns whether another message follows. NULL if none ever
	 * does. */
	bool (*has_more)(struct outbound_request *r, const struct map_outcome *outcome);
	/* Called once, at the end; may be NULL. outcome is that of the last message, or NULL if the
	 * request was no longer owed. */
	void (*finish)(struct hlr *hlr, struct subscriber *s, const struct outbound_request *r,
	               const struct map_outcome *outcome);
	/* Only for a request that has no answer: it has been sent, and has probably not arrived. */
	void (*lost)(struct hlr *hlr, const struct outbound_request *r);
};

struct outbound_request {
	/* The procedure sets these. */
	const struct outbound_type *type;
	digits_t imsi; /* 0 if it is about no subscriber */
	digits_t node;
	uint32_t id;  /* the subscriber's */
	uint8_t kind; /* enum node_kind */

	uint8_t version; /* 0: the type's */
	uint8_t priority;
	uint8_t attempts;  /* that have failed, up to UINT8_MAX */
	uint8_t refusals;  /* of those, while the node was answering */
	bool continues;    /* its last message was confirmed */
	bool is_open;      /* it has a dialogue */
	bool needs_review; /* its subscriber has moved or changed during that dialogue */
	uint64_t queued_at;
	uint64_t sent_at;
	uint64_t due; /* while it pauses */
	struct node_queue *queue;
	struct llist_head list;
	struct outbound_request *next_by_imsi;

	_Alignas(uint64_t) unsigned char state[72]; /* the procedure's own */
};

#define OUTBOUND_STATE(r, type)                                                      \
	({                                                                           \
		_Static_assert(sizeof(type) <= sizeof((r)->state), "state too big"); \
		(type *)(r)->state;                                                  \
	})

/* A request waits in its node's queue, or is on one of the first three lists. */
struct outbound_queue {
	struct llist_head open;
	struct llist_head pausing[OUTBOUND_PAUSES]; /* each in the order in which they are due */
	struct llist_head to_review;
	struct outbound_request **by_imsi; /* a hash table */
	size_t count;
	size_t counts[OWED_KIND_COUNT];
	size_t open_count;
	uint64_t bulk_not_before;
	bool had_link;

	/* node_queues.c */
	struct node_queue **nodes;  /* a hash table */
	struct llist_head turns[2]; /* the nodes that may be sent urgent work, and bulk work */
	struct llist_head sleeping; /* those that wait for a time */
	uint64_t next_wake;
	size_t node_count;
	size_t silent_count;
};

void outbound_init(struct outbound_queue *queue);
/* Frees the requests that are left, without calling finish(). */
void outbound_destroy(struct outbound_queue *queue);
/* Whether the node's queue takes one more. If not, the resync scan runs again once it is empty. */
bool outbound_has_room(struct hlr *hlr, enum owed_kind what, digits_t node, enum node_kind kind);
/* Queues a copy of the request for the next sweep. With no room it logs that and returns false, and
 * finish() is not called. */
bool outbound_add(struct hlr *hlr, const struct outbound_request *request);
/* The same for one that the store has kept, for which there is always room. */
void outbound_resume(struct hlr *hlr, const struct outbound_request *request);
/* The subscriber has moved or changed, so its requests must not wait for a node that they may no
 * longer be for. They are prepared again at the next sweep. */
void outbound_reconsider(struct hlr *hlr, digits_t imsi);
/* The first request about this IMSI, or the one after the given one; NULL at the end. */
const struct outbound_request *outbound_next_for(const struct hlr *hlr, digits_t imsi,
                                                 const struct outbound_request *after);
/* Something has come from this node, so it is tried again at once if it was silent. */
void outbound_heard(struct hlr *hlr, digits_t node);
/* Sees each message that arrives, for its sender or for a request of ours that has come back. */
void outbound_observe(struct hlr *hlr, const struct unitdata *unitdata);
/* Sends what it can now, rather than at the next sweep. */
void outbound_send(struct hlr *hlr);
/* Sends what is due. Returns when to call it again at the latest. */
uint64_t outbound_sweep(struct hlr *hlr, uint64_t now);

/* Opens a dialogue to a node, on the association where it was last heard. Dialogues about one IMSI
 * keep their order on the way. Returns NULL if too many are open. */
struct map_dialogue *open_to_node(struct hlr *hlr, enum map_context context, uint8_t version,
                                  digits_t node, enum node_kind kind, digits_t imsi);
