/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lets other threads run a function on the signalling thread, which owns most state. */
#pragma once

#include <osmocom/core/select.h>
#include <pthread.h>

#include "util/base.h"

struct mailbox {
	struct osmo_fd fd;
	pthread_mutex_t lock;
	pthread_cond_t done;
	struct llist_head calls; /* one for each waiting thread */
	bool closed;
};

int mailbox_open(struct mailbox *box, struct error *error);
/* Waits until function has run. Returns false if the box was closed instead. */
bool mailbox_call(struct mailbox *box, void (*function)(void *argument), void *argument);
/* Runs what is waiting and refuses all later calls. */
void mailbox_close(struct mailbox *box);
