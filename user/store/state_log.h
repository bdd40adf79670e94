/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps the cells in memory durable. Changes go from the journal to the database's log. When that
 * has grown long, a checkpoint writes the changed pages from memory and trims it. A page may be
 * read while it changes: that change is later in the log, which is replayed over the pages. */
#pragma once

#include "store/database.h"
#include "store/journal.h"

/* The log is trimmed when it has this many entries, or two for each subscriber if that is more. */
#define CELLS_LOG_MIN (1U << 18)

struct cells {
	struct database *db;
	struct journal *journal;
	struct cell_array arrays[CELL_TABLES];
	uint8_t *pages[CELL_TABLES]; /* enum page_state for each */
	uint64_t log_entries;
	uint32_t highest_index;
	/* The checkpoint in progress */
	bool checkpointing;
	uint64_t covers; /* the journal's position when it began */
	uint32_t next[CELL_TABLES];
	uint32_t budget;
	uint8_t buffer[PAGE_CELLS * CELL_SIZE];
};

/* These take one caller at a time, and need .db and .journal set. Each returns 0 or -1. */

/* Fills the arrays, which must be zero and last until cells_destroy(), from the database's pages,
 * its log and the journal. */
int cells_load(struct cells *c, const struct cell_array arrays[CELL_TABLES], struct error *error);

/* Moves what the journal holds now into the log. What it could not move stays in the journal. */
int cells_append(struct cells *c, struct error *error);

/* Begins a checkpoint if one is due, and does a short part of it. A part that fails is tried again
 * by the next call. */
int cells_checkpoint(struct cells *c, struct error *error);

void cells_destroy(struct cells *c);
