/* Opening and closing a store in SQLite. */
#include <stdlib.h>

#include "store/sqlite/sqlite.h"

static bool read_meta(struct sql *db, struct database_meta *meta)
{
	uint64_t documents = 0;

	sql_value(db, "SELECT count(*) FROM document", &documents);
	meta->has_documents = documents;
	return sql_value(db, "SELECT store_id FROM meta", &meta->store_id) &&
	       sql_value(db, "SELECT last_age FROM meta", &meta->last_age) &&
	       sql_value(db, "SELECT age_floor FROM meta", &meta->age_floor) &&
	       sql_value(db, "SELECT losses FROM meta", &meta->losses) &&
	       sql_value(db, "SELECT journal_tail FROM meta", &meta->journal_tail) &&
	       sql_value(db, "SELECT coalesce(max(id) + 1, 0) FROM subscriber", &meta->id_limit);
}

static int set_up(struct sqlite_store *s, struct database_meta *meta, struct error *error)
{
	static const char pragmas[] = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
				      "PRAGMA secure_delete = FAST; PRAGMA cache_size = -16384; "
				      "PRAGMA journal_size_limit = 67108864";
	struct sql *db = &s->sql;

	if (sql_open(db, s->path, true, error) ||
	    sql_finish(db, sql_script(db, "PRAGMA page_size = 16384"), error) ||
	    sqlite_migrate(db, error) || sql_finish(db, sql_script(db, pragmas), error) ||
	    sqlite_recover_import(s, error))
		return -1;
	return sql_finish(db, read_meta(db, meta), error);
}

static void sqlite_close(struct database *db)
{
	sql_close(&sqlite_of(db)->import.sql);
	sql_close(&sqlite_of(db)->sql);
	free(sqlite_of(db));
}

struct database *sqlite_open(const char *path, struct database_meta *meta, struct error *error)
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
		.load_cells = sqlite_load_cells,
		.append = sqlite_append,
		.put_pages = sqlite_put_pages,
		.trim = sqlite_trim,
	};
	struct sqlite_store *s = zalloc(sizeof(*s));

	s->database.ops = &ops;
	OSMO_STRLCPY_ARRAY(s->path, path);
	if (!set_up(s, meta, error))
		return &s->database;
	fail(error, "%s (%s)", error->text, path);
	sqlite_close(&s->database);
	return NULL;
}
