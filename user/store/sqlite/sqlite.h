/* Shared by the files of the SQLite engine. */
#pragma once

#include <limits.h>

#include "store/database.h"
#include "store/staging.h"

struct sqlite_store {
	struct database database;
	struct sql sql;
	char path[PATH_MAX];
	bool importing;
	struct staging import; /* open if it has an age */
	uint32_t next_id;
};

static inline struct sqlite_store *sqlite_of(struct database *db)
{
	return container_of(db, struct sqlite_store, database);
}

#define SQLITE_OP(name) typeof(*((struct database_ops *)0)->name) sqlite_##name

/* rows.c */
SQLITE_OP(load_rows);
SQLITE_OP(put);
SQLITE_OP(remove);
SQLITE_OP(put_document);
SQLITE_OP(put_meta);
bool sqlite_write_row(struct sql *db, const struct subscriber_row *row);
bool sqlite_note_age(struct sql *db, uint64_t age);

/* import.c */
SQLITE_OP(import);
SQLITE_OP(finish_import);
/* Finishes an import that a crash has cut short. */
int sqlite_recover_import(struct sqlite_store *s, struct error *error);

/* backup.c */
SQLITE_OP(back_up);

/* cells.c */
SQLITE_OP(load_cells);
SQLITE_OP(append);
SQLITE_OP(put_pages);
SQLITE_OP(trim);

/* schema.c: makes or upgrades the schema. */
int sqlite_migrate(struct sql *db, struct error *error);
