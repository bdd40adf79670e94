/* An import in one transaction would keep locations out of the database for minutes. So the staged
 * file is committed, by renaming it, and then copied in parts: also by a daemon that finds it. */
#include <unistd.h>

#include "store/sqlite/sqlite.h"

#define PART_ROWS 20000

static int adopt(struct sqlite_store *s, struct error *error)
{
	struct staging *import = &s->import;

	sql_close(&import->sql);
	*import = (struct staging){ .path = path_with(s->path, ".import") };
	s->next_id = 0;
	if (sql_open(&import->sql, import->path.text, false, error))
		return -1;
	return sql_finish(&import->sql,
	                  sql_value(&import->sql, "SELECT age FROM basis", &import->age), error);
}

static bool read_basis(struct sql *db, const char *id_query, const char *age_query,
                       uint64_t basis[2])
{
	return sql_value(db, id_query, &basis[0]) && sql_value(db, age_query, &basis[1]);
}

static int our_basis(struct sqlite_store *s, uint64_t basis[2], struct error *error)
{
	return sql_finish(&s->sql,
	                  read_basis(&s->sql, "SELECT store_id FROM meta",
	                             "SELECT last_age FROM meta", basis),
	                  error);
}

int sqlite_import(struct database *db, struct staging *staging, struct error *error)
{
	sqlite3_stmt *note = sql(&staging->sql, "INSERT INTO basis VALUES (?, ?, ?)");
	struct sqlite_store *s = sqlite_of(db);
	struct path committed = path_with(s->path, ".import");
	uint64_t basis[3] = { [2] = staging->age };

	if (our_basis(s, basis, error))
		return -1;
	for (int i = 0; note && i < 3; i++)
		sqlite3_bind_int64(note, i + 1, (int64_t)basis[i]);
	if (sql_finish(&staging->sql, sql_run(note), error))
		return -1;
	if (file_commit(staging->path.text, committed.text, error)) {
		unlink(committed.text);
		return -1;
	}
	s->importing = true;
	return 0;
}

static int copy_part(struct sqlite_store *s, struct error *error)
{
	struct subscriber_row row = { 0 };
	bool good = sql_begin(&s->sql);
	int more = 1;

	staging_seek(&s->import, s->next_id);
	for (int i = 0; good && i < PART_ROWS && (more = staging_next(&s->import, &row, error)) > 0;
	     i++)
		good = sqlite_write_row(&s->sql, &row);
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
	uint64_t ours[2], its[2] = { 0 };
	int more;

	if (access(path_with(s->path, ".import").text, F_OK))
		return 0;
	if (adopt(s, error) || our_basis(s, ours, error) ||
	    sql_finish(&s->import.sql,
	               read_basis(&s->import.sql, "SELECT store_id FROM basis",
	                          "SELECT last_age FROM basis", its),
	               error))
		return -1;
	s->importing = !memcmp(ours, its, sizeof(ours));
	if (!s->importing) {
		staging_discard(&s->import);
		s->import.age = 0;
	}
	while ((more = sqlite_finish_import(&s->database, error)) > 0)
		;
	return more;
}
