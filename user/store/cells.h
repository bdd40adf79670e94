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

/* Fills the zeroed arrays from the pages, the log and the journal. The caller has set the first
 * three members. */
int cells_load(struct cells *c, struct error *error);
void cells_destroy(struct cells *c);
/* Moves what the journal holds now into the log. */
int cells_append(struct cells *c, struct error *error);
/* Begins a checkpoint if one is due, and does a short part of it. */
int cells_checkpoint(struct cells *c, struct error *error);
