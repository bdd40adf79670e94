/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "store/sql.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define BUSY_TIMEOUT_MS 5000

int sql_open(struct sql *db, const char *path, bool create, struct error *error)
{
	/* SQLite would make the file readable by all, and gives its other files the same mode.
	 * Closing a file that is in use would drop the locks of its other connections. */
	bool missing = access(path, F_OK);
	int fd = missing && create ? open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600) : -1;

	*db = (struct sql){ 0 };
	if (missing && fd < 0)
		return fail(error, "store: %m");
	if (fd >= 0)
		close(fd);
	else /* It may have been copied here. */
		chmod(path, 0600);
	if (sqlite3_open_v2(path, &db->handle, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL) ||
	    sqlite3_busy_timeout(db->handle, BUSY_TIMEOUT_MS))
		return fail(error, "store: %s", sqlite3_errmsg(db->handle));
	return 0;
}

void sql_close(struct sql *db)
{
	for (size_t i = 0; i < db->statement_count; i++)
		sqlite3_finalize(db->statements[i].prepared);
	sqlite3_close(db->handle);
	*db = (struct sql){ 0 };
}

static sqlite3_stmt *prepare(struct sql *db, const char *text, const char *key)
{
	sqlite3_stmt *prepared = NULL;

	OSMO_ASSERT(db->statement_count < SQL_STATEMENTS_MAX);
	if (sqlite3_prepare_v2(db->handle, text, -1, &prepared, NULL) == SQLITE_OK) {
		db->statements[db->statement_count].text = key;
		db->statements[db->statement_count++].prepared = prepared;
	}
	return prepared;
}

sqlite3_stmt *sql(struct sql *db, const char *text)
{
	for (size_t i = 0; i < db->statement_count; i++) {
		if (db->statements[i].text == text) {
			sqlite3_reset(db->statements[i].prepared);
			return db->statements[i].prepared;
		}
	}
	return prepare(db, text, text);
}

sqlite3_stmt *sql_prepare(struct sql *db, char *text)
{
	sqlite3_stmt *prepared = prepare(db, text, NULL);

	free(text);
	return prepared;
}

bool sql_run(sqlite3_stmt *statement)
{
	return statement && sqlite3_step(statement) == SQLITE_DONE;
}

bool sql_run_with(struct sql *db, const char *text, int64_t value)
{
	sqlite3_stmt *statement = sql(db, text);

	return statement && !sqlite3_bind_int64(statement, 1, value) && sql_run(statement);
}

bool sql_script(struct sql *db, const char *text)
{
	return !sqlite3_exec(db->handle, text, NULL, NULL, NULL);
}

bool sql_value(struct sql *db, const char *text, uint64_t *value)
{
	sqlite3_stmt *statement = sql(db, text);

	if (!statement || sqlite3_step(statement) != SQLITE_ROW)
		return false;
	*value = sqlite3_column_int64(statement, 0);
	return !sqlite3_reset(statement);
}

bool sql_begin(struct sql *db)
{
	return sql_run(sql(db, "BEGIN IMMEDIATE"));
}

int sql_finish(struct sql *db, bool good, struct error *error)
{
	if (good && (sqlite3_get_autocommit(db->handle) || sql_run(sql(db, "COMMIT"))))
		return 0;
	db->failure = sqlite3_errcode(db->handle);
	fail(error, "store: %s", sqlite3_errmsg(db->handle));
	for (size_t i = 0; i < db->statement_count; i++)
		sqlite3_reset(db->statements[i].prepared);
	if (!sqlite3_get_autocommit(db->handle))
		sql_script(db, "ROLLBACK");
	return -1;
}

bool sql_add_field_columns(struct sql *db, const char *table)
{
	FOR_EACH_FIELD(field) {
		char add[128];

		if (sqlite3_table_column_metadata(db->handle, NULL, table, field->name, NULL, NULL,
		                                  NULL, NULL, NULL) == SQLITE_OK)
			continue;
		snprintf(add, sizeof(add), "ALTER TABLE %s ADD COLUMN %s TEXT", table, field->name);
		if (!sql_script(db, add))
			return false;
	}
	return true;
}

static int parameter_of(const struct subscriber_field *field)
{
	return (int)field->id + 1;
}

void sql_print_parameter(FILE *out, const struct subscriber_field *field)
{
	fprintf(out, "?%d", parameter_of(field));
}

void sql_bind_digits(sqlite3_stmt *statement, int index, digits_t digits, enum sql_digits form)
{
	if (!digits)
		sqlite3_bind_null(statement, index);
	else if (form == SQL_DIGITS_AS_INTEGER)
		sqlite3_bind_int64(statement, index, (int64_t)digits_reverse(digits));
	else
		sqlite3_bind_text(statement, index, DIGITS(digits), -1, SQLITE_TRANSIENT);
}

void sql_bind_fields(sqlite3_stmt *statement, const struct subscriber_row *row,
                     enum sql_digits form)
{
	sqlite3_reset(statement);
	FOR_EACH_FIELD(field) {
		int index = parameter_of(field);

		if (field->type == FIELD_TYPE_TEXT)
			sqlite3_bind_text(statement, index, field_text(row, field), -1,
			                  SQLITE_STATIC);
		else if (field->type == FIELD_TYPE_DIGITS)
			sql_bind_digits(statement, index, field_number(row, field), form);
		else
			sqlite3_bind_int64(statement, index, (int64_t)field_number(row, field));
	}
}

static bool read_field(sqlite3_stmt *statement, struct subscriber_row *row,
                       const struct subscriber_field *field, enum sql_digits form)
{
	int column = field->id;

	if (field->type == FIELD_TYPE_TEXT) {
		field_set_text(row, field, sql_column_text(statement, column));
		return true;
	}
	if (field->type != FIELD_TYPE_DIGITS)
		return field_set_number(row, field, sqlite3_column_int64(statement, column));
	if (form == SQL_DIGITS_AS_TEXT)
		return field_set_digits(row, field, sql_column_text(statement, column));
	return field_set_number(row, field,
	                        digits_reverse(sqlite3_column_int64(statement, column)));
}

const struct subscriber_field *sql_read_row(sqlite3_stmt *statement, struct subscriber_row *row,
                                            enum sql_digits form)
{
	*row = (struct subscriber_row){ .id = sqlite3_column_int64(statement, FIELD_COUNT) };
	FOR_EACH_FIELD(field)
		if (!read_field(statement, row, field, form))
			return field;
	return NULL;
}
