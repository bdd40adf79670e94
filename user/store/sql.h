/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A connection to an SQLite file, its statements and its transactions. */
#pragma once

#include <sqlite3.h>

#include "store/fields.h"

#define SQL_STATEMENTS_MAX 48

struct sql {
	sqlite3 *handle;
	struct {
		const char *text;
		sqlite3_stmt *prepared;
	} statements[SQL_STATEMENTS_MAX];
	size_t statement_count;
	int failure; /* SQLite's code for the error that sql_finish() has last reported */
};

/* With create, a missing file is made, for its owner alone. Close it also if this fails. */
int sql_open(struct sql *db, const char *path, bool create, struct error *error);
void sql_close(struct sql *db);

/* The prepared statement for a string literal, reset; NULL if it cannot be prepared. It lasts until
 * the connection is closed. */
sqlite3_stmt *sql(struct sql *db, const char *text);

/* The same for a text from fields_sql(), which is freed. Each call takes one more of the
 * SQL_STATEMENTS_MAX, so keep the result. */
sqlite3_stmt *sql_prepare(struct sql *db, char *text);

/* These return whether they have worked, so that they can be chained into sql_finish(). */

/* Runs a statement to its end. NULL fails. */
bool sql_run(sqlite3_stmt *statement);
/* Runs a literal with one parameter. */
bool sql_run_with(struct sql *db, const char *text, int64_t value);
/* Runs any number of statements with no parameters. */
bool sql_script(struct sql *db, const char *text);
/* Reads the one value that a query gives. */
bool sql_value(struct sql *db, const char *text, uint64_t *value);
/* Begins a transaction that writes. */
bool sql_begin(struct sql *db);
/* Gives a table a column for each subscriber field that it lacks. */
bool sql_add_field_columns(struct sql *db, const char *table);

/* Commits if all is good, else rolls back and says why. Returns 0 or -1. */
int sql_finish(struct sql *db, bool good, struct error *error);

/* How a table keeps IMSIs and MSISDNs. None is NULL in both. */
enum sql_digits {
	SQL_DIGITS_AS_TEXT,
	/* Integers in the order of the text. Most files are in that order, and then sort fast. */
	SQL_DIGITS_AS_INTEGER,
};

/* Prints a field's parameter. Those of a statement's other values follow, from SQL_AFTER_FIELDS. */
field_printer sql_print_parameter;
#define SQL_AFTER_FIELDS (FIELD_COUNT + 1)

/* Resets the statement, and binds each field's parameter. The texts must last until it has run. */
void sql_bind_fields(sqlite3_stmt *statement, const struct subscriber_row *row,
                     enum sql_digits form);
void sql_bind_digits(sqlite3_stmt *statement, int index, digits_t digits, enum sql_digits form);

/* From a result that has the fields in its first columns, and then the id. The texts last until the
 * next step. Returns a field that is damaged, or NULL. */
const struct subscriber_field *sql_read_row(sqlite3_stmt *statement, struct subscriber_row *row,
                                            enum sql_digits form);

/* NULL for SQL's. It lasts until the next step. */
static inline const char *sql_column_text(sqlite3_stmt *statement, int index)
{
	return (const char *)sqlite3_column_text(statement, index);
}
