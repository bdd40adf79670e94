/* Keeps a front end in step with a shared store, and out of service while it is not. */
#pragma once

#include <osmocom/core/timer.h>

#include "provision/edit.h"
#include "store/feed.h"

/* Subscribers that wait for a new age. With more, all get one. */
#define RENEWALS_MAX 1024

struct cluster {
	struct provision *provision;
	struct sharing sharing;

	/* The signalling thread's */
	struct osmo_timer_list watch;
	bool in_service;
	bool serving; /* and it has a link */

	/* The follower's */
	pthread_t follower;
	struct feed *feed;
	struct publisher publisher;
	int wake;
	bool displaced;

	pthread_t janitor;
	bool started, stopping;
	pthread_mutex_t lock; /* over the rest */
	pthread_cond_t news;
	uint64_t current_at; /* the table has every change that was committed by then */
	uint64_t failed_at;  /* when the last round began that has failed */
	struct error failure;
	digits_t renewals[RENEWALS_MAX];
	size_t renewal_count; /* beyond RENEWALS_MAX if some have been left out */
};

/* Before the HLR is made. */
void cluster_init(struct cluster *c, struct provision *provision);
/* Once it is loaded, and the mailbox is open. */
void cluster_start(struct cluster *c);
/* Close the mailbox first. */
void cluster_stop(struct cluster *c);
/* Fails unless the front end is in service. */
int cluster_check(struct cluster *c, struct error *error);
/* Waits until the table has every change that has been committed. */
int cluster_catch_up(struct cluster *c, struct error *error);
json_t *cluster_json(const struct cluster *c);

/* follower.c, janitor.c: the threads. */
void *follower_run(void *cluster);
void *janitor_run(void *cluster);
void janitor_ask(struct sharing *sharing, digits_t imsi);
/* Under the lock: until there is news, or this time. */
void cluster_await(struct cluster *c, uint64_t until);
