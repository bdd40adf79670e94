/* Requests that we owe to a node, each in dialogues of its own. They wait for a link, are paced,
 * fall back to the version that the node offers, and are repeated if it does not answer. */
#pragma once

#include "hlr/procedures/insert_subscriber_data.h"
#include "map/provider.h"

#define NOTICES_MAX (1U << 20)
#define NOTICES_OPEN_MAX 1024U
#define NOTICE_ATTEMPTS 3
#define NOTICE_PAUSE (2 * SECONDS)

struct hlr;
struct notice;
struct subscriber;

/* s is the subscriber with the notice's IMSI and id, or NULL. */
struct notice_type {
	const char *name;
	enum map_context context;
	uint8_t version;
	/* Before each request. It may set the node. Returns false if nothing is owed any more. */
	bool (*prepare)(struct hlr *hlr, struct subscriber *s, struct notice *n, bool from_start);
	/* With map_request(), or with map_tell() if no answer comes. */
	bool (*request)(struct map_dialogue *d, struct subscriber *s, struct notice *n,
	                map_confirm confirm);
	/* These two may be NULL. finish() gets no outcome if the notice was no longer owed. */
	bool (*has_more)(const struct notice *n);
	void (*finish)(struct hlr *hlr, struct subscriber *s, const struct notice *n,
	               const struct map_outcome *outcome);
};

struct notice {
	struct llist_head list;
	const struct notice_type *type;
	digits_t imsi;
	digits_t node;
	uint64_t due;
	uint32_t id;
	uint32_t cell;  /* of a Cancel Location */
	uint8_t domain; /* or PLACE_SERVICE_CENTRE */
	uint8_t version;
	uint8_t attempts;
	bool continues; /* its last request was confirmed */
	union {
		struct map_cancel cancel;
		struct {
			struct series series;
			bool delete;
			bool begun;
		} modify;
		place_id place;
		uint8_t centre;
	};
};

struct notices {
	struct llist_head ready;
	struct llist_head open;
	struct llist_head pausing; /* in the order in which they are due */
	size_t count;
	size_t open_count;
};

void notices_init(struct notices *all);
void notices_destroy(struct notices *all);
/* Queues a copy. Returns false if too many are waiting. */
bool notices_add(struct hlr *hlr, const struct notice *notice);
/* Sends what it can now, rather than at the next sweep. */
void notices_send(struct hlr *hlr);
/* Returns when to call again at the latest. */
uint64_t notices_sweep(struct hlr *hlr, uint64_t now);

/* A dialogue to a node, on the association where it was last heard. NULL if too many are open. */
struct map_dialogue *open_to_node(struct hlr *hlr, enum map_context context, uint8_t version,
                                  digits_t node, enum place_kind kind, digits_t imsi);
