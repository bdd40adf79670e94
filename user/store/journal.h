/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A ring of changed state records in a mapped file, between the signalling thread and the store's.
 * Writing to it never blocks, and what is in it outlives the process. */
#pragma once

#include <pthread.h>

#include "store/journal_header.h"
#include "store/overflow.h"
#include "util/files.h"

struct journal {
	int fd;
	struct path path;
	bool cut_short;              /* the file was in use, and has lost its end */
	pthread_mutex_t header_lock; /* the store's thread and provisioning both write it */
	struct journal_header header;
	bool header_failing;
	uint8_t *mapping;
	struct journal_entry *entries;
	uint64_t store_id;
	struct overflow overflow; /* while it is active, it takes the journal's place */
	uint64_t head;            /* how many entries were ever written; the signalling thread's */
	uint64_t tail __attribute__((aligned(64))); /* how many are in the database */
	uint64_t overdue; /* the head at the last call of journal_sync_overdue() */
	uint64_t synced;
	uint64_t syncs;
};

/* Locks the file against a second daemon, and reads j->header. It makes an empty file if there is
 * none, and changes nothing else, so a start that is refused leaves the evidence for the next. */
int journal_open(struct journal *j, const char *path, struct error *error);

/* Writes the state to disk in today's version, and makes the journal ready for entries. Those that
 * were written for this store behind state->written are kept, unless discard is set. */
int journal_resume(struct journal *j, const struct journal_state *state, bool discard,
                   struct error *error);

/* Harmless on a journal that is closed. */
void journal_close(struct journal *j);

/* Raises the header's last age and count of recoveries to at least these. For any thread. */
void journal_note_ages(struct journal *j, uint64_t last_age, uint64_t recovery_count);

/* The database has confirmed the entries before this position, so their room is free again. */
void journal_note_written(struct journal *j, uint64_t tail);

/* Returns once the boot id, and all the entries so far, are on disk. */
void journal_note_boot_id(struct journal *j, const char boot_id[BOOT_ID_LEN]);

/* Forces the file to disk if entries from before the last call are still not in the database. */
void journal_sync_overdue(struct journal *j);

/* How many entries are not in the database yet: 0 to JOURNAL_ENTRIES, for any thread.
 *
 * A thread that moves neither end may be held up between its two loads. With the head loaded first,
 * the tail could pass it meanwhile. This way round the count can only be too high. */
static inline uint32_t journal_used(const struct journal *j)
{
	uint64_t tail = LOAD(j->tail);
	uint64_t head = LOAD(j->head);

	/* Closing the journal sets both to zero. */
	if (head < tail)
		return 0;
	return MIN(head - tail, JOURNAL_ENTRIES);
}

/* Whether a piece of work may begin: the ring holds fewer entries than this, or the overflow has
 * room. For any thread. */
static inline bool journal_has_room(const struct journal *j, uint32_t limit)
{
	if (LOAD(j->overflow.active))
		return overflow_has_room(&j->overflow, OVERFLOW_ROOM_FOR_WORK);
	return journal_used(j) < limit;
}

/* For the signalling thread, after it has changed the state record in memory. Returns false if the
 * journal is full. */
bool journal_append(struct journal *j, enum state_table table, uint32_t index, const void *record);
/* Likewise for a replicated record, about the subscriber with this id. */
bool journal_append_replicated(struct journal *j, uint32_t id,
                               const struct replicated_record *record);
/* The same two for the overflow, straight into the ring. A replicated record takes
 * REPLICATED_ENTRIES entries in one piece. */
bool journal_write_state(struct journal *j, enum state_table table, uint32_t index,
                         const void *record);
bool journal_write_replicated(struct journal *j, const struct replicated_record *record);

/* Points at the entries from a position on, and returns how many lie there in one piece. They last
 * until journal_note_written() passes them. */
size_t journal_peek(const struct journal *j, uint64_t from, const struct journal_entry **entries);
