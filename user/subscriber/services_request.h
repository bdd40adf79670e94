/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How signalling has a subscriber's services changed. It must never wait for a disk or a database,
 * so it hands a request to provisioning and is called back. */
#pragma once

#include "subscriber/services.h"

/* The caller embeds this in a struct of its own, and keeps that until done() is called. */
struct services_request {
	digits_t imsi;
	digits_t node; /* that has asked for it */
	char what[96]; /* for the audit log, so with no secret; edit() may change it */

	/* Works out the change from the latest data. It runs on provisioning's thread while no
	 * other change can be made, so it may touch nothing but the request and its arguments.
	 * in_force is the profile with the overrides. overrides begins as the subscriber's own: set
	 * members there, and their bits in given. Returns 0, or -1 to refuse the change. */
	int (*edit)(struct services_request *request, const struct services *in_force,
	            struct services *overrides, struct error *error);

	/* Called once, on the signalling thread, under the RCU read lock, and never from within
	 * submit(). If failure is NULL, the change is on disk, in the table and known to XDP, and
	 * has a new age unless it has changed nothing. The dialogue may have ended meanwhile and
	 * the store may have been loaded anew, so keep no pointer into the HLR, and look both up
	 * again. */
	void (*done)(struct services_request *request, const struct error *failure);
};

struct services_submitter {
	/* Only for the signalling thread. It never waits, and requests are carried out in order.
	 * Returns false, and logs why, if the request is refused; done() is then not called. */
	bool (*submit)(void *context, struct services_request *request);
	void *context;
};
