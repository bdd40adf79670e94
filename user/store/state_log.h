/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps the state records in memory durable. Changes go from the journal to the database's log.
 * When that has grown long, a checkpoint writes the changed pages from memory and trims it. A page
 * may be read while it changes: that change is later in the log, which is replayed over the pages.
 */
#pragma once

#include "store/database.h"
#include "store/journal.h"

/* The log is trimmed when it has this many entries, or two for each subscriber if that is more. */
#define STATE_LOG_MIN (1U << 18)

struct state_log {
	struct database *db;
	struct journal *journal;
	struct state_array arrays[STATE_TABLES];
	uint8_t *pages[STATE_TABLES]; /* enum page_state for each */
	uint64_t log_entries;
	uint32_t highest_index;
	uint32_t replayed_clock;
	/* The checkpoint in progress */
	bool checkpointing;
	uint64_t covers; /* the journal's position when it began */
	uint32_t next[STATE_TABLES];
	uint32_t budget;
	uint8_t buffer[PAGE_RECORDS * STATE_RECORD_SIZE];
};

/* These take one caller at a time, and need .db and .journal set. Each returns 0 or -1. */

/* Fills the arrays, which must be zero and last until state_log_destroy(), from the database's
 * pages, its log and the journal. */
int state_log_load(struct state_log *c, const struct state_array arrays[STATE_TABLES],
                   struct error *error);

/* Moves what the journal holds now into the log. What it could not move stays in the journal. */
int state_log_append(struct state_log *c, struct error *error);

/* Begins a checkpoint if one is due, and does a short part of it. A part that fails is tried again
 * by the next call. */
int state_log_checkpoint(struct state_log *c, struct error *error);

void state_log_destroy(struct state_log *c);
