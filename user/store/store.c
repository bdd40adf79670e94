#include "store/store.h"

#include <limits.h>
#include <time.h>
#include <unistd.h>

#include "util/log.h"

#define WRITE_INTERVAL (100 * MILLISECONDS)
#define WRITE_INTERVAL_SHARED (10 * MILLISECONDS)
/* An entry is on disk within two of these, and the time that the disk takes. */
#define SYNC_INTERVAL (400 * MILLISECONDS)

/* Without one, every unclean end counts as the machine's. */
static void read_boot_id(char id[BOOT_ID_LEN])
{
	FILE *file = fopen("/proc/sys/kernel/random/boot_id", "re");

	if (!file || fread(id, BOOT_ID_LEN, 1, file) != 1)
		snprintf(id, BOOT_ID_LEN, "%08x", random32());
	if (file)
		fclose(file);
}

/* A journal that has seen more than the database has, or none of its ages, means that the
 * database was restored. */
static bool was_restored(const struct store *s)
{
	const struct journal_header *header = s->journal.header;

	if (header->store_id == s->meta.store_id)
		return header->last_age > s->meta.last_age ||
		       header->written > s->meta.journal_tail;
	/* A front end may join with a new journal at any time. */
	return header->last_age || (s->meta.last_age && !s->db->shared);
}

static void note_loss(struct journal_header *header)
{
	OSMO_STRLCPY_ARRAY(header->boot_id, "restored");
}

void store_note_loss(struct store *s)
{
	note_loss(s->journal.header);
	journal_sync_header(&s->journal);
	s->serving = false;
}

static void examine_past(struct store *s)
{
	struct journal_header *header = s->journal.header;
	char boot_id[BOOT_ID_LEN] = { 0 };
	bool restored = was_restored(s);

	read_boot_id(boot_id);
	/* Noted in the header, so that it is not forgotten if this start fails. */
	if (restored)
		note_loss(header);
	if (header->boot_id[0])
		s->past =
			memcmp(header->boot_id, boot_id, BOOT_ID_LEN) ? STORE_LOSSY : STORE_KILLED;
	header->store_id = s->meta.store_id;
	header->last_age = s->meta.last_age = MAX(header->last_age, s->meta.last_age);
	header->losses = s->meta.losses = MAX(header->losses, s->meta.losses);
	header->written = s->meta.journal_tail;
	journal_resume(&s->journal, s->meta.store_id, s->meta.journal_tail, restored);
}

int store_open(struct store *s, const struct store_config *config, uint64_t (*clock)(void),
               struct error *error)
{
	*s = (struct store){ .config = config,
		             .written_at = monotonic_now(),
		             .clock = clock,
		             .lock = PTHREAD_MUTEX_INITIALIZER,
		             .wake = PTHREAD_COND_INITIALIZER };
	if (journal_open(&s->journal, path_with(config->path, ".cells").text, error))
		return -1;
	unlink(path_with(config->path, ".staging").text);
	if (*config->conninfo)
		s->db = postgresql_open(config, s->journal.header->store_id, &s->meta, error);
	else
		s->db = sqlite_open(config->path, &s->meta, error);
	if (!s->db) {
		journal_close(&s->journal);
		return -1;
	}
	examine_past(s);
	s->cells.db = s->db;
	s->cells.journal = &s->journal;
	return 0;
}

int store_load(struct store *s, const struct cell_array arrays[CELL_TABLES],
               const struct row_visitor *visitor, struct error *error)
{
	memcpy(s->cells.arrays, arrays, sizeof(s->cells.arrays));
	if (cells_load(&s->cells, error) || cells_append(&s->cells, error))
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

	pthread_mutex_lock(&s->lock);
	while (s->writing) {
		uint64_t began = monotonic_now(),
			 wake = began + (s->db->shared ? WRITE_INTERVAL_SHARED : WRITE_INTERVAL);
		struct timespec until;
		struct error error;
		bool failed = cells_append(&s->cells, &error);

		if (!failed)
			STORE(s->written_at, began);
		report(s, failed || cells_checkpoint(&s->cells, &error), &error);
		/* Even when behind it lets go for a moment, so that provisioning gets its turn. */
		until = timespec_of(MAX(wake, monotonic_now() + MILLISECONDS));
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

void store_start_writer(struct store *s)
{
	s->writing = true;
	OSMO_ASSERT(!pthread_create(&s->writer, NULL, run_writer, s));
	pthread_setname_np(s->writer, "xhlr-store");
	sem_init(&s->stop_syncer, 0, 0);
	OSMO_ASSERT(!pthread_create(&s->syncer, NULL, run_syncer, s));
	pthread_setname_np(s->syncer, "xhlr-journal");
}

void store_begin_service(struct store *s)
{
	read_boot_id(s->journal.header->boot_id);
	journal_sync_header(&s->journal);
	s->serving = true;
}

void store_close(struct store *s, bool complete)
{
	struct error error;

	if (!s->db)
		return;
	if (s->writing) {
		pthread_mutex_lock(&s->lock);
		s->writing = false;
		pthread_cond_signal(&s->wake);
		pthread_mutex_unlock(&s->lock);
		pthread_join(s->writer, NULL);
		sem_post(&s->stop_syncer);
		pthread_join(s->syncer, NULL);
	}
	report(s, cells_append(&s->cells, &error), &error);
	if (s->serving && complete && (!s->failing || !fdatasync(s->journal.fd))) {
		memset(s->journal.header->boot_id, 0, BOOT_ID_LEN);
		journal_sync_header(&s->journal);
	}
	cells_destroy(&s->cells);
	s->db->ops->close(s->db);
	s->db = NULL;
	journal_close(&s->journal);
}

uint64_t store_lag(const struct store *s)
{
	uint64_t written_at = LOAD(s->written_at);

	return journal_used(&s->journal) ? monotonic_now() - written_at : 0;
}
