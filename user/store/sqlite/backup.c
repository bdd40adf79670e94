/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A backup is a store in one file. */
#include "store/sqlite/sqlite.h"

/* With another id, no journal passes for its own, and a daemon knows it for a restored one. */
static const char detach[] = "PRAGMA journal_mode = DELETE;"
			     "UPDATE meta SET store_id = abs(random() / 2) + 1";

/* On a connection of its own, which reads one snapshot while the writer goes on. */
static int copy(struct sql *from, struct sql *to, struct error *error)
{
	sqlite3_backup *backup = sqlite3_backup_init(to->handle, "main", from->handle, "main");
	int step = backup ? sqlite3_backup_step(backup, -1) : sqlite3_errcode(to->handle);

	sqlite3_backup_finish(backup);
	if (step != SQLITE_DONE)
		return fail(error, "store: cannot make the backup: %s", sqlite3_errstr(step));
	return sql_finish(to, sql_script(to, detach), error);
}

int sqlite_back_up(struct database *db, const char *path, struct error *error)
{
	struct sql from = { 0 }, to = { 0 };
	int result = sql_open(&from, sqlite_of(db)->path, false, error) ||
	             sql_open(&to, path, true, error) || copy(&from, &to, error);

	sql_close(&from);
	sql_close(&to);
	return -result;
}

static int check(struct sql *db, uint32_t max_subscribers, struct error *error)
{
	static const char is_whole[] = "SELECT quick_check = 'ok' FROM pragma_quick_check(1)";
	uint64_t version, whole = 0, needed = 0;

	if (!sql_value(db, "PRAGMA user_version", &version))
		return sql_finish(db, false, error);
	if (!version)
		return fail(error, "store: the database is not one of xhlr's");
	if (sqlite_migrate(db, error) || sql_finish(db, sql_value(db, is_whole, &whole), error))
		return -1;
	if (!whole)
		return fail(error, "store: the database is damaged");
	if (sql_finish(db,
	               sql_value(db, "SELECT max(id) + 1 FROM subscriber", &needed) &&
	                       sql_script(db, detach),
	               error))
		return -1;
	if (needed > max_subscribers)
		return fail(error, "it needs max-subscribers of at least %llu",
		            (unsigned long long)needed);
	return 0;
}

int sqlite_check(const char *path, uint32_t max_subscribers, struct error *error)
{
	struct sql db;
	int result = sql_open(&db, path, false, error) ? -1 : check(&db, max_subscribers, error);

	sql_close(&db);
	return result;
}
