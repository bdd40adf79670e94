/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Outbound requests: what we owe to a node, each sent in dialogues of its own. They wait for a
 * link, are paced, fall back to the version that the node offers, and are repeated if it does not
 * answer.
 */
#pragma once

#include "map/provider.h"
#include "subscriber/subscribers.h"

/* Requests in all, and of those, with a dialogue open. */
#define OUTBOUND_MAX (1U << 20)
#define OUTBOUND_OPEN_MAX 1024U
/* A request that gets no answer is sent so often, with this pause between. */
#define OUTBOUND_ATTEMPTS 3
#define OUTBOUND_PAUSE (2 * SECONDS)

struct hlr;
struct outbound_request;

/* A kind of request. In each call, s is the subscriber that has the request's IMSI and id, or NULL
 * if none has now. */
struct outbound_type {
	const char *name; /* for the log */
	enum map_context context;
	uint8_t version; /* to try first */

	/* Called before each message, perhaps more than once. from_start is false only if the
	 * request's last message was confirmed. It may set the node. Returns false if nothing is
	 * owed any more. */
	bool (*prepare)(struct hlr *hlr, struct subscriber *s, struct outbound_request *r,
	                bool from_start);
	/* Adds the next invoke, with map_request() and this confirm, or with map_tell() if no
	 * answer comes. Returns what that has returned. */
	bool (*send)(struct map_dialogue *d, struct subscriber *s, struct outbound_request *r,
	             map_confirm confirm);
	/* After a confirmation: whether another message follows. NULL if never. */
	bool (*has_more)(const struct outbound_request *r);
	/* Called once, at the end; may be NULL. outcome is that of the last message, or NULL if the
	 * request was no longer owed. */
	void (*finish)(struct hlr *hlr, struct subscriber *s, const struct outbound_request *r,
	               const struct map_outcome *outcome);
};

struct outbound_request {
	/* The procedure sets these. */
	const struct outbound_type *type;
	digits_t imsi; /* 0 if it is about no subscriber */
	digits_t node;
	uint32_t id;  /* the subscriber's */
	uint8_t kind; /* enum node_kind */

	uint8_t version;
	uint8_t attempts;
	bool continues; /* its last message was confirmed */
	uint64_t due;
	struct llist_head list;

	_Alignas(uint64_t) unsigned char state[56]; /* the procedure's own */
};

#define OUTBOUND_STATE(r, type)                                                      \
	({                                                                           \
		_Static_assert(sizeof(type) <= sizeof((r)->state), "state too big"); \
		(type *)(r)->state;                                                  \
	})

/* Each request is on one of the three lists. */
struct outbound_queue {
	struct llist_head ready;
	struct llist_head open;
	struct llist_head pausing; /* in the order in which they are due */
	size_t count;
	size_t open_count;
};

void outbound_init(struct outbound_queue *queue);
/* Frees the requests that are left, without calling finish(). */
void outbound_destroy(struct outbound_queue *queue);

/* Queues a copy of the request for the next sweep. If OUTBOUND_MAX are waiting, it logs that and
 * returns false, and finish() is not called. */
bool outbound_add(struct hlr *hlr, const struct outbound_request *request);

/* Sends what it can now, rather than at the next sweep. */
void outbound_send(struct hlr *hlr);

/* Sends what is due. Returns when to call it again at the latest. */
uint64_t outbound_sweep(struct hlr *hlr, uint64_t now);

/* Opens a dialogue to a node, on the association where it was last heard. Dialogues about one IMSI
 * keep their order on the way. Returns NULL if too many are open. */
struct map_dialogue *open_to_node(struct hlr *hlr, enum map_context context, uint8_t version,
                                  digits_t node, enum node_kind kind, digits_t imsi);
