#include "store/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <isa-l/crc.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

#define MAGIC "xhlr-loc"
#define VERSION 1
#define FILE_SIZE (sizeof(struct journal_header) + JOURNAL_ENTRIES * sizeof(struct location_entry))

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
	j->entries = (struct location_entry *)(j->header + 1);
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
		return fail(error, "%s is not a location journal", path);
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

/* Fails for a torn entry, for one of an earlier lap and for one of another store. */
static uint32_t entry_check(const struct journal *j, const struct location_entry *entry)
{
	return crc32_iscsi((uint8_t *)&entry->subscriber,
	                   sizeof(*entry) - offsetof(struct location_entry, subscriber),
	                   j->header->store_id ^ entry->sequence);
}

static struct location_entry *entry_at(const struct journal *j, uint64_t sequence)
{
	return &j->entries[sequence % JOURNAL_ENTRIES];
}

void journal_resume(struct journal *j, uint64_t store_id, uint64_t tail)
{
	j->header->store_id = store_id;
	j->head = j->tail = tail;
	while (journal_used(j) < JOURNAL_ENTRIES) {
		const struct location_entry *next = entry_at(j, j->head + 1);

		if (next->sequence != j->head + 1 || next->check != entry_check(j, next))
			break;
		j->head++;
	}
	/* What lies beyond a gap must not pass for new once we have written up to it. */
	for (size_t i = 0; i < JOURNAL_ENTRIES; i++)
		if (j->entries[i].sequence > j->head)
			j->entries[i].sequence = 0;
}

bool journal_append(struct journal *j, uint32_t subscriber, const struct location *location)
{
	struct location_entry *entry = entry_at(j, j->head + 1);

	if (journal_used(j) == JOURNAL_ENTRIES)
		return false;
	*entry = (struct location_entry){ .sequence = j->head + 1,
		                          .subscriber = subscriber,
		                          .location = *location };
	entry->check = entry_check(j, entry);
	STORE(j->head, j->head + 1);
	return true;
}

size_t journal_peek(const struct journal *j, const struct location_entry **entries)
{
	size_t used = journal_used(j);

	*entries = entry_at(j, j->tail + 1);
	return MIN(used, (size_t)(j->entries + JOURNAL_ENTRIES - *entries));
}
