/* Shared by the files of the SQLite database. */
#pragma once

#include <sqlite3.h>

#include "store/database.h"

#define SQLITE_STATEMENTS_MAX 48

struct database {
	sqlite3 *handle;
	struct {
		const char *text;
		sqlite3_stmt *prepared;
	} statements[SQLITE_STATEMENTS_MAX];
	size_t statement_count;
};

/* The prepared statement for a string literal, reset; NULL if it cannot be prepared. */
sqlite3_stmt *sql(struct database *db, const char *text);
/* Runs a statement to its end. */
bool sql_run(sqlite3_stmt *statement);
bool sql_run_with(struct database *db, const char *text, int64_t value);
/* Reads the one value that a query gives. */
bool sql_value(struct database *db, const char *text, uint64_t *value);
bool sql_begin(struct database *db);
/* Commits if all is good, else rolls back and says why. Returns 0 or DATABASE_FAILED. */
int sql_finish(struct database *db, bool good, struct error *error);

void sql_bind_digits(sqlite3_stmt *statement, int index, digits_t digits);
digits_t sql_column_digits(sqlite3_stmt *statement, int index);

/* Makes or upgrades the schema. */
int sql_migrate(struct database *db, struct error *error);
