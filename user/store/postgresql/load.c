/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Everything that a front end serves, as one snapshot, with the place in the log that it is at. */
#include <stdlib.h>

#include "store/postgresql/postgresql.h"

#define SERVED "($1 = '' OR imsi ^@ ANY (string_to_array($1, ' ')))"

/* The columns of the table `document`. */
enum {
	COLUMN_KIND,
	COLUMN_ID,
	COLUMN_NAME,
	COLUMN_AGE,
	COLUMN_BODY,
};

typedef int visit(const PGresult *rows, int row, const struct row_visitor *visitor,
                  struct error *error);

static int visit_document(const PGresult *rows, int row, const struct row_visitor *visitor,
                          struct error *error)
{
	struct document document = { .kind = pg_integer(rows, row, COLUMN_KIND),
		                     .id = pg_integer(rows, row, COLUMN_ID),
		                     .name = PQgetvalue(rows, row, COLUMN_NAME),
		                     .age = pg_integer(rows, row, COLUMN_AGE),
		                     .body = PQgetvalue(rows, row, COLUMN_BODY) };

	return database_visit_document(visitor, &document, error);
}

/* libpq gives a NULL as the empty text. */
static bool read_field(const PGresult *rows, int i, struct subscriber_row *row,
                       const struct subscriber_field *field)
{
	int column = field->id;

	if (field->type == FIELD_TYPE_DIGITS)
		return field_set_digits(row, field, PQgetvalue(rows, i, column));
	if (field->type != FIELD_TYPE_TEXT)
		return field_set_number(row, field, pg_integer(rows, i, column));
	field_set_text(row, field, PQgetvalue(rows, i, column));
	return true;
}

/* The fields come first, and then the column `born`. */
static int visit_subscriber(const PGresult *rows, int i, const struct row_visitor *visitor,
                            struct error *error)
{
	struct subscriber_row row = { .id = NO_ID, .generation = pg_integer(rows, i, FIELD_COUNT) };
	const struct subscriber_field *damaged = NULL;

	FOR_EACH_FIELD(field)
		if (!read_field(rows, i, &row, field))
			damaged = field;
	return database_visit_row(visitor, &row, damaged, error);
}

static int visit_replicated(const PGresult *rows, int row, const struct row_visitor *visitor,
                            struct error *error)
{
	return postgresql_visit_replicated(pg_bytes(rows, row, 0), visitor, error);
}

static int visit_all(struct pg *pg, const char *declaration, const struct pg_value *values,
                     visit *one, const struct row_visitor *visitor, struct error *error)
{
	int result = pg_run(pg, declaration, values, error);

	for (int count = 1; !result && count;) {
		PGresult *rows = pg_query(pg, "FETCH 10000 FROM part", NULL, error);

		result = rows ? 0 : -1;
		count = PQntuples(rows);
		for (int row = 0; !result && row < count; row++)
			result = one(rows, row, visitor, error);
		PQclear(rows);
	}
	return result ? result : pg_script(pg, "CLOSE part", error);
}

/* The tables have all of an import at once, and the other front ends only what has been released.
 */
static int open_snapshot(struct pg *pg, struct database_meta *meta, struct error *error)
{
	static const char sql[] = "SELECT EXISTS (SELECT FROM change WHERE held), position, token,"
				  " last_age, age_floor, losses"
				  " FROM head JOIN change USING (position), meta";
	uint64_t held;

	for (;;) {
		if (pg_script(pg, "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", error) ||
		    pg_integers(pg, sql, NULL,
		                PG_INTO(&held, &meta->mark.position, &meta->mark.token,
		                        &meta->last_age, &meta->age_floor, &meta->recovery_count),
		                error))
			return -1;
		if (!held)
			return 0;
		if (pg_script(pg, "COMMIT", error) || postgresql_release(pg, error) < 0)
			return -1;
	}
}

int postgresql_load_rows(struct database *db, const struct row_visitor *visitor,
                         struct database_meta *meta, struct error *error)
{
	static const char documents[] = "DECLARE part CURSOR FOR SELECT kind, id, name, age, body"
					" FROM document ORDER BY kind DESC";
	static const char replicated[] =
		"DECLARE part CURSOR FOR SELECT fact FROM fact WHERE " SERVED;
	char *subscribers =
		FIELDS_SQL("DECLARE part CURSOR FOR SELECT {}, born FROM subscriber WHERE " SERVED,
	                   field_print_name);
	struct postgresql_store *s = postgresql_of(db);
	struct prefixes_text prefixes = prefixes_format(&s->config->prefixes);
	const struct pg_value *served = PG_VALUES(PG_TEXT(prefixes.text));
	struct pg *pg = &s->rows;
	bool failed;

	pg->timeout = PG_LONG_TIMEOUT;
	failed = open_snapshot(pg, meta, error) ||
	         visit_all(pg, documents, NULL, visit_document, visitor, error) ||
	         visit_all(pg, subscribers, served, visit_subscriber, visitor, error) ||
	         visit_all(pg, replicated, served, visit_replicated, visitor, error);
	free(subscribers);
	return pg_finish(pg, failed ? -1 : 0, error);
}
