/* Requests that we owe to a node, each in a dialogue of its own. They wait for a link, are paced,
 * fall back to the version that the node offers, and are repeated if it does not answer. */
#pragma once

#include "map/provider.h"

#define NOTICES_MAX (1U << 20)
#define NOTICES_OPEN_MAX 1024U
#define NOTICE_ATTEMPTS 3
#define NOTICE_PAUSE (2 * SECONDS)

struct hlr;
struct notice;

struct notice_type {
	const char *name;
	enum map_context context;
	/* Asked before each attempt; it may set the node. */
	bool (*still_owed)(struct hlr *hlr, struct notice *n);
	bool (*request)(struct map_dialogue *d, const struct notice *n, map_confirm confirm);
	/* May be NULL. */
	void (*will_repeat)(struct hlr *hlr, const struct notice *n);
};

struct notice {
	struct llist_head list;
	const struct notice_type *type;
	digits_t imsi;
	digits_t node;
	uint64_t due;
	uint8_t domain;
	uint8_t version;
	uint8_t attempts;
	struct map_cancel cancel;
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
/* Copies the notice, and sends it at once if it can. */
void notices_add(struct hlr *hlr, const struct notice *notice);
/* Returns when to call again at the latest. */
uint64_t notices_sweep(struct hlr *hlr, uint64_t now);
