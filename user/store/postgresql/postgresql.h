/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Shared by the files of the PostgreSQL engine. docs/scaling.md has the design. */
#pragma once

#include <stdio.h>

#include "store/database.h"
#include "store/postgresql/connection.h"

/* Advisory locks: "xhlr", and a number. */
#define LOCK_SCHEMA 0x78686c7200000001
#define LOCK_PROVISIONING 0x78686c7200000002
#define LOCK_TRIMMING 0x78686c7200000003

/* A change's body is text, with tabs between fields, but for replicated records. The numbers are
 * stored. */
enum change_kind {
	CHANGE_NOTHING = 0,
	CHANGE_REPLICATED = 1,
	CHANGE_ROWS = 2,     /* a line each, as lines.c has it */
	CHANGE_REMOVAL = 3,  /* the IMSI, and the time in nanoseconds */
	CHANGE_DOCUMENT = 4, /* kind, id, name and, unless it is deleted, the JSON */
	CHANGE_AGES = 5,     /* the floor and the count of recoveries */
};

struct postgresql_store {
	struct database database;
	const struct store_config *config;
	uint32_t front_end;
	uint64_t run;
	struct pg rows;  /* for provisioning and loading */
	struct pg state; /* for the store's thread */
	/* Room for the parts of one append, which has so many entries. */
	struct stored_record *replicated;
	struct journal_entry *entries;
	size_t room;
};

static inline struct postgresql_store *postgresql_of(struct database *db)
{
	return container_of(db, struct postgresql_store, database);
}

/* schema.c: connects, and makes or upgrades the schema. Returns 0 or -1; or DATABASE_LOST, having
 * made nothing, if it must exist and does not. */
int postgresql_migrate(struct pg *pg, bool must_exist, struct error *error);

/* lines.c: subscribers as lines of text, which the change log keeps and the server turns into rows.
 */
void postgresql_write_line(FILE *out, const struct subscriber_row *row);
/* Cuts the line up, and the row's texts point into it. Returns a damaged field, or NULL. */
const struct subscriber_field *postgresql_read_line(char *line, struct subscriber_row *row);
/* Runs a statement that writes the lines in $2 to the table, and goes on with the caller's rest,
 * which follows a WITH clause. */
int postgresql_put_lines(struct pg *pg, const char *rest, const struct pg_value *values,
                         struct error *error);

/* replicated.c: replicated records as the database has them. schema-2.sql shows the layout. */
struct stored_record {
	uint64_t imsi;
	uint64_t generation_and_kind;
	uint64_t timestamp;
	uint64_t revision;
	uint64_t body[8];
};

struct stored_record postgresql_encode_replicated(const struct replicated_record *record);
/* Hands a run of stored replicated records to the visitor. Fails if the last one is not whole. */
int postgresql_visit_replicated(struct bytes stored, const struct row_visitor *visitor,
                                struct error *error);

/* Writes the stored replicated records in $2, each unless the table has a later one. They are
 * sorted, so that two writers cannot deadlock. */
#define PUT_REPLICATED                                                                \
	"INSERT INTO fact SELECT DISTINCT ON (1, 2) imsi COLLATE \"C\", kind, record" \
	" FROM replicated_records($2) ORDER BY 1, 2, 3 DESC"                          \
	" ON CONFLICT (imsi, kind) DO UPDATE SET fact = excluded.fact"                \
	" WHERE excluded.fact > fact.fact"

/* rows.c */
DATABASE_OP(postgresql, lock);
DATABASE_OP(postgresql, unlock);
DATABASE_OP(postgresql, put);
DATABASE_OP(postgresql, remove);
DATABASE_OP(postgresql, put_document);
DATABASE_OP(postgresql, put_meta);
DATABASE_OP(postgresql, import);
DATABASE_OP(postgresql, finish_import);
DATABASE_OP(postgresql, scrub);
/* Lets the next part of an import into the log when its time has come. Returns 1 if more is held.
 */
int postgresql_release(struct pg *pg, struct error *error);

/* load.c */
DATABASE_OP(postgresql, load_rows);

/* state.c */
DATABASE_OP(postgresql, load_state);
DATABASE_OP(postgresql, append);
DATABASE_OP(postgresql, put_pages);
DATABASE_OP(postgresql, trim);

/* open.c: digits with spaces between. */
struct prefixes_text {
	char text[IMSI_PREFIXES_MAX * (DIGITS_MAX + 1) + 1];
};

struct prefixes_text prefixes_format(const struct imsi_prefixes *prefixes);
