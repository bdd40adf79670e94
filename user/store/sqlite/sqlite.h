/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Shared by the files of the SQLite engine. */
#pragma once

#include <limits.h>

#include "store/database.h"
#include "store/staging.h"

struct sqlite_store {
	struct database database;
	struct sql sql;
	char path[PATH_MAX];
	sqlite3_stmt *put_row; /* prepared at its first use */
	bool importing;        /* a staged file is committed, and not yet copied */
	struct staging import; /* that file; open if it has an age */
	uint32_t next_id;      /* where the copying goes on */
};

static inline struct sqlite_store *sqlite_of(struct database *db)
{
	return container_of(db, struct sqlite_store, database);
}

/* rows.c */
DATABASE_OP(sqlite, load_rows);
DATABASE_OP(sqlite, put);
DATABASE_OP(sqlite, remove);
DATABASE_OP(sqlite, put_document);
DATABASE_OP(sqlite, put_meta);
/* Parts of the caller's transaction. They return whether they have worked. */
bool sqlite_write_row(struct sqlite_store *s, const struct subscriber_row *row);
bool sqlite_note_age(struct sql *db, uint64_t age);

/* import.c */
DATABASE_OP(sqlite, import);
DATABASE_OP(sqlite, finish_import);
/* Finishes an import that a crash has cut short. */
int sqlite_recover_import(struct sqlite_store *s, struct error *error);

/* backup.c */
DATABASE_OP(sqlite, back_up);

/* state.c */
DATABASE_OP(sqlite, load_state);
DATABASE_OP(sqlite, append);
DATABASE_OP(sqlite, put_pages);
DATABASE_OP(sqlite, trim);

/* schema.c: makes or upgrades the schema. It refuses another program's or a newer xhlr's. */
int sqlite_migrate(struct sql *db, struct error *error);
