/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An import in one transaction would keep locations out of the database for minutes. So the staged
 * file is committed, by renaming it, and then copied in parts: also by a daemon that finds it. */
#include <unistd.h>

#include "store/sqlite/sqlite.h"
#include "util/log.h"

#define PART_ROWS 20000

/* The state of the database for which a file was staged. */
struct basis {
	uint64_t store_id;
	uint64_t last_age;
};

/* The file may be an older xhlr's, whose rows leave the later fields as they are. */
static int adopt(struct sqlite_store *s, struct error *error)
{
	struct staging *import = &s->import;
	bool good;

	sql_close(&import->sql);
	*import = (struct staging){ .path = path_with(s->path, ".import") };
	s->next_id = 0;
	if (sql_open(&import->sql, import->path.text, false, error))
		return -1;
	good = sql_add_field_columns(&import->sql, "staged") &&
	       sql_value(&import->sql, "SELECT age FROM basis", &import->age);
	return sql_finish(&import->sql, good, error);
}

static int read_our_basis(struct sql *db, struct basis *out, struct error *error)
{
	bool good = sql_value(db, "SELECT store_id FROM meta", &out->store_id) &&
	            sql_value(db, "SELECT last_age FROM meta", &out->last_age);

	return sql_finish(db, good, error);
}

static int read_staged_basis(struct sql *db, struct basis *out, struct error *error)
{
	bool good = sql_value(db, "SELECT store_id FROM basis", &out->store_id) &&
	            sql_value(db, "SELECT last_age FROM basis", &out->last_age);

	return sql_finish(db, good, error);
}

static int write_staged_basis(struct staging *staging, const struct basis *basis,
                              struct error *error)
{
	struct sql *db = &staging->sql;
	bool good = sql_run_with(db, "INSERT INTO basis (age) VALUES (?)", (int64_t)staging->age) &&
	            sql_run_with(db, "UPDATE basis SET store_id = ?", (int64_t)basis->store_id) &&
	            sql_run_with(db, "UPDATE basis SET last_age = ?", (int64_t)basis->last_age);

	return sql_finish(db, good, error);
}

int sqlite_import(struct database *db, struct staging *staging, struct error *error)
{
	struct sqlite_store *s = sqlite_of(db);
	struct path committed = path_with(s->path, ".import");
	struct basis basis = { 0 };

	if (read_our_basis(&s->sql, &basis, error) || write_staged_basis(staging, &basis, error))
		return -1;
	if (file_commit(staging->path.text, committed.text, error)) {
		unlink(committed.text);
		return -1;
	}
	s->importing = true;
	return 0;
}

/* Returns 1 if more follows. */
static int copy_part(struct sqlite_store *s, struct error *error)
{
	struct subscriber_row row = { 0 };
	bool good = sql_begin(&s->sql);
	int more = 1;

	staging_seek(&s->import, s->next_id);
	for (int i = 0; good && i < PART_ROWS && (more = staging_next(&s->import, &row, error)) > 0;
	     i++)
		good = sqlite_write_row(s, &row);
	if (more < 0) {
		sql_finish(&s->sql, false, &(struct error){ 0 });
		return -1;
	}
	if (sql_finish(&s->sql, good && (more || sqlite_note_age(&s->sql, s->import.age)), error))
		return -1;
	s->next_id = row.id + 1;
	return more;
}

int sqlite_finish_import(struct database *db, struct error *error)
{
	struct sqlite_store *s = sqlite_of(db);
	int more;

	if (!s->importing)
		return 0;
	if (!s->import.age && adopt(s, error))
		return -1;
	more = copy_part(s, error);
	if (!more) {
		staging_discard(&s->import);
		s->import.age = 0;
		s->importing = false;
	}
	return more;
}

/* A file that was staged for another state of the database is done with, or older than a restore.
 */
int sqlite_recover_import(struct sqlite_store *s, struct error *error)
{
	struct basis ours = { 0 }, its = { 0 };
	int more;

	if (access(path_with(s->path, ".import").text, F_OK))
		return 0;
	if (adopt(s, error) || read_our_basis(&s->sql, &ours, error) ||
	    read_staged_basis(&s->import.sql, &its, error))
		return -1;
	s->importing = its.store_id == ours.store_id && its.last_age == ours.last_age;
	if (!s->importing) {
		LOGP(DSTORE, LOGL_NOTICE,
		     "removing %s, which is done with or from before a restore\n",
		     s->import.path.text);
		staging_discard(&s->import);
		s->import.age = 0;
	}
	while ((more = sqlite_finish_import(&s->database, error)) > 0)
		;
	return more;
}
