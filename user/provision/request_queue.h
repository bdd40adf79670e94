/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Signalling's way to provision_submit(): a queue, and a thread that does the waiting.
 * subscriber/services_request.h has the contract as a procedure sees it. */
#pragma once

#include "provision/provision.h"

/* Requests that have been taken and not yet completed. One more is refused. */
#define REQUEST_QUEUE_MAX 256

struct request_queue {
	struct provision *provision;
	pthread_t thread;
	bool started;

	/* Over the rest. It is never held while waiting, so signalling may take it. */
	pthread_mutex_t lock;
	pthread_cond_t work;
	bool stopping;
	struct services_request *requests[REQUEST_QUEUE_MAX]; /* a ring; the first is under way */
	size_t first, count;

	/* The thread's, about the first request; after its end, request_queue_stop()'s. */
	bool tried, failed;
	struct error failure;
};

/* On the signalling thread, once the mailbox is open: starts the thread, and sets the HLR's
 * submitter. Returns 0 or -1. */
int request_queue_start(struct request_queue *q, struct provision *provision, struct error *error);
/* On the signalling thread, after the mailbox has been closed and every other thread that makes
 * changes has ended. Waits for the request that is under way, and fails those behind it. It does
 * nothing to a zeroed queue. */
void request_queue_stop(struct request_queue *q);
