/* The connection, its statements and its transactions. */
#include "store/sqlite.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "util/number.h"

#define BUSY_TIMEOUT_MS 5000

sqlite3_stmt *sql(struct database *db, const char *text)
{
	sqlite3_stmt *prepared = NULL;

	for (size_t i = 0; i < db->statement_count; i++) {
		if (db->statements[i].text == text) {
			sqlite3_reset(db->statements[i].prepared);
			return db->statements[i].prepared;
		}
	}
	OSMO_ASSERT(db->statement_count < SQLITE_STATEMENTS_MAX);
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

bool sql_run_with(struct database *db, const char *text, int64_t value)
{
	sqlite3_stmt *statement = sql(db, text);

	return statement && !sqlite3_bind_int64(statement, 1, value) && sql_run(statement);
}

bool sql_value(struct database *db, const char *text, uint64_t *value)
{
	sqlite3_stmt *statement = sql(db, text);

	if (!statement || sqlite3_step(statement) != SQLITE_ROW)
		return false;
	*value = sqlite3_column_int64(statement, 0);
	return !sqlite3_reset(statement);
}

bool sql_begin(struct database *db)
{
	return sql_run(sql(db, "BEGIN IMMEDIATE"));
}

int sql_finish(struct database *db, bool good, struct error *error)
{
	if (good && (sqlite3_get_autocommit(db->handle) || sql_run(sql(db, "COMMIT"))))
		return 0;
	fail(error, "store: %s", sqlite3_errmsg(db->handle));
	for (size_t i = 0; i < db->statement_count; i++)
		sqlite3_reset(db->statements[i].prepared);
	if (!sqlite3_get_autocommit(db->handle))
		sqlite3_exec(db->handle, "ROLLBACK", NULL, NULL, NULL);
	return DATABASE_FAILED;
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
	const char *text = (const char *)sqlite3_column_text(statement, index);

	return text ? digits_parse(text) : 0;
}

static bool read_meta(struct database *db, struct database_meta *meta)
{
	return sql_value(db, "SELECT store_id FROM meta", &meta->store_id) &&
	       sql_value(db, "SELECT last_age FROM meta", &meta->last_age) &&
	       sql_value(db, "SELECT age_floor FROM meta", &meta->age_floor) &&
	       sql_value(db, "SELECT losses FROM meta", &meta->losses) &&
	       sql_value(db, "SELECT journal_tail FROM meta", &meta->journal_tail) &&
	       sql_value(db, "SELECT coalesce(max(id) + 1, 0) FROM subscriber", &meta->id_limit);
}

static int set_up(struct database *db, const char *path, struct database_meta *meta,
                  struct error *error)
{
	static const char pragmas[] = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
				      "PRAGMA secure_delete = FAST; PRAGMA cache_size = -16384; "
				      "PRAGMA journal_size_limit = 67108864";
	/* SQLite would make the file readable by all, and gives its other files the same mode. */
	int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);

	if (fd < 0)
		return fail(error, "store: %s", strerror(errno));
	close(fd);
	if (sqlite3_open_v2(path, &db->handle, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL) ||
	    sqlite3_busy_timeout(db->handle, BUSY_TIMEOUT_MS) ||
	    sqlite3_exec(db->handle, "PRAGMA page_size = 16384", NULL, NULL, NULL))
		return fail(error, "store: %s", sqlite3_errmsg(db->handle));
	if (sql_migrate(db, error))
		return -1;
	return sql_finish(
		db, !sqlite3_exec(db->handle, pragmas, NULL, NULL, NULL) && read_meta(db, meta),
		error);
}

struct database *database_open(const char *path, struct database_meta *meta, struct error *error)
{
	struct database *db = zalloc(sizeof(*db));

	if (!set_up(db, path, meta, error))
		return db;
	fail(error, "%s (%s)", error->text, path);
	database_close(db);
	return NULL;
}

void database_close(struct database *db)
{
	for (size_t i = 0; i < db->statement_count; i++)
		sqlite3_finalize(db->statements[i].prepared);
	sqlite3_close(db->handle);
	free(db);
}
