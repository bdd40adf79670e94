/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "store/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <isa-l/crc.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

#include "util/log.h"

#define FILE_SIZE (JOURNAL_HEADER_SIZE + JOURNAL_ENTRIES * sizeof(struct journal_entry))

static int lock_file(struct journal *j, struct error *error)
{
	if (!flock(j->fd, LOCK_EX | LOCK_NB))
		return 0;
	if (errno == EWOULDBLOCK)
		return fail(error, "%s: another xhlrd is using this store", j->path.text);
	return fail(error, "%s: %m", j->path.text);
}

int journal_open(struct journal *j, const char *path, struct error *error)
{
	*j = (struct journal){ .fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600),
		               .path = path_with(path, ""),
		               .header_lock = PTHREAD_MUTEX_INITIALIZER };
	if (j->fd < 0)
		return fail(error, "%s: %m", path);
	if (lock_file(j, error) || journal_header_read(j->fd, path, &j->header, error)) {
		journal_close(j);
		return -1;
	}
	j->cut_short = j->header.state.last_age && lseek(j->fd, 0, SEEK_END) < (off_t)FILE_SIZE;
	return 0;
}

static int map_file(struct journal *j, struct error *error)
{
	/* Now, because a write to a mapped hole on a full disk would kill us. */
	int code = posix_fallocate(j->fd, 0, FILE_SIZE);
	void *memory;

	if (code)
		return fail(error, "%s: %s", j->path.text, strerror(code));
	memory = mmap(NULL, FILE_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, j->fd, 0);
	if (memory == MAP_FAILED)
		return fail(error, "%s: %m", j->path.text);
	j->mapping = memory;
	j->entries = (struct journal_entry *)(j->mapping + JOURNAL_HEADER_SIZE);
	return 0;
}

void journal_close(struct journal *j)
{
	overflow_close(&j->overflow);
	if (j->mapping)
		munmap(j->mapping, FILE_SIZE);
	if (j->fd > 0)
		close(j->fd);
	j->mapping = NULL;
	j->entries = NULL;
	j->fd = 0;
	STORE(j->head, 0);
	STORE(j->tail, 0);
}

/* Under the header's lock. A header that lags is safe unless the database is restored too. */
static void write_header(struct journal *j)
{
	bool failed = journal_header_write(j->fd, &j->header);

	if (failed && !j->header_failing)
		LOGP(DSTORE, LOGL_ERROR, "%s: cannot write the header: %s\n", j->path.text,
		     strerror(errno));
	j->header_failing = failed;
}

void journal_note_ages(struct journal *j, uint64_t last_age, uint64_t recovery_count)
{
	struct journal_state *state = &j->header.state;

	pthread_mutex_lock(&j->header_lock);
	if (last_age > state->last_age || recovery_count > state->recovery_count) {
		state->last_age = MAX(state->last_age, last_age);
		state->recovery_count = MAX(state->recovery_count, recovery_count);
		write_header(j);
	}
	pthread_mutex_unlock(&j->header_lock);
}

void journal_note_written(struct journal *j, uint64_t tail)
{
	pthread_mutex_lock(&j->header_lock);
	j->header.state.written = tail;
	write_header(j);
	pthread_mutex_unlock(&j->header_lock);
	STORE(j->tail, tail);
}

void journal_note_boot_id(struct journal *j, const char boot_id[BOOT_ID_LEN])
{
	pthread_mutex_lock(&j->header_lock);
	memcpy(j->header.state.boot_id, boot_id, BOOT_ID_LEN);
	write_header(j);
	pthread_mutex_unlock(&j->header_lock);
	if (fdatasync(j->fd))
		LOGP(DSTORE, LOGL_ERROR, "%s: cannot force it to disk: %s\n", j->path.text,
		     strerror(errno));
}

void journal_sync_overdue(struct journal *j)
{
	uint64_t head = LOAD(j->head);
	bool due = MAX(LOAD(j->tail), j->synced) < j->overdue;

	j->overdue = head;
	if (!due)
		return;
	if (fdatasync(j->fd)) {
		LOG_LIMITED(DSTORE, LOGL_ERROR, "%s: cannot force it to disk: %s", j->path.text,
		            strerror(errno));
		return;
	}
	j->synced = head;
	STORE(j->syncs, j->syncs + 1);
}

static struct journal_entry *entry_at(const struct journal *j, uint64_t position)
{
	return &j->entries[position % JOURNAL_ENTRIES];
}

/* Fails for a torn entry, for one of an earlier lap and for one of another store. */
static uint32_t entry_check(const struct journal *j, uint64_t position)
{
	const size_t skip = sizeof(j->entries->check);

	return crc32_iscsi((uint8_t *)entry_at(j, position) + skip, sizeof(*j->entries) - skip,
	                   j->store_id ^ position / JOURNAL_ENTRIES);
}

static bool entry_good(const struct journal *j, uint64_t position)
{
	return entry_at(j, position)->check == entry_check(j, position);
}

static void find_head(struct journal *j, bool discard)
{
	uint64_t end = j->tail + JOURNAL_ENTRIES, head = j->tail;

	while (!discard && head < end && entry_good(j, head))
		head++;
	/* What lies beyond a gap must not pass for new once we have written up to it. */
	for (uint64_t position = head; position < end; position++)
		if (entry_good(j, position))
			entry_at(j, position)->check ^= 1U << 31;
	STORE(j->head, head);
}

int journal_resume(struct journal *j, const struct journal_state *state, bool discard,
                   struct error *error)
{
	/* A file that has lost its end is marked before it is made whole again. Otherwise the
	 * header goes last, since it is the evidence that entries are to be discarded. */
	if (j->cut_short) {
		j->header.state.last_age = state->last_age;
		j->header.state.recovery_count = state->recovery_count;
		memcpy(j->header.state.boot_id, state->boot_id, BOOT_ID_LEN);
		if (journal_header_format(j->fd, &j->header))
			return fail(error, "%s: %m", j->path.text);
	}
	if (map_file(j, error))
		return -1;
	j->store_id = state->store_id;
	STORE(j->tail, state->written);
	find_head(j, discard);
	j->header.state = *state;
	if (journal_header_format(j->fd, &j->header))
		return fail(error, "%s: %m", j->path.text);
	return 0;
}

static void write_entry(struct journal *j, uint64_t position, uint32_t table, uint32_t index,
                        const void *record)
{
	struct journal_entry *entry = entry_at(j, position);

	entry->index = index;
	entry->table = table;
	memcpy(entry->record, record, STATE_RECORD_SIZE);
	entry->check = entry_check(j, position);
}

bool journal_write_state(struct journal *j, enum state_table table, uint32_t index,
                         const void *record)
{
	if (journal_used(j) == JOURNAL_ENTRIES)
		return false;
	write_entry(j, j->head, table, index, record);
	STORE(j->head, j->head + 1);
	return true;
}

bool journal_write_replicated(struct journal *j, const struct replicated_record *record)
{
	uint64_t position = j->head;

	if (journal_used(j) + 2 * REPLICATED_ENTRIES > JOURNAL_ENTRIES)
		return false;
	while (position % JOURNAL_ENTRIES + REPLICATED_ENTRIES > JOURNAL_ENTRIES)
		write_entry(j, position++, ENTRY_PADDING, 0, record);
	for (size_t part = 0; part < REPLICATED_ENTRIES; part++)
		write_entry(j, position++, ENTRY_REPLICATED, part,
		            (const uint8_t *)record + part * STATE_RECORD_SIZE);
	STORE(j->head, position);
	return true;
}

bool journal_append(struct journal *j, enum state_table table, uint32_t index, const void *record)
{
	if (j->overflow.active)
		return overflow_put_state(&j->overflow, table, index, record);
	return journal_write_state(j, table, index, record);
}

bool journal_append_replicated(struct journal *j, uint32_t id,
                               const struct replicated_record *record)
{
	if (j->overflow.active)
		return overflow_put_replicated(&j->overflow, id, record);
	return journal_write_replicated(j, record);
}

size_t journal_peek(const struct journal *j, uint64_t from, const struct journal_entry **entries)
{
	size_t count = LOAD(j->head) - from;

	*entries = entry_at(j, from);
	return MIN(count, (size_t)(j->entries + JOURNAL_ENTRIES - *entries));
}
