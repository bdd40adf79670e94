/* What provisioning writes: subscribers, profiles and policies. */
#include "store/sqlite/sqlite.h"
static const char *column_text(sqlite3_stmt *s, int index)
{
	const char *text = sql_column_text(s, index);

	return text ? text : "";
}

static int visit_document(sqlite3_stmt *s, const struct row_visitor *visitor, struct error *error)
{
	struct document document = { .kind = sqlite3_column_int(s, 0),
		                     .id = sqlite3_column_int64(s, 1),
		                     .name = column_text(s, 2),
		                     .age = sqlite3_column_int64(s, 3),
		                     .body = column_text(s, 4) };

	return load_document(visitor, &document, error);
}

static int visit_subscriber(sqlite3_stmt *s, const struct row_visitor *visitor, struct error *error)
{
	struct subscriber_row row = { .id = sqlite3_column_int64(s, 0),
		                      .imsi = sql_column_digits(s, 1),
		                      .msisdn = sql_column_digits(s, 2),
		                      .age = sqlite3_column_int64(s, 3),
		                      .profile = sqlite3_column_int(s, 4),
		                      .services = column_text(s, 5),
		                      .keys = column_text(s, 6),
		                      .suspended = sqlite3_column_int(s, 7) };

	if (!row.imsi || (!row.msisdn && *column_text(s, 2)))
		return fail(error, "store: subscriber %u has a damaged IMSI or MSISDN", row.id);
	return load_row(visitor, &row, error);
}

static int visit_all(struct sql *db, const char *query, typeof(visit_document) visit,
                     const struct row_visitor *visitor, struct error *error)
{
	sqlite3_stmt *s = sql(db, query);
	int step = SQLITE_ERROR;

	while (s && (step = sqlite3_step(s)) == SQLITE_ROW)
		if (visit(s, visitor, error))
			return -1;
	return sql_finish(db, step == SQLITE_DONE, error);
}

int sqlite_load_rows(struct database *database, const struct row_visitor *visitor,
                     struct database_meta *meta, struct error *error)
{
	struct sql *db = &sqlite_of(database)->sql;

	if (visit_all(db, "SELECT kind, id, name, age, body FROM document ORDER BY kind DESC",
	              visit_document, visitor, error))
		return -1;
	return visit_all(db,
	                 "SELECT id, imsi, msisdn, age, profile, services, keys, suspended"
	                 " FROM subscriber",
	                 visit_subscriber, visitor, error);
}

bool sqlite_write_row(struct sql *db, const struct subscriber_row *row)
{
	sqlite3_stmt *s =
		sql(db, "INSERT INTO subscriber"
	                " VALUES (?1, ?2, ?3, ?4, ?5, ?6, coalesce(?7, ''), coalesce(?8, ''))"
	                " ON CONFLICT DO UPDATE SET msisdn = ?3, age = ?4, profile = ?5,"
	                " suspended = ?6, services = coalesce(?7, services),"
	                " keys = coalesce(?8, keys)");

	if (!s)
		return false;
	sqlite3_bind_int64(s, 1, row->id);
	sql_bind_digits(s, 2, row->imsi);
	sql_bind_digits(s, 3, row->msisdn);
	sqlite3_bind_int64(s, 4, (int64_t)row->age);
	sqlite3_bind_int(s, 5, row->profile);
	sqlite3_bind_int(s, 6, row->suspended);
	sqlite3_bind_text(s, 7, row->services, -1, SQLITE_STATIC);
	sqlite3_bind_text(s, 8, row->keys, -1, SQLITE_STATIC);
	return sql_run(s);
}

bool sqlite_note_age(struct sql *db, uint64_t age)
{
	return sql_run_with(db, "UPDATE meta SET last_age = max(last_age, ?)", (int64_t)age);
}

int sqlite_put(struct database *database, const struct subscriber_row *row, struct error *error)
{
	struct sql *db = &sqlite_of(database)->sql;

	return sql_finish(
		db, sql_begin(db) && sqlite_write_row(db, row) && sqlite_note_age(db, row->age),
		error);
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
	sqlite3_bind_int(s, 1, document->kind);
	sqlite3_bind_int64(s, 2, document->id);
	if (document->body) {
		sqlite3_bind_text(s, 3, document->name, -1, SQLITE_STATIC);
		sqlite3_bind_int64(s, 4, (int64_t)document->age);
		sqlite3_bind_text(s, 5, document->body, -1, SQLITE_STATIC);
	}
	return sql_finish(db, sql_begin(db) && sql_run(s) && sqlite_note_age(db, document->age),
	                  error);
}

int sqlite_put_meta(struct database *database, const struct database_meta *meta,
                    struct error *error)
{
	struct sql *db = &sqlite_of(database)->sql;

	return sql_finish(
		db,
		sql_begin(db) && sqlite_note_age(db, meta->last_age) &&
			sql_run_with(db, "UPDATE meta SET age_floor = ?",
	                             (int64_t)meta->age_floor) &&
			sql_run_with(db, "UPDATE meta SET losses = ?", (int64_t)meta->losses),
		error);
}
