/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Opening and closing a store in SQLite. */
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "store/sqlite/sqlite.h"

/* SQLite's smallest page. It takes a shorter file for a new database. */
#define DATABASE_SIZE_MIN 512

static bool read_meta(struct sql *db, struct database_meta *meta)
{
	uint64_t documents = 0;
	bool good =
		sql_value(db, "SELECT count(*) FROM document", &documents) &&
		sql_value(db, "SELECT store_id FROM meta", &meta->store_id) &&
		sql_value(db, "SELECT last_age FROM meta", &meta->last_age) &&
		sql_value(db, "SELECT age_floor FROM meta", &meta->age_floor) &&
		sql_value(db, "SELECT losses FROM meta", &meta->recovery_count) &&
		sql_value(db, "SELECT journal_tail FROM meta", &meta->journal_tail) &&
		sql_value(db, "SELECT coalesce(max(id) + 1, 0) FROM subscriber", &meta->id_limit);

	meta->has_documents = documents > 0;
	meta->has_subscribers = meta->id_limit > 0;
	return good;
}

/* Before SQLite sees the file: beside an empty one, it would delete the write-ahead log. */
static int check_file(const char *path, bool must_exist, struct error *error)
{
	struct stat file, log;
	bool missing = stat(path, &file);

	if (missing && errno != ENOENT)
		return fail(error, "store: %m");
	if (!missing && file.st_size >= DATABASE_SIZE_MIN)
		return 0;
	if (!must_exist && (stat(path_with(path, "-wal").text, &log) || !log.st_size))
		return 0;
	fail(error, "store: the database has been in use, and is now %s",
	     missing ? "missing" : "empty or cut short");
	return DATABASE_LOST;
}

static int check_has_schema(struct sql *db, struct error *error)
{
	uint64_t tables = 0;

	if (sql_finish(db, sql_value(db, "SELECT count(*) FROM sqlite_schema", &tables), error))
		return -1;
	if (tables)
		return 0;
	fail(error, "store: the database has been in use, and now has no tables");
	return DATABASE_LOST;
}

static int set_up(struct sqlite_store *s, bool must_exist, struct database_meta *meta,
                  struct error *error)
{
	static const char pragmas[] = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
				      "PRAGMA secure_delete = FAST; PRAGMA cache_size = -16384; "
				      "PRAGMA journal_size_limit = 67108864";
	struct sql *db = &s->sql;
	int result = check_file(s->path, must_exist, error);

	if (!result)
		result = sql_open(db, s->path, true, error);
	if (!result && must_exist)
		result = check_has_schema(db, error);
	if (result)
		return result;
	if (sql_finish(db, sql_script(db, "PRAGMA page_size = 16384"), error) ||
	    sqlite_migrate(db, error) || sql_finish(db, sql_script(db, pragmas), error) ||
	    sqlite_recover_import(s, error))
		return -1;
	return sql_finish(db, read_meta(db, meta), error);
}

/* Old rows lie in free pages and in the write-ahead log. */
static int sqlite_scrub(struct database *db, uint64_t age, struct error *error)
{
	struct sql *sql = &sqlite_of(db)->sql;
	uint64_t busy = 0;
	bool good = sql_script(sql, "VACUUM") &&
	            sql_value(sql, "PRAGMA wal_checkpoint(TRUNCATE)", &busy);

	if (sql_finish(sql, good, error))
		return -1;
	return busy ? fail(error, "store: another program is reading the database") : 0;
}

static void sqlite_close(struct database *db)
{
	sql_close(&sqlite_of(db)->import.sql);
	sql_close(&sqlite_of(db)->sql);
	free(sqlite_of(db));
}

int sqlite_open(const struct database_request *request, struct database **out,
                struct database_meta *meta, struct error *error)
{
	static const struct database_ops ops = {
		.close = sqlite_close,
		.load_rows = sqlite_load_rows,
		.put = sqlite_put,
		.remove = sqlite_remove,
		.put_document = sqlite_put_document,
		.put_meta = sqlite_put_meta,
		.import = sqlite_import,
		.finish_import = sqlite_finish_import,
		.back_up = sqlite_back_up,
		.scrub = sqlite_scrub,
		.load_state = sqlite_load_state,
		.append = sqlite_append,
		.put_pages = sqlite_put_pages,
		.trim = sqlite_trim,
	};
	struct sqlite_store *s = zalloc(sizeof(*s));
	int result;

	s->database.ops = &ops;
	OSMO_STRLCPY_ARRAY(s->path, request->config->path);
	result = set_up(s, request->must_exist, meta, error);
	if (!result) {
		*out = &s->database;
		return 0;
	}
	if (request->must_exist &&
	    (s->sql.failure == SQLITE_CORRUPT || s->sql.failure == SQLITE_NOTADB))
		result = DATABASE_LOST;
	fail(error, "%s (%s)", error->text, s->path);
	sqlite_close(&s->database);
	return result;
}
