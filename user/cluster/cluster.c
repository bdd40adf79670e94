/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cluster/cluster.h"

#include <sys/eventfd.h>
#include <unistd.h>

#include "util/counters.h"
#include "util/log.h"

#define WATCH_INTERVAL_US 20000
/* A database that fails, or takes nothing for so long, is away and not merely slow. */
#define AWAY_AFTER (1000 * MILLISECONDS)
#define CATCH_UP_TIMEOUT (10 * SECONDS)

static uint64_t read_lag(const struct cluster *c)
{
	uint64_t current_at = LOAD(c->current_at);

	return monotonic_now() - current_at;
}

static uint64_t write_lag(const struct cluster *c)
{
	const struct store *store = c->provision->store;
	const struct overflow *overflow = &store->journal.overflow;

	return MAX(store_lag(store), overflow->active ? monotonic_now() - overflow->oldest_at : 0);
}

/* A slow database slows the peers down. One that is away must not, up to the outage limit. */
static void ride_out_outage(struct cluster *c)
{
	struct store *store = c->provision->store;
	struct journal *journal = &store->journal;
	uint64_t now = monotonic_now();
	struct error error;

	if (!journal_used(journal) || LOAD(journal->tail) != c->seen_tail) {
		c->seen_tail = LOAD(journal->tail);
		c->tail_moved_at = now;
	}
	if (journal->overflow.active) {
		overflow_tend(journal, REPLICA_JOURNAL_LIMIT / 2);
		if (!journal->overflow.active)
			LOGP(DSTORE, LOGL_NOTICE, "the database has caught up\n");
	} else if (journal_used(journal) >= REPLICA_JOURNAL_LIMIT / 2 &&
	           (LOAD(store->failing) || now > c->tail_moved_at + AWAY_AFTER)) {
		if (overflow_begin(journal, store->config->path, store->state_log.arrays, &error))
			LOG_LIMITED(DSTORE, LOGL_ERROR, "%s; requests wait for the database",
			            error.text);
		else
			LOGP(DSTORE, LOGL_NOTICE,
			     "the database takes nothing: keeping each subscriber's latest "
			     "state\n");
	}
}

/* It comes back only when it is well within the limit, so that it does not flap. */
static bool may_serve(const struct cluster *c)
{
	uint64_t limit = c->provision->store_config->outage_limit / (c->in_service ? 1 : 2);

	return !c->provision->hlr->paused && !LOAD(c->displaced) && read_lag(c) < limit &&
	       write_lag(c) < limit;
}

static void watch(void *cluster)
{
	struct cluster *c = cluster;
	struct link *link = c->provision->hlr->link;
	bool serving;

	if (!c->provision->hlr->paused)
		ride_out_outage(c);
	if (may_serve(c) != c->in_service) {
		STORE(c->in_service, !c->in_service);
		if (c->in_service) {
			LOGP(DSTORE, LOGL_NOTICE, "in step with the database: serving\n");
		} else {
			counters.cluster_withdrawals++;
			LOGP(DSTORE, LOGL_ERROR, "out of step with the database: not serving\n");
		}
		link->ops->withdraw(link, !c->in_service);
	}
	serving = c->in_service && link->ops->reachable(link, 0, 0);
	if (serving != c->serving) {
		STORE(c->serving, serving);
		eventfd_write(c->wake, 1);
	}
	osmo_timer_schedule(&c->watch, 0, WATCH_INTERVAL_US);
}

void cluster_start(struct cluster *c)
{
	struct link *link = c->provision->hlr->link;

	c->wake = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	c->feed = feed_open(c->provision->store_config);
	link->ops->withdraw(link, true);
	osmo_timer_setup(&c->watch, watch, c);
	watch(c);
	if (pthread_create(&c->follower, NULL, follower_run, c) ||
	    pthread_create(&c->maintenance, NULL, maintenance_run, c))
		osmo_panic("cannot start the cluster's threads\n");
	pthread_setname_np(c->follower, "xhlr-follower");
	pthread_setname_np(c->maintenance, "xhlr-maintain");
	c->started = true;
}

void cluster_stop(struct cluster *c)
{
	if (!c->started)
		return;
	feed_hurry();
	pthread_mutex_lock(&c->lock);
	STORE(c->serving, false);
	STORE(c->stopping, true);
	pthread_cond_broadcast(&c->news);
	pthread_mutex_unlock(&c->lock);
	eventfd_write(c->wake, 1);
	pthread_join(c->follower, NULL);
	pthread_join(c->maintenance, NULL);
	osmo_timer_del(&c->watch);
	close(c->wake);
	feed_close(c->feed);
}

static int check(void *cluster, struct error *error)
{
	struct cluster *c = cluster;

	if (LOAD(c->in_service))
		return 0;
	fail(error, "this front end is out of step with the database");
	pthread_mutex_lock(&c->lock);
	if (c->failed_at > c->current_at)
		fail(error, "%s: %s", error->text, c->failure.text);
	pthread_mutex_unlock(&c->lock);
	return -1;
}

void cluster_await(struct cluster *c, uint64_t until)
{
	struct timespec time = timespec_of(until);

	pthread_cond_clockwait(&c->news, &c->lock, CLOCK_MONOTONIC, &time);
}

static int catch_up(void *cluster, struct error *error)
{
	struct cluster *c = cluster;
	uint64_t asked_at = monotonic_now(), give_up = asked_at + CATCH_UP_TIMEOUT;
	int result;

	pthread_mutex_lock(&c->lock);
	eventfd_write(c->wake, 1);
	while (c->current_at < asked_at && c->failed_at < asked_at && !c->stopping &&
	       monotonic_now() < give_up)
		cluster_await(c, give_up);
	if (c->current_at >= asked_at)
		result = 0;
	else if (c->failed_at >= asked_at)
		result = fail(error, "%s", c->failure.text);
	else if (c->stopping)
		result = fail(error, STOPPING);
	else
		result = fail(error, "the change log is not being read in time");
	pthread_mutex_unlock(&c->lock);
	return result;
}

void cluster_init(struct cluster *c, struct provision *provision)
{
	*c = (struct cluster){ .provision = provision,
		               .replica = { .prefixes = &provision->store_config->prefixes,
		                            .renew = maintenance_ask_renewal },
		               .current_at = monotonic_now(),
		               .lock = PTHREAD_MUTEX_INITIALIZER,
		               .news = PTHREAD_COND_INITIALIZER };
	provision->cluster =
		(struct cluster_hooks){ .check = check, .catch_up = catch_up, .context = c };
	replica_attach(&c->replica, provision->hlr);
}

struct cluster_status cluster_status(const struct cluster *c)
{
	return (struct cluster_status){ .front_end = LOAD(c->replica.self),
		                        .in_service = c->in_service,
		                        .serving = __builtin_popcount(c->replica.members.serving),
		                        .lag = read_lag(c) };
}
