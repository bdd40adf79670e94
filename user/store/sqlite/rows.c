/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What provisioning writes: subscribers, profiles and policies. */
#include "store/sqlite/sqlite.h"

/* The columns of the table `document`. As a parameter, each has the next number. */
enum {
	COLUMN_KIND,
	COLUMN_ID,
	COLUMN_NAME,
	COLUMN_AGE,
	COLUMN_BODY,
};

typedef int row_reader(sqlite3_stmt *s, const struct row_visitor *visitor, struct error *error);

static const char *text_or_empty(sqlite3_stmt *s, int column)
{
	const char *text = sql_column_text(s, column);

	return text ? text : "";
}

static int visit_document(sqlite3_stmt *s, const struct row_visitor *visitor, struct error *error)
{
	struct document document = { .kind = sqlite3_column_int(s, COLUMN_KIND),
		                     .id = sqlite3_column_int64(s, COLUMN_ID),
		                     .name = text_or_empty(s, COLUMN_NAME),
		                     .age = sqlite3_column_int64(s, COLUMN_AGE),
		                     .body = text_or_empty(s, COLUMN_BODY) };

	return database_visit_document(visitor, &document, error);
}

static int visit_subscriber(sqlite3_stmt *s, const struct row_visitor *visitor, struct error *error)
{
	struct subscriber_row row;
	const struct subscriber_field *damaged = sql_read_row(s, &row, SQL_DIGITS_AS_TEXT);

	/* A column that was added later is NULL in the rows from before. */
	FOR_EACH_FIELD(field)
		if (field->type == FIELD_TYPE_TEXT && !field_text(&row, field))
			field_set_text(&row, field, "");
	return database_visit_row(visitor, &row, damaged, error);
}

static int visit_all(struct sql *db, sqlite3_stmt *query, row_reader *visit,
                     const struct row_visitor *visitor, struct error *error)
{
	int step = SQLITE_ERROR;

	while (query && (step = sqlite3_step(query)) == SQLITE_ROW)
		if (visit(query, visitor, error))
			return -1;
	return sql_finish(db, step == SQLITE_DONE, error);
}

int sqlite_load_rows(struct database *database, const struct row_visitor *visitor,
                     struct database_meta *meta, struct error *error)
{
	static const char documents[] = "SELECT kind, id, name, age, body FROM document"
					" ORDER BY kind DESC";
	static const char subscribers[] = "SELECT {}, id FROM subscriber";
	struct sql *db = &sqlite_of(database)->sql;

	if (visit_all(db, sql(db, documents), visit_document, visitor, error))
		return -1;
	return visit_all(db, sql_prepare(db, FIELDS_SQL(subscribers, field_print_name)),
	                 visit_subscriber, visitor, error);
}

/* A text that the row leaves out has the fallback. */
static void print_value(FILE *out, const struct subscriber_field *field, const char *fallback)
{
	if (field->type != FIELD_TYPE_TEXT) {
		sql_print_parameter(out, field);
		return;
	}
	fputs("coalesce(", out);
	sql_print_parameter(out, field);
	fprintf(out, ", %s)", fallback);
}

static void print_first_value(FILE *out, const struct subscriber_field *field)
{
	print_value(out, field, "''");
}

static void print_assignment(FILE *out, const struct subscriber_field *field)
{
	fprintf(out, "%s = ", field->name);
	print_value(out, field, field->name);
}

bool sqlite_write_row(struct sqlite_store *s, const struct subscriber_row *row)
{
	static const char put[] = "INSERT INTO subscriber ({}, id) VALUES ({}, ?)"
				  " ON CONFLICT DO UPDATE SET {}";

	if (!s->put_row)
		s->put_row = sql_prepare(&s->sql, FIELDS_SQL(put, field_print_name,
		                                             print_first_value, print_assignment));
	if (!s->put_row)
		return false;
	sql_bind_fields(s->put_row, row, SQL_DIGITS_AS_TEXT);
	sqlite3_bind_int64(s->put_row, SQL_AFTER_FIELDS, row->id);
	return sql_run(s->put_row);
}

bool sqlite_note_age(struct sql *db, uint64_t age)
{
	return sql_run_with(db, "UPDATE meta SET last_age = max(last_age, ?)", (int64_t)age);
}

int sqlite_put(struct database *database, const struct subscriber_row *row, struct error *error)
{
	struct sqlite_store *s = sqlite_of(database);
	struct sql *db = &s->sql;
	bool good = sql_begin(db) && sqlite_write_row(s, row) && sqlite_note_age(db, row->age);

	return sql_finish(db, good, error);
}

int sqlite_remove(struct database *database, const struct subscriber_row *row, struct error *error)
{
	struct sql *db = &sqlite_of(database)->sql;

	return sql_finish(db, sql_run_with(db, "DELETE FROM subscriber WHERE id = ?", row->id),
	                  error);
}

int sqlite_put_document(struct database *database, const struct document *document,
                        struct error *error)
{
	struct sql *db = &sqlite_of(database)->sql;
	sqlite3_stmt *s =
		sql(db, document->body ? "REPLACE INTO document VALUES (?, ?, ?, ?, ?)"
	                               : "DELETE FROM document WHERE kind = ? AND id = ?");

	if (!s)
		return sql_finish(db, false, error);
	sqlite3_bind_int(s, 1 + COLUMN_KIND, document->kind);
	sqlite3_bind_int64(s, 1 + COLUMN_ID, document->id);
	if (document->body) {
		sqlite3_bind_text(s, 1 + COLUMN_NAME, document->name, -1, SQLITE_STATIC);
		sqlite3_bind_int64(s, 1 + COLUMN_AGE, (int64_t)document->age);
		sqlite3_bind_text(s, 1 + COLUMN_BODY, document->body, -1, SQLITE_STATIC);
	}
	return sql_finish(db, sql_begin(db) && sql_run(s) && sqlite_note_age(db, document->age),
	                  error);
}

int sqlite_put_meta(struct database *database, const struct database_meta *meta,
                    struct error *error)
{
	struct sql *db = &sqlite_of(database)->sql;
	bool good = sql_begin(db) && sqlite_note_age(db, meta->last_age) &&
	            sql_run_with(db, "UPDATE meta SET age_floor = ?", (int64_t)meta->age_floor) &&
	            sql_run_with(db, "UPDATE meta SET losses = ?", (int64_t)meta->recovery_count);

	return sql_finish(db, good, error);
}
