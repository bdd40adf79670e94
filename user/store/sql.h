/* A connection to an SQLite file, its statements and its transactions. */
#pragma once

#include <sqlite3.h>

#include "util/number.h"

#define SQL_STATEMENTS_MAX 48

struct sql {
	sqlite3 *handle;
	struct {
		const char *text;
		sqlite3_stmt *prepared;
	} statements[SQL_STATEMENTS_MAX];
	size_t statement_count;
};

/* With create, a missing file is made, for its owner alone. Close it also if this fails. */
int sql_open(struct sql *db, const char *path, bool create, struct error *error);
void sql_close(struct sql *db);
/* The prepared statement for a string literal, reset; NULL if it cannot be prepared. */
sqlite3_stmt *sql(struct sql *db, const char *text);
/* Runs a statement to its end. */
bool sql_run(sqlite3_stmt *statement);
bool sql_run_with(struct sql *db, const char *text, int64_t value);
bool sql_script(struct sql *db, const char *text);
/* Reads the one value that a query gives. */
bool sql_value(struct sql *db, const char *text, uint64_t *value);
bool sql_begin(struct sql *db);
/* Commits if all is good, else rolls back and says why. Returns 0 or -1. */
int sql_finish(struct sql *db, bool good, struct error *error);
void sql_bind_digits(sqlite3_stmt *statement, int index, digits_t digits);
digits_t sql_column_digits(sqlite3_stmt *statement, int index);

static inline const char *sql_column_text(sqlite3_stmt *statement, int index)
{
	return (const char *)sqlite3_column_text(statement, index);
}
