/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The rows of an import, in a file of their own, where they are checked against each other and wait
 * for the commit. So an import takes the same memory whatever its size. */
#pragma once

#include "store/records.h"
#include "store/sql.h"
#include "util/files.h"

struct staging {
	struct sql sql;
	struct path path;
	uint64_t age;     /* for the rows that ask for a new one */
	uint64_t changed; /* how many rows there are to write */
	sqlite3_stmt *add;
	sqlite3_stmt *cursor;
};

struct staged_row {
	struct subscriber_row row;
	uint32_t line;   /* of the user's file; each row has its own */
	bool changes;    /* else it is only checked against the others */
	digits_t holder; /* another IMSI, which has the MSISDN now; or 0 */
};

/* Makes the file beside the store, in the place of one that was left there. Discard it also if this
 * fails. */
int staging_create(struct staging *s, const char *store_path, struct error *error);

/* A row that changes must have its id. */
int staging_add(struct staging *s, const struct staged_row *staged, struct error *error);

/* Ends the adding. Returns DATABASE_CONFLICT, and the line, for a number that is used twice. */
int staging_check(struct staging *s, struct error *error);

/* Starts on the rows that change, in the order of their ids, from this one on. */
void staging_seek(struct staging *s, uint32_t first_id);

/* Returns 1, 0 at the end, or -1. The row's texts last until the next call. */
int staging_next(struct staging *s, struct subscriber_row *row, struct error *error);

/* Closes the file, and removes it unless it has been renamed. */
void staging_discard(struct staging *s);
