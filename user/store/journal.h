/* A ring of locations in a mapped file, between the signalling thread and the store's. Writing to
 * it never blocks, and what is in it outlives the process. */
#pragma once

#include "store/records.h"

#define JOURNAL_ENTRIES (1U << 19)

struct journal_header {
	char magic[8];
	uint32_t version;
	uint32_t entries;
	uint64_t store_id;
	/* Kept outside the database as well, to notice when that is rolled back. */
	uint64_t last_age;
	uint8_t padding[4096 - 32];
};

struct journal {
	int fd;
	struct journal_header *header;
	struct location_entry *entries;
	uint64_t head; /* the last sequence number written; the signalling thread's */
	uint64_t tail __attribute__((aligned(64))); /* the last one in the database */
};

/* Makes the file if need be, and locks it against a second daemon. */
int journal_open(struct journal *j, const char *path, struct error *error);
/* Finds what was written for this store after tail. */
void journal_resume(struct journal *j, uint64_t store_id, uint64_t tail);
void journal_close(struct journal *j);

static inline uint32_t journal_used(const struct journal *j)
{
	return LOAD(j->head) - LOAD(j->tail);
}

/* Returns false if the journal is full. */
bool journal_append(struct journal *j, uint32_t subscriber, const struct location *location);
/* The oldest entries, as many as lie in one piece. Advance tail to let go of them. */
size_t journal_peek(const struct journal *j, const struct location_entry **entries);
