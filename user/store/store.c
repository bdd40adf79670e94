#include "store/store.h"

#include <limits.h>
#include <time.h>

#include "store/age.h"
#include "util/log.h"

#define WRITE_INTERVAL (100 * MILLISECONDS)
#define APPEND_ENTRIES 65536UL

#define LOCKED(s, call)                           \
	({                                        \
		pthread_mutex_lock(&(s)->lock);   \
		int result = (call);              \
		pthread_mutex_unlock(&(s)->lock); \
		result;                           \
	})

static int append(struct store *s, struct error *error)
{
	const struct location_entry *entries;
	size_t count = journal_peek(&s->journal, &entries);

	count = MIN(count, APPEND_ENTRIES);
	if (database_append(s->db, entries, count, error))
		return -1;
	STORE(s->meta.log_entries, s->meta.log_entries + count);
	STORE(s->journal.tail, s->journal.tail + count);
	return 0;
}

static int fold(struct store *s, struct error *error)
{
	size_t count;

	if (database_fold(s->db, &count, error))
		return -1;
	STORE(s->meta.log_entries,
	      count && count < s->meta.log_entries ? s->meta.log_entries - count : 0);
	return 0;
}

static int flush(struct store *s, struct error *error)
{
	while (journal_used(&s->journal))
		if (append(s, error))
			return -1;
	while (s->meta.log_entries)
		if (fold(s, error))
			return -1;
	return 0;
}

/* A journal that has seen later ages than the database, or none of its ages, means that the
 * database was restored. Its ages have been superseded once, so they must not count again. */
static int renew_if_restored(struct store *s, struct error *error)
{
	struct journal_header *header = s->journal.header;
	bool restored = header->store_id == s->meta.store_id ? header->last_age > s->meta.last_age
	                                                     : header->last_age || s->meta.last_age;

	if (restored) {
		uint64_t age = age_next(MAX(header->last_age, s->meta.last_age), s->clock());

		if (database_raise_floor(s->db, age, error))
			return -1;
		s->meta.last_age = s->meta.age_floor = age;
		LOGP(DSTORE, LOGL_NOTICE,
		     "the database was restored or replaced: all ages change\n");
	}
	header->last_age = s->meta.last_age;
	return 0;
}

int store_open(struct store *s, const char *path, uint64_t (*clock)(void), struct error *error)
{
	char journal_path[PATH_MAX + 16];

	*s = (struct store){ .clock = clock,
		             .lock = PTHREAD_MUTEX_INITIALIZER,
		             .wake = PTHREAD_COND_INITIALIZER };
	snprintf(journal_path, sizeof(journal_path), "%s.locations", path);
	if (journal_open(&s->journal, journal_path, error))
		return -1;
	s->db = database_open(path, &s->meta, error);
	if (s->db && !renew_if_restored(s, error)) {
		journal_resume(&s->journal, s->meta.store_id, s->meta.journal_tail);
		if (!flush(s, error))
			return 0;
	}
	if (s->db)
		database_close(s->db);
	s->db = NULL;
	journal_close(&s->journal);
	return -1;
}

/* Appending comes first, since a full journal holds the signalling up. */
static int write_once(struct store *s, struct error *error)
{
	if (journal_used(&s->journal) && s->meta.log_entries < STORE_LOG_ENTRIES_MAX) {
		if (append(s, error))
			return -1;
		if (journal_used(&s->journal) >= APPEND_ENTRIES)
			return 0;
	}
	return s->meta.log_entries ? fold(s, error) : 0;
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

	pthread_mutex_lock(&s->lock);
	while (s->writing) {
		struct error error;
		struct timespec until;
		uint64_t wake;

		report(s, write_once(s, &error), &error);
		/* Even when behind it lets go for a moment, so that provisioning gets its turn. */
		wake = monotonic_now() +
		       (s->meta.log_entries && !s->failing ? MILLISECONDS : WRITE_INTERVAL);
		until = (struct timespec){ (time_t)(wake / SECONDS), (long)(wake % SECONDS) };
		pthread_cond_clockwait(&s->wake, &s->lock, CLOCK_MONOTONIC, &until);
	}
	pthread_mutex_unlock(&s->lock);
	return NULL;
}

void store_start_writer(struct store *s)
{
	s->writing = true;
	OSMO_ASSERT(!pthread_create(&s->writer, NULL, run_writer, s));
	pthread_setname_np(s->writer, "xhlr-store");
}

void store_close(struct store *s)
{
	struct error error;

	if (!s->db)
		return;
	if (s->writing) {
		LOCKED(s, (s->writing = false, pthread_cond_signal(&s->wake)));
		pthread_join(s->writer, NULL);
	}
	report(s, flush(s, &error), &error);
	database_close(s->db);
	s->db = NULL;
	journal_close(&s->journal);
}

int store_count(struct store *s, uint64_t *subscribers, struct error *error)
{
	return LOCKED(s, database_count(s->db, subscribers, error));
}

int store_load(struct store *s, subscriber_visitor visit, void *context, struct error *error)
{
	return LOCKED(s, database_load(s->db, visit, context, error));
}

static int put(struct store *s, struct subscriber_row *rows, size_t count, size_t *culprit,
               struct error *error)
{
	uint64_t age = age_next(s->meta.last_age, s->clock());
	int result;

	for (size_t i = 0; i < count; i++)
		rows[i].subscription.age = age;
	result = database_put(s->db, rows, count, culprit, error);
	if (!result)
		s->journal.header->last_age = s->meta.last_age = age;
	return result;
}

int store_put(struct store *s, struct subscriber_row *rows, size_t count, size_t *culprit,
              struct error *error)
{
	return count ? LOCKED(s, put(s, rows, count, culprit, error)) : 0;
}

int store_delete(struct store *s, uint32_t id, struct error *error)
{
	return LOCKED(s, database_delete(s->db, id, error));
}
