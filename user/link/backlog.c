/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/backlog.h"

#include <stdlib.h>

void backlog_init(struct backlog *backlog)
{
	INIT_LLIST_HEAD(&backlog->messages);
	backlog->bytes = 0;
}

void backlog_destroy(struct backlog *backlog)
{
	struct waiting_message *message, *next;

	if (!backlog->bytes) /* it may never have been set up */
		return;
	llist_for_each_entry_safe(message, next, &backlog->messages, list)
		free(message);
	backlog_init(backlog);
}

/* With its header, so that an empty message counts too. */
static size_t size_of(const struct waiting_message *message)
{
	return sizeof(*message) + message->len;
}

void backlog_add(struct backlog *backlog, const struct route *route, struct bytes message,
                 uint64_t time)
{
	struct waiting_message *copy = zalloc(sizeof(*copy) + message.len);

	copy->route = *route;
	copy->time = time;
	copy->len = message.len;
	bytes_copy(copy->bytes, message);
	llist_add_tail(&copy->list, &backlog->messages);
	backlog->bytes += size_of(copy);
}

struct waiting_message *backlog_take(struct backlog *backlog)
{
	struct waiting_message *first;

	if (!backlog->bytes)
		return NULL;
	first = llist_first_entry(&backlog->messages, struct waiting_message, list);
	llist_del(&first->list);
	backlog->bytes -= size_of(first);
	return first;
}
