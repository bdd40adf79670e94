/* A ring of changed cells in a mapped file, between the signalling thread and the store's. Writing
 * to it never blocks, and what is in it outlives the process. */
#pragma once

#include "store/records.h"

#define JOURNAL_ENTRIES (1U << 19)
#define BOOT_ID_LEN 36

struct journal_header {
	char magic[8];
	uint32_t version;
	uint32_t entries;
	uint64_t store_id;
	/* Kept outside the database as well, to notice when that is rolled back. */
	uint64_t last_age;
	uint64_t losses;
	uint64_t written; /* the journal's tail */
	/* The kernel's, while a daemon serves. Another one means that the machine went down. */
	char boot_id[BOOT_ID_LEN];
	uint8_t padding[4096 - 48 - BOOT_ID_LEN];
};

struct journal {
	int fd;
	struct journal_header *header;
	struct cell_entry *entries;
	uint64_t store_id;
	uint64_t head; /* how many entries were ever written; the signalling thread's */
	uint64_t tail __attribute__((aligned(64))); /* how many are in the database */
	uint64_t overdue; /* the head at the last call of journal_sync_overdue() */
	uint64_t synced;
	uint64_t syncs;
};

/* Makes the file if need be, and locks it against a second daemon. */
int journal_open(struct journal *j, const char *path, struct error *error);
/* Finds what was written for this store after tail, or with discard, forgets it. */
void journal_resume(struct journal *j, uint64_t store_id, uint64_t tail, bool discard);
void journal_sync_header(struct journal *j);
/* Forces the file to disk if entries from before the last call are still not in the database. */
void journal_sync_overdue(struct journal *j);
void journal_close(struct journal *j);

static inline uint32_t journal_used(const struct journal *j)
{
	return LOAD(j->head) - LOAD(j->tail);
}

/* Call it after changing the cell in memory. Returns false if the journal is full. */
bool journal_append(struct journal *j, enum cell_table table, uint32_t index, const void *cell);
bool journal_append_fact(struct journal *j, const struct fact *fact);
/* The entries from a position on, as many as lie in one piece. */
size_t journal_peek(const struct journal *j, uint64_t from, const struct cell_entry **entries);
