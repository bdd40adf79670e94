/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SCCP messages that wait inside a link, in their order. */
#pragma once

#include <osmocom/core/linuxlist.h>

#include "sccp/unitdata.h"

struct waiting_message {
	struct llist_head list;
	struct route route;
	uint64_t time;
	size_t len;
	uint8_t bytes[];
};

struct backlog {
	struct llist_head messages;
	size_t bytes;
};

void backlog_init(struct backlog *backlog);
/* Frees what is left. Harmless on a backlog of zeros. */
void backlog_destroy(struct backlog *backlog);
/* Keeps a copy. The caller sets the limit. */
void backlog_add(struct backlog *backlog, const struct route *route, struct bytes message,
                 uint64_t time);
/* The oldest, for free(); or NULL. */
struct waiting_message *backlog_take(struct backlog *backlog);

static inline struct bytes waiting_bytes(const struct waiting_message *message)
{
	return (struct bytes){ message->bytes, message->len };
}
