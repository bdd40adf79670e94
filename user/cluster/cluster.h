/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps a front end in step with a shared store, and out of service while it is not. */
#pragma once

#include <osmocom/core/timer.h>

#include "cluster/replica.h"
#include "provision/publish.h"
#include "store/feed.h"

/* Subscribers that wait for a new age. With more, all get one. */
#define RENEWALS_MAX 1024

struct cluster {
	struct provision *provision;
	struct replica replica;

	/* The signalling thread's */
	struct osmo_timer_list watch;
	uint64_t seen_tail,
		tail_moved_at; /* the journal's, when the database last took something */
	bool in_service;
	bool serving; /* and it has a link */

	/* The follower's */
	pthread_t follower;
	struct feed *feed;
	struct publisher publisher;
	int wake;
	bool displaced;
	bool signalling_ended; /* the mailbox has refused a job */

	pthread_t maintenance;
	bool started, stopping;
	pthread_mutex_t lock; /* over the rest */
	pthread_cond_t news;
	uint64_t current_at; /* the table has every change that was committed by then */
	uint64_t failed_at;  /* when the last round began that has failed */
	struct error failure;
	digits_t renewals[RENEWALS_MAX];
	size_t renewal_count; /* beyond RENEWALS_MAX if some have been left out */
};

/* What monitoring shows. */
struct cluster_status {
	uint32_t front_end; /* ours */
	bool in_service;
	uint32_t serving; /* how many front ends have the database and a link */
	uint64_t lag;     /* nanoseconds since the table last had every change */
};

/* These four are for the signalling thread. */

/* Sets the hooks of provisioning and of the HLR. Call it before hlr_init(). */
void cluster_init(struct cluster *c, struct provision *provision);
/* Starts the threads, once the HLR is loaded and the mailbox is open. The link stays withdrawn
 * until the table is in step. */
void cluster_start(struct cluster *c);
/* Waits for the threads, so close the mailbox first. It does nothing unless they were started. */
void cluster_stop(struct cluster *c);
struct cluster_status cluster_status(const struct cluster *c);

/* Within the cluster. */

/* The threads of follower.c and maintenance.c. They end once stopping is set. */
void *follower_run(void *cluster);
void *maintenance_run(void *cluster);
/* Has the subscriber given a new age. It does not wait for that, and so serves signalling. */
void maintenance_ask_renewal(struct replica *replica, digits_t imsi);
/* Under the lock: waits until there is news, or until this time of the monotonic clock. */
void cluster_await(struct cluster *c, uint64_t until);
