/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The thread that reads the change log into the table and the HLR, and tells the database that we
 * live. */
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "cluster/cluster.h"
#include "cluster/merge.h"
#include "hlr/provisioned.h"
#include "provision/edit.h"
#include "provision/profiles.h"
#include "util/counters.h"
#include "util/log.h"

/* Also the longest wait for a change whose NOTIFY has not come. */
#define BEAT_INTERVAL (100 * MILLISECONDS)
#define RETRY_PAUSE_US 100000

/* Work for the signalling thread. */
struct job {
	struct cluster *cluster;
	const void *data;
	size_t count;
	bool done;
};

static int run_job(struct cluster *c, void (*function)(void *job), const void *data, size_t count,
                   struct error *error)
{
	struct job job = { .cluster = c, .data = data, .count = count };

	if (!mailbox_call(c->provision->signalling, function, &job)) {
		c->signalling_ended = true;
		return fail(error, STOPPING);
	}
	if (!job.done)
		return fail(error, "the journal is full");
	return 0;
}

/* What XDP has answered comes first, so that it is not taken for later than these. */
static void merge_replicated(void *argument)
{
	struct job *job = argument;
	struct hlr *hlr = job->cluster->provision->hlr;

	hlr->link->ops->drain(hlr->link);
	job->done = merge_has_room(hlr);
	if (job->done)
		merge_records(hlr, job->data, job->count);
}

static int on_replicated(void *cluster, const struct replicated_record *replicated, size_t count,
                         struct error *error)
{
	return run_job(cluster, merge_replicated, replicated, count, error);
}

static void set_ages(void *argument)
{
	struct job *job = argument;
	const struct provision *provision = job->cluster->provision;

	hlr_set_ages(provision->hlr, provision->store->meta.age_floor,
	             provision->store->meta.recovery_count);
	job->done = true;
}

static int on_begin(void *cluster, const struct database_meta *ages, bool many, struct error *error)
{
	struct cluster *c = cluster;

	if (!merge_has_room(c->provision->hlr))
		return fail(error, "the journal is full");
	pthread_mutex_lock(&c->provision->table_lock);
	store_note_ages(c->provision->store, ages);
	if (ages->age_floor)
		run_job(c, set_ages, NULL, 0, error);
	c->publisher = (struct publisher){ .provision = c->provision, .paced = many };
	return 0;
}

static void on_end(void *cluster)
{
	struct cluster *c = cluster;

	publish_flush(&c->publisher);
	pthread_mutex_unlock(&c->provision->table_lock);
}

static int on_row(void *cluster, const struct subscriber_row *row, struct error *error)
{
	return publish_row(&((struct cluster *)cluster)->publisher, row, error);
}

static int on_document(void *cluster, const struct document *document, struct error *error)
{
	return document_publish(((struct cluster *)cluster)->provision, document, error);
}

static int on_removal(void *cluster, digits_t imsi, uint32_t by, uint64_t realtime,
                      struct error *error)
{
	struct provision *provision = ((struct cluster *)cluster)->provision;
	struct subscriber *s = provision_find(provision->hlr, imsi);

	if (s)
		publish_removal(provision, s, by, realtime / 1000);
	return 0;
}

static void set_members(void *argument)
{
	struct job *job = argument;
	struct hlr *hlr = job->cluster->provision->hlr;

	memcpy(&replica_of(hlr)->members, job->data, sizeof(replica_of(hlr)->members));
	resync_start(hlr);
	hlr->link->ops->drain(hlr->link);
	job->done = true;
}

static enum feed_result beat(struct cluster *c, bool serving, struct error *error)
{
	const struct store *store = c->provision->store;
	struct membership members;
	enum feed_result result = feed_beat(c->feed, &store->meta, LOAD(store->journal.tail),
	                                    serving, &members, error);

	if (result == FEED_CURRENT &&
	    (members.serving != c->replica.members.serving ||
	     memcmp(members.prefixes, c->replica.members.prefixes, sizeof(members.prefixes)) != 0))
		run_job(c, set_members, &members, 1, error);
	return LOAD(store->db->went_back) ? FEED_WENT_BACK : result;
}

static void report(struct cluster *c, uint64_t began, const struct error *failure)
{
	pthread_mutex_lock(&c->lock);
	if (failure && !c->stopping && !c->signalling_ended &&
	    (c->failed_at <= c->current_at || strcmp(c->failure.text, failure->text) != 0))
		LOGP(DSTORE, LOGL_ERROR, "%s\n", failure->text);
	if (failure) {
		c->failure = *failure;
		c->failed_at = began;
	} else {
		STORE(c->current_at, began);
	}
	pthread_cond_broadcast(&c->news);
	pthread_mutex_unlock(&c->lock);
}

/* A change may be waiting for us, with the lock that we need. */
static void take_locks(struct cluster *c, const struct error *why)
{
	report(c, monotonic_now(), why);
	while (pthread_mutex_trylock(&c->provision->change_lock)) {
		usleep(RETRY_PAUSE_US / 10);
		report(c, monotonic_now(), why);
	}
	pthread_mutex_lock(&c->provision->table_lock);
}

/* Returns false if the daemon has begun to stop first. The store may then be closed. */
static bool reload(struct cluster *c, bool after_loss)
{
	struct provision *provision = c->provision;
	struct node_records *known = NULL;
	struct error error;
	bool loaded = false;

	fail(&error, "%s: loading the store again",
	     after_loss ? "the database has lost changes that it had confirmed"
	                : "the change log no longer reaches back to us");
	take_locks(c, &error);
	if (after_loss)
		store_note_loss(provision->store);
	for (bool paused = provision_pause(provision); paused && !loaded && !LOAD(c->stopping);) {
		provision_unload(provision, &known);
		loaded = !provision_reload(provision, known, &error);
		if (!loaded) {
			usleep(10 * RETRY_PAUSE_US);
			report(c, monotonic_now(), &error);
		}
	}
	counters.cluster_reloads += loaded;
	if (loaded)
		provision_resume(provision);
	pthread_mutex_unlock(&provision->table_lock);
	pthread_mutex_unlock(&provision->change_lock);
	free(known);
	return loaded;
}

/* Returns false if there is no going on. */
static bool react(struct cluster *c, enum feed_result result, uint64_t began, struct error *error)
{
	switch (result) {
	case FEED_MORE:
		return true;
	case FEED_CURRENT:
		report(c, began, NULL);
		feed_wait(c->feed, c->wake,
		          MIN(BEAT_INTERVAL, c->provision->store_config->outage_limit / 8));
		return true;
	case FEED_FAILED:
		report(c, began, error);
		usleep(RETRY_PAUSE_US);
		return true;
	case FEED_DISPLACED:
		fail(error, "another xhlrd has started with a copy of our journal; give each front "
		            "end its own");
		report(c, NEVER, error);
		STORE(c->displaced, true);
		return false;
	default:
		return reload(c, result == FEED_WENT_BACK);
	}
}

void *follower_run(void *cluster)
{
	struct cluster *c = cluster;
	const struct change_visitor visitor = {
		.rows = { .document = on_document,
		          .subscriber = on_row,
		          .replicated = on_replicated,
		          .context = c },
		.removal = on_removal,
		.begin = on_begin,
		.end = on_end,
	};
	bool going = true, told_serving = false;
	uint64_t beaten_at = 0;
	struct error error;

	urcu_memb_register_thread();
	while (going && !LOAD(c->stopping)) {
		enum feed_result result = FEED_CURRENT;
		bool serving;
		uint64_t began;

		eventfd_read(c->wake, &(eventfd_t){ 0 });
		serving = LOAD(c->serving);
		began = monotonic_now();
		if (serving != told_serving || began >= beaten_at + BEAT_INTERVAL) {
			told_serving = serving;
			result = beat(c, serving, &error);
			beaten_at = result == FEED_CURRENT ? began : 0;
		}
		if (result == FEED_CURRENT)
			result = feed_read(c->feed, &c->provision->store->meta, &visitor, &error);
		going = react(c, result, began, &error);
	}
	/* So that another takes our subscribers over at once. */
	if (going)
		beat(c, false, &error);
	urcu_memb_unregister_thread();
	return NULL;
}
