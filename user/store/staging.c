#include "store/staging.h"

#include <unistd.h>

#include "store/database.h"

/* Numbers are kept in the order of their text. Most files are in that order, and then sort fast. */
static void bind_number(sqlite3_stmt *s, int index, digits_t number)
{
	if (number)
		sqlite3_bind_int64(s, index, (int64_t)digits_reverse(number));
	else
		sqlite3_bind_null(s, index);
}

static digits_t column_number(sqlite3_stmt *s, int index)
{
	return digits_reverse(sqlite3_column_int64(s, index));
}

int staging_create(struct staging *s, const char *store_path, struct error *error)
{
	static const char schema[] =
		"PRAGMA page_size = 16384; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;"
		"PRAGMA cache_size = -16384;"
		"CREATE TABLE staged (line INTEGER PRIMARY KEY, imsi, msisdn, holder, id, age,"
		" profile, suspended, services, keys);"
		"CREATE TABLE basis (store_id, last_age, age);"
		"BEGIN";

	*s = (struct staging){ .path = path_with(store_path, ".staging") };
	unlink(s->path.text);
	if (sql_open(&s->sql, s->path.text, true, error))
		return -1;
	return sql_script(&s->sql, schema) ? 0 : sql_finish(&s->sql, false, error);
}

int staging_add(struct staging *s, const struct staged_row *staged, struct error *error)
{
	sqlite3_stmt *add =
		sql(&s->sql, "INSERT INTO staged VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)");
	const struct subscriber_row *row = &staged->row;

	if (!add)
		return sql_finish(&s->sql, false, error);
	sqlite3_clear_bindings(add);
	sqlite3_bind_int64(add, 1, staged->line);
	bind_number(add, 2, row->imsi);
	bind_number(add, 3, row->msisdn);
	bind_number(add, 4, staged->holder);
	if (staged->changes) {
		sqlite3_bind_int64(add, 5, row->id);
		sqlite3_bind_int64(add, 6, (int64_t)row->age);
		sqlite3_bind_int(add, 7, row->profile);
		sqlite3_bind_int(add, 8, row->suspended);
		sqlite3_bind_text(add, 9, row->services, -1, SQLITE_STATIC);
		sqlite3_bind_text(add, 10, row->keys, -1, SQLITE_STATIC);
		s->changed++;
	}
	return sql_run(add) ? 0 : sql_finish(&s->sql, false, error);
}

/* The query gives a line, a number on it, and what that clashes with. */
static int find_clash(struct staging *s, const char *query, const char *what, bool with_line,
                      struct error *error)
{
	sqlite3_stmt *found = sql(&s->sql, query);
	int step = found ? sqlite3_step(found) : SQLITE_ERROR;

	if (step != SQLITE_ROW)
		return sql_finish(&s->sql, step == SQLITE_DONE, error);
	fail(error, "line %s: %s %s", sql_column_text(found, 0), what,
	     DIGITS(column_number(found, 1)));
	if (with_line)
		fail(error, "%s is also on line %s", error->text, sql_column_text(found, 2));
	else
		fail(error, "%s belongs to another subscriber, IMSI %s", error->text,
		     DIGITS(column_number(found, 2)));
	return DATABASE_CONFLICT;
}

/* A number may pass from one subscriber to another if the first is in the file too. */
int staging_check(struct staging *s, struct error *error)
{
	static const char indexes[] = "CREATE INDEX by_imsi ON staged (imsi);"
				      "CREATE INDEX by_id ON staged (id) WHERE id NOT NULL";
	static const char imsis[] = "SELECT max(line), imsi, min(line) FROM staged"
				    " GROUP BY imsi HAVING count(*) > 1";
	static const char msisdns[] = "SELECT max(line), msisdn, min(line) FROM staged"
				      " WHERE msisdn NOT NULL GROUP BY msisdn HAVING count(*) > 1";
	static const char holders[] =
		"SELECT line, msisdn, holder FROM staged a WHERE holder NOT NULL"
		" AND NOT EXISTS (SELECT 1 FROM staged WHERE imsi = a.holder)";
	int result = sql_finish(&s->sql, sql_script(&s->sql, indexes), error);

	result = result ? result : find_clash(s, imsis, "IMSI", true, error);
	result = result ? result : find_clash(s, msisdns, "MSISDN", true, error);
	return result ? result : find_clash(s, holders, "MSISDN", false, error);
}

void staging_seek(struct staging *s, uint32_t first_id)
{
	s->cursor = sql(&s->sql, "SELECT id, imsi, msisdn, age, profile, suspended, services, keys"
	                         " FROM staged WHERE id >= ? ORDER BY id");
	if (s->cursor)
		sqlite3_bind_int64(s->cursor, 1, first_id);
}

int staging_next(struct staging *s, struct subscriber_row *row, struct error *error)
{
	sqlite3_stmt *c = s->cursor;
	int step = c ? sqlite3_step(c) : SQLITE_ERROR;

	if (step != SQLITE_ROW)
		return sql_finish(&s->sql, step == SQLITE_DONE, error);
	*row = (struct subscriber_row){ .id = sqlite3_column_int64(c, 0),
		                        .imsi = column_number(c, 1),
		                        .msisdn = column_number(c, 2),
		                        .age = sqlite3_column_int64(c, 3),
		                        .profile = sqlite3_column_int(c, 4),
		                        .suspended = sqlite3_column_int(c, 5),
		                        .services = sql_column_text(c, 6),
		                        .keys = sql_column_text(c, 7) };
	row->age = row->age ? row->age : s->age;
	return 1;
}

void staging_discard(struct staging *s)
{
	sql_close(&s->sql);
	unlink(s->path.text);
}
