/* What provisioning writes: subscribers, profiles and policies. */
#include "store/sqlite.h"
#include "util/number.h"

static const char *column_text(sqlite3_stmt *s, int index)
{
	const char *text = (const char *)sqlite3_column_text(s, index);

	return text ? text : "";
}

static int visit_document(sqlite3_stmt *s, const struct row_visitor *visitor, struct error *error)
{
	struct document document = { .kind = sqlite3_column_int(s, 0),
		                     .id = sqlite3_column_int64(s, 1),
		                     .name = column_text(s, 2),
		                     .age = sqlite3_column_int64(s, 3),
		                     .body = column_text(s, 4) };

	if (visitor->document(visitor->context, &document, error))
		return fail(error, "store: '%s': %s", document.name, error->text);
	return 0;
}

static int visit_subscriber(sqlite3_stmt *s, const struct row_visitor *visitor, struct error *error)
{
	struct subscriber_row row = { .id = sqlite3_column_int64(s, 0),
		                      .imsi = sql_column_digits(s, 1),
		                      .msisdn = sql_column_digits(s, 2),
		                      .age = sqlite3_column_int64(s, 3),
		                      .profile = sqlite3_column_int(s, 4),
		                      .services = column_text(s, 5),
		                      .keys = column_text(s, 6) };

	if (!row.imsi || !row.msisdn)
		return fail(error, "store: subscriber %u has a damaged IMSI or MSISDN", row.id);
	if (visitor->subscriber(visitor->context, &row, error))
		return fail(error, "store: IMSI %s: %s", DIGITS(row.imsi), error->text);
	return 0;
}

static int visit_all(struct database *db, const char *query, typeof(visit_document) visit,
                     const struct row_visitor *visitor, struct error *error)
{
	sqlite3_stmt *s = sql(db, query);
	int step = SQLITE_ERROR;

	while (s && (step = sqlite3_step(s)) == SQLITE_ROW)
		if (visit(s, visitor, error))
			return -1;
	return sql_finish(db, step == SQLITE_DONE, error);
}

int database_load_rows(struct database *db, const struct row_visitor *visitor, struct error *error)
{
	if (visit_all(db, "SELECT kind, id, name, age, body FROM document ORDER BY kind DESC",
	              visit_document, visitor, error))
		return -1;
	return visit_all(db,
	                 "SELECT id, imsi, msisdn, age, profile, services, keys FROM subscriber",
	                 visit_subscriber, visitor, error);
}

static bool put_row(struct database *db, const struct subscriber_row *row)
{
	sqlite3_stmt *s = sql(
		db, row->is_new ? "INSERT INTO subscriber VALUES (?1, ?7, ?2, ?3, ?4,"
				  " coalesce(?5, ''), coalesce(?6, ''))"
				: "UPDATE subscriber SET msisdn = ?2, age = ?3, profile = ?4,"
				  " services = coalesce(?5, services), keys = coalesce(?6, keys)"
				  " WHERE id = ?1");

	if (!s)
		return false;
	sqlite3_bind_int64(s, 1, row->id);
	sql_bind_digits(s, 2, row->msisdn);
	sqlite3_bind_int64(s, 3, (int64_t)row->age);
	sqlite3_bind_int(s, 4, row->profile);
	sqlite3_bind_text(s, 5, row->services, -1, SQLITE_STATIC);
	sqlite3_bind_text(s, 6, row->keys, -1, SQLITE_STATIC);
	if (row->is_new)
		sql_bind_digits(s, 7, row->imsi);
	return sql_run(s);
}

/* Frees the changing rows' MSISDNs first, so that one batch can pass a number on. */
static bool release_msisdns(struct database *db, const struct subscriber_row *rows, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (!rows[i].is_new &&
		    !sql_run_with(db, "UPDATE subscriber SET msisdn = '-' || id WHERE id = ?",
		                  rows[i].id))
			return false;
	return true;
}

static bool note_age(struct database *db, uint64_t age)
{
	return sql_run_with(db, "UPDATE meta SET last_age = max(last_age, ?)", (int64_t)age);
}

int database_put(struct database *db, const struct subscriber_row *rows, size_t count,
                 uint64_t last_age, size_t *culprit, struct error *error)
{
	bool good = sql_begin(db) && release_msisdns(db, rows, count) && note_age(db, last_age);

	for (size_t i = 0; good && i < count; i++) {
		good = put_row(db, &rows[i]);
		if (good || sqlite3_extended_errcode(db->handle) != SQLITE_CONSTRAINT_UNIQUE)
			continue;
		sql_finish(db, false, error);
		*culprit = i;
		fail(error, "MSISDN %s belongs to another subscriber", DIGITS(rows[i].msisdn));
		return DATABASE_CONFLICT;
	}
	return sql_finish(db, good, error);
}

int database_delete(struct database *db, uint32_t id, struct error *error)
{
	return sql_finish(db, sql_run_with(db, "DELETE FROM subscriber WHERE id = ?", id), error);
}

int database_put_document(struct database *db, const struct document *document, struct error *error)
{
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
	return sql_finish(db, sql_begin(db) && sql_run(s) && note_age(db, document->age), error);
}

int database_put_meta(struct database *db, const struct database_meta *meta, struct error *error)
{
	return sql_finish(
		db,
		sql_begin(db) && note_age(db, meta->last_age) &&
			sql_run_with(db, "UPDATE meta SET age_floor = ?",
	                             (int64_t)meta->age_floor) &&
			sql_run_with(db, "UPDATE meta SET losses = ?", (int64_t)meta->losses),
		error);
}
