#include "store/sql.h"

#include <fcntl.h>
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

sqlite3_stmt *sql(struct sql *db, const char *text)
{
	sqlite3_stmt *prepared = NULL;

	for (size_t i = 0; i < db->statement_count; i++) {
		if (db->statements[i].text == text) {
			sqlite3_reset(db->statements[i].prepared);
			return db->statements[i].prepared;
		}
	}
	OSMO_ASSERT(db->statement_count < SQL_STATEMENTS_MAX);
	if (sqlite3_prepare_v2(db->handle, text, -1, &prepared, NULL) == SQLITE_OK) {
		db->statements[db->statement_count].text = text;
		db->statements[db->statement_count++].prepared = prepared;
	}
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
	fail(error, "store: %s", sqlite3_errmsg(db->handle));
	for (size_t i = 0; i < db->statement_count; i++)
		sqlite3_reset(db->statements[i].prepared);
	if (!sqlite3_get_autocommit(db->handle))
		sql_script(db, "ROLLBACK");
	return -1;
}

void sql_bind_digits(sqlite3_stmt *statement, int index, digits_t digits)
{
	if (digits)
		sqlite3_bind_text(statement, index, DIGITS(digits), -1, SQLITE_TRANSIENT);
	else
		sqlite3_bind_null(statement, index);
}

digits_t sql_column_digits(sqlite3_stmt *statement, int index)
{
	const char *text = sql_column_text(statement, index);

	return text ? digits_parse(text) : 0;
}
