#include "store/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <isa-l/crc.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

#define MAGIC "xhlr-jnl"
#define VERSION 1
#define FILE_SIZE (sizeof(struct journal_header) + JOURNAL_ENTRIES * sizeof(struct cell_entry))

static int map_file(struct journal *j, const char *path, struct error *error)
{
	void *memory;
	int code;

	if (flock(j->fd, LOCK_EX | LOCK_NB))
		return fail(error, "%s: %s", path,
		            errno == EWOULDBLOCK ? "another xhlrd is using this store"
		                                 : strerror(errno));
	/* Now, because a write to a mapped hole on a full disk would kill us. */
	code = posix_fallocate(j->fd, 0, FILE_SIZE);
	if (code)
		return fail(error, "%s: %s", path, strerror(code));
	memory = mmap(NULL, FILE_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, j->fd, 0);
	if (memory == MAP_FAILED)
		return fail(error, "%s: %s", path, strerror(errno));
	j->header = memory;
	j->entries = (struct cell_entry *)(j->header + 1);
	return 0;
}

static int check_header(struct journal_header *header, const char *path, struct error *error)
{
	if (!header->version) {
		memcpy(header->magic, MAGIC, sizeof(header->magic));
		header->entries = JOURNAL_ENTRIES;
		header->version = VERSION;
	}
	if (memcmp(header->magic, MAGIC, sizeof(header->magic)) != 0)
		return fail(error, "%s is not a journal of xhlr's", path);
	if (header->version != VERSION || header->entries != JOURNAL_ENTRIES)
		return fail(error, "%s was written by a newer xhlr", path);
	return 0;
}

int journal_open(struct journal *j, const char *path, struct error *error)
{
	*j = (struct journal){ .fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600) };
	if (j->fd < 0)
		return fail(error, "%s: %s", path, strerror(errno));
	if (!map_file(j, path, error) && !check_header(j->header, path, error))
		return 0;
	journal_close(j);
	return -1;
}

void journal_close(struct journal *j)
{
	if (j->header)
		munmap(j->header, FILE_SIZE);
	if (j->fd > 0)
		close(j->fd);
	*j = (struct journal){ 0 };
}

void journal_sync_header(struct journal *j)
{
	msync(j->header, sizeof(*j->header), MS_SYNC);
}

void journal_sync_overdue(struct journal *j)
{
	uint64_t head = LOAD(j->head);

	if (MAX(LOAD(j->tail), j->synced) < j->overdue && !fdatasync(j->fd)) {
		j->synced = head;
		STORE(j->syncs, j->syncs + 1);
	}
	j->overdue = head;
}

static struct cell_entry *entry_at(const struct journal *j, uint64_t position)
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

void journal_resume(struct journal *j, uint64_t store_id, uint64_t tail, bool discard)
{
	j->store_id = store_id;
	j->head = j->tail = tail;
	while (!discard && journal_used(j) < JOURNAL_ENTRIES && entry_good(j, j->head))
		j->head++;
	/* What lies beyond a gap must not pass for new once we have written up to it. */
	for (uint64_t position = j->head; position < tail + JOURNAL_ENTRIES; position++)
		if (entry_good(j, position))
			entry_at(j, position)->check ^= 1U << 31;
}

static void write_entry(struct journal *j, uint64_t position, uint32_t table, uint32_t index,
                        const void *cell)
{
	struct cell_entry *entry = entry_at(j, position);

	entry->index = index;
	entry->table = table;
	memcpy(entry->cell, cell, CELL_SIZE);
	entry->check = entry_check(j, position);
}

bool journal_append(struct journal *j, enum cell_table table, uint32_t index, const void *cell)
{
	if (journal_used(j) == JOURNAL_ENTRIES)
		return false;
	write_entry(j, j->head, table, index, cell);
	STORE(j->head, j->head + 1);
	return true;
}

bool journal_append_fact(struct journal *j, const struct fact *fact)
{
	uint64_t position = j->head;

	if (journal_used(j) + 2 * FACT_ENTRIES > JOURNAL_ENTRIES)
		return false;
	while (position % JOURNAL_ENTRIES + FACT_ENTRIES > JOURNAL_ENTRIES)
		write_entry(j, position++, CELLS_PADDING, 0, fact);
	for (size_t part = 0; part < FACT_ENTRIES; part++)
		write_entry(j, position++, CELLS_FACT, part,
		            (const uint8_t *)fact + part * CELL_SIZE);
	STORE(j->head, position);
	return true;
}

size_t journal_peek(const struct journal *j, uint64_t from, const struct cell_entry **entries)
{
	size_t count = LOAD(j->head) - from;

	*entries = entry_at(j, from);
	return MIN(count, (size_t)(j->entries + JOURNAL_ENTRIES - *entries));
}
