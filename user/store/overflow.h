/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where a front end's changes go while its database is away: a mapped file, STORE.unwritten, with
 * only the latest of each record. So an outage takes room by the subscriber, and not by the update.
 * Like the journal, it outlives the process. All but overflow_has_room() is for one thread at a
 * time. */
#pragma once

#include "store/records.h"
#include "util/files.h"

struct journal;

/* Free slots that a piece of work needs: a Reset changes every node record. */
#define OVERFLOW_ROOM_FOR_WORK (1U << 17)

/* A stored format. Little-endian, as the journal is. */
struct overflow_slot {
	uint32_t check; /* a CRC32c of the rest; a slot that fails it is free */
	uint32_t index : 28;
	uint32_t table : 4; /* ENTRY_REPLICATED: the index is our id for the subscriber */
	uint64_t sequence;  /* from 1 up, in the order of writing */
	union {
		uint8_t state[STATE_RECORD_SIZE];
		struct replicated_record replicated;
	};
};

_Static_assert(sizeof(struct overflow_slot) == 112, "a stored format");

struct overflow {
	bool active; /* changes go here, and not into the journal */
	int fd;
	struct path path;
	uint64_t store_id;
	struct overflow_slot *slots;
	size_t slots_max;
	uint32_t allocated; /* slots that the file has room for */
	uint32_t end;       /* none from here on has been used */
	uint32_t count;
	uint32_t *free, free_count;
	uint64_t sequence;

	/* For each table and index, its slot plus one. */
	uint32_t *places[ENTRY_REPLICATED + 1];
	uint32_t sizes[ENTRY_REPLICATED + 1];

	uint32_t cursor;
	uint64_t pass_began_at;
	uint64_t oldest_at; /* no change that is here is older */
};

/* Writes what a daemon has left in the file into the journal, oldest first, calling make_room()
 * whenever that has none, and at the end. Then it removes the file. Returns 0 or -1. */
int overflow_recover(struct journal *j, const char *store_path,
                     int (*make_room)(void *context, struct error *error), void *context,
                     struct error *error);
/* Makes it active. Returns 0 or -1. */
int overflow_begin(struct journal *j, const char *store_path,
                   const struct state_array arrays[STATE_TABLES], struct error *error);
/* Call it often while it is active. It makes the file longer, moves changes into the journal while
 * that holds fewer entries than the limit, and ends once none is left. */
void overflow_tend(struct journal *j, uint32_t limit);
/* Forces to disk what is left, and lets go of it. Harmless if it is not active. */
void overflow_close(struct overflow *o);

/* Whether there is room for so many more. For any thread. */
static inline bool overflow_has_room(const struct overflow *o, uint32_t wanted)
{
	return LOAD(o->count) + wanted < LOAD(o->allocated);
}

/* Each replaces what it has of that record. Returns false if there is no room. */
bool overflow_put_state(struct overflow *o, enum state_table table, uint32_t index,
                        const void *record);
bool overflow_put_replicated(struct overflow *o, uint32_t id,
                             const struct replicated_record *record);
/* The one that the next of this subscriber and kind would replace, or NULL. */
const struct replicated_record *overflow_find_replicated(const struct overflow *o, uint32_t id,
                                                         uint32_t kind);
