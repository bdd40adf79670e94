/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "store/staging.h"

#include <stdlib.h>
#include <unistd.h>

#include "store/database.h"

/* The parameters of a staged row that are no fields. */
enum {
	PARAMETER_LINE = SQL_AFTER_FIELDS,
	PARAMETER_ID,
	PARAMETER_HOLDER,
};

/* The columns of a query that finds a number in use twice. */
enum {
	CLASH_LINE,
	CLASH_NUMBER,
	CLASH_WITH,
};

struct clash {
	const char *query;
	const char *number;
	bool with_holder; /* the IMSI of a stored subscriber, and not another line */
};

int staging_create(struct staging *s, const char *store_path, struct error *error)
{
	char *schema = FIELDS_SQL("PRAGMA page_size = 16384; PRAGMA journal_mode = OFF;"
	                          "PRAGMA synchronous = OFF; PRAGMA cache_size = -16384;"
	                          "CREATE TABLE staged (line INTEGER PRIMARY KEY, id, holder, {});"
	                          "CREATE TABLE basis (store_id, last_age, age);"
	                          "BEGIN",
	                          field_print_name);
	int result;

	*s = (struct staging){ .path = path_with(store_path, ".staging") };
	unlink(s->path.text);
	result = sql_open(&s->sql, s->path.text, true, error);
	if (!result && !sql_script(&s->sql, schema))
		result = sql_finish(&s->sql, false, error);
	free(schema);
	return result;
}

int staging_add(struct staging *s, const struct staged_row *staged, struct error *error)
{
	static const char insert[] =
		"INSERT INTO staged ({}, line, id, holder) VALUES ({}, ?, ?, ?)";

	if (!s->add)
		s->add = sql_prepare(&s->sql,
		                     FIELDS_SQL(insert, field_print_name, sql_print_parameter));
	if (!s->add)
		return sql_finish(&s->sql, false, error);
	sql_bind_fields(s->add, &staged->row, SQL_DIGITS_AS_INTEGER);
	sql_bind_digits(s->add, PARAMETER_HOLDER, staged->holder, SQL_DIGITS_AS_INTEGER);
	sqlite3_bind_int64(s->add, PARAMETER_LINE, staged->line);
	/* A row with no id is not written to the store. */
	if (staged->changes)
		sqlite3_bind_int64(s->add, PARAMETER_ID, staged->row.id);
	else
		sqlite3_bind_null(s->add, PARAMETER_ID);
	s->changed += staged->changes;
	return sql_run(s->add) ? 0 : sql_finish(&s->sql, false, error);
}

static digits_t column_digits(sqlite3_stmt *s, int column)
{
	return digits_reverse(sqlite3_column_int64(s, column));
}

static int find_clash(struct staging *s, const struct clash *clash, struct error *error)
{
	sqlite3_stmt *found = sql(&s->sql, clash->query);
	int step = found ? sqlite3_step(found) : SQLITE_ERROR;

	if (step != SQLITE_ROW)
		return sql_finish(&s->sql, step == SQLITE_DONE, error);
	fail(error, "line %s: %s %s", sql_column_text(found, CLASH_LINE), clash->number,
	     DIGITS(column_digits(found, CLASH_NUMBER)));
	if (clash->with_holder)
		fail(error, "%s belongs to another subscriber, IMSI %s", error->text,
		     DIGITS(column_digits(found, CLASH_WITH)));
	else
		fail(error, "%s is also on line %s", error->text,
		     sql_column_text(found, CLASH_WITH));
	return DATABASE_CONFLICT;
}

/* A number may pass from one subscriber to another if the first is in the file too. */
int staging_check(struct staging *s, struct error *error)
{
	static const char indexes[] = "CREATE INDEX by_imsi ON staged (imsi);"
				      "CREATE INDEX by_id ON staged (id) WHERE id NOT NULL";
	static const struct clash clashes[] = {
		{ .number = "IMSI",
		  .query = "SELECT max(line), imsi, min(line) FROM staged"
		           " GROUP BY imsi HAVING count(*) > 1" },
		{ .number = "MSISDN",
		  .query = "SELECT max(line), msisdn, min(line) FROM staged"
		           " WHERE msisdn NOT NULL GROUP BY msisdn HAVING count(*) > 1" },
		{ .number = "MSISDN",
		  .query = "SELECT line, msisdn, holder FROM staged a WHERE holder NOT NULL"
		           " AND NOT EXISTS (SELECT 1 FROM staged WHERE imsi = a.holder)",
		  .with_holder = true },
	};
	int result = sql_finish(&s->sql, sql_script(&s->sql, indexes), error);

	for (size_t i = 0; !result && i < ARRAY_SIZE(clashes); i++)
		result = find_clash(s, &clashes[i], error);
	return result;
}

void staging_seek(struct staging *s, uint32_t first_id)
{
	static const char query[] = "SELECT {}, id FROM staged WHERE id >= ? ORDER BY id";

	if (!s->cursor)
		s->cursor = sql_prepare(&s->sql, FIELDS_SQL(query, field_print_name));
	if (!s->cursor)
		return;
	sqlite3_reset(s->cursor);
	sqlite3_bind_int64(s->cursor, 1, first_id);
}

int staging_next(struct staging *s, struct subscriber_row *row, struct error *error)
{
	int step = s->cursor ? sqlite3_step(s->cursor) : SQLITE_ERROR;

	if (step != SQLITE_ROW)
		return sql_finish(&s->sql, step == SQLITE_DONE, error);
	if (sql_read_row(s->cursor, row, SQL_DIGITS_AS_INTEGER))
		return fail(error, "%s is damaged", s->path.text);
	if (!row->age)
		row->age = s->age;
	return 1;
}

void staging_discard(struct staging *s)
{
	sql_close(&s->sql);
	unlink(s->path.text);
}
