/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "store/store.h"

#include <time.h>
#include <unistd.h>

#include "store/recovery.h"
#include "util/log.h"

#define WRITE_INTERVAL (100 * MILLISECONDS)
#define WRITE_INTERVAL_SHARED (10 * MILLISECONDS)
/* An entry is on disk within two of these, and the time that the disk takes. */
#define SYNC_INTERVAL (400 * MILLISECONDS)

static int open_database(struct store *s, struct error *error)
{
	const struct database_request request = {
		.config = s->config,
		.store_id = s->journal.header.state.store_id,
		.must_exist = recovery_expects_database(&s->journal),
	};

	if (*s->config->conninfo)
		return postgresql_open(&request, &s->db, &s->meta, error);
	return sqlite_open(&request, &s->db, &s->meta, error);
}

static void close_files(struct store *s)
{
	if (s->db)
		s->db->ops->close(s->db);
	s->db = NULL;
	journal_close(&s->journal);
}

static int open_files(struct store *s, const struct store_config *config, uint64_t (*clock)(void),
                      bool may_be_empty, struct error *error)
{
	int result;

	*s = (struct store){ .config = config,
		             .written_at = monotonic_now(),
		             .clock = clock,
		             .lock = PTHREAD_MUTEX_INITIALIZER,
		             .wake = PTHREAD_COND_INITIALIZER };
	if (journal_open(&s->journal, path_with(config->path, ".cells").text, error))
		return -1;
	unlink(path_with(config->path, ".staging").text);
	result = open_database(s, error);
	if (!result)
		result = recovery_examine(s, may_be_empty, error);
	if (result == DATABASE_LOST)
		recovery_name_cure(s, error);
	if (result) {
		close_files(s);
		return -1;
	}
	s->state_log.db = s->db;
	s->state_log.journal = &s->journal;
	return 0;
}

int store_open(struct store *s, const struct store_config *config, uint64_t (*clock)(void),
               struct error *error)
{
	return open_files(s, config, clock, false, error);
}

int store_reopen(struct store *s, struct error *error)
{
	bool is_sqlite = !*s->config->conninfo;

	return open_files(s, s->config, s->clock, is_sqlite, error);
}

static int write_journal(void *store, struct error *error)
{
	return state_log_append(&((struct store *)store)->state_log, error);
}

int store_load(struct store *s, const struct state_array arrays[STATE_TABLES],
               const struct row_visitor *visitor, struct error *error)
{
	/* Before the arrays are known, so that all comes back from the database in its order. */
	if (overflow_recover(&s->journal, s->config->path, write_journal, s, error))
		return -1;
	s->state_log.log_entries = 0;
	if (state_log_load(&s->state_log, arrays, error) || state_log_append(&s->state_log, error))
		return -1;
	if (s->db->ops->load_rows(s->db, visitor, &s->meta, error))
		return -1;
	store_note_ages(s, &s->meta);
	STORE(s->written_at, monotonic_now());
	return 0;
}

static void report(struct store *s, bool failing, const struct error *error)
{
	if (failing && !s->failing)
		LOGP(DSTORE, LOGL_ERROR, "%s; locations wait in the journal\n", error->text);
	if (!failing && s->failing)
		LOGP(DSTORE, LOGL_NOTICE, "the store takes locations again\n");
	STORE(s->failing, failing);
}

static void *run_writer(void *store)
{
	struct store *s = store;
	uint64_t interval = s->db->shared ? WRITE_INTERVAL_SHARED : WRITE_INTERVAL;

	pthread_mutex_lock(&s->lock);
	while (s->writing) {
		uint64_t began = monotonic_now();
		struct timespec until;
		struct error error;
		bool failed = state_log_append(&s->state_log, &error);

		if (!failed)
			STORE(s->written_at, began);
		report(s, failed || state_log_checkpoint(&s->state_log, &error), &error);
		/* Even when behind it lets go for a moment, so that provisioning gets its turn. */
		until = timespec_of(MAX(began + interval, monotonic_now() + MILLISECONDS));
		pthread_cond_clockwait(&s->wake, &s->lock, CLOCK_MONOTONIC, &until);
	}
	pthread_mutex_unlock(&s->lock);
	return NULL;
}

/* Bounds what a power cut loses while the database is full, locked or busy with an import. */
static void *run_syncer(void *store)
{
	struct store *s = store;
	struct timespec until;

	do {
		until = timespec_of(monotonic_now() + SYNC_INTERVAL);
		journal_sync_overdue(&s->journal);
	} while (sem_clockwait(&s->stop_syncer, CLOCK_MONOTONIC, &until));
	return NULL;
}

static void start_thread(pthread_t *thread, const char *name, void *(*run)(void *), struct store *s)
{
	int code = pthread_create(thread, NULL, run, s);

	if (code)
		osmo_panic("cannot start the thread %s: %s\n", name, strerror(code));
	pthread_setname_np(*thread, name);
}

void store_start_writer(struct store *s)
{
	s->writing = true;
	sem_init(&s->stop_syncer, 0, 0);
	start_thread(&s->writer, "xhlr-store", run_writer, s);
	start_thread(&s->syncer, "xhlr-journal", run_syncer, s);
}

static void stop_writer(struct store *s)
{
	pthread_mutex_lock(&s->lock);
	s->writing = false;
	pthread_cond_signal(&s->wake);
	pthread_mutex_unlock(&s->lock);
	pthread_join(s->writer, NULL);
	sem_post(&s->stop_syncer);
	pthread_join(s->syncer, NULL);
}

void store_begin_service(struct store *s)
{
	recovery_mark_serving(&s->journal);
	s->serving = true;
}

void store_note_loss(struct store *s)
{
	recovery_mark_lossy(&s->journal);
	s->serving = false;
}

void store_close(struct store *s, bool complete)
{
	struct error error;

	if (!s->db)
		return;
	if (s->writing)
		stop_writer(s);
	report(s, state_log_append(&s->state_log, &error), &error);
	/* What the database has not taken must be on disk before the header calls the stop clean.
	 */
	if (s->serving && complete && (!s->failing || !fdatasync(s->journal.fd)))
		recovery_mark_stopped(&s->journal);
	state_log_destroy(&s->state_log);
	close_files(s);
}

uint64_t store_lag(const struct store *s)
{
	uint64_t written_at = LOAD(s->written_at);

	return journal_used(&s->journal) ? monotonic_now() - written_at : 0;
}
