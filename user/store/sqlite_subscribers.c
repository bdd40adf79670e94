/* Loading and provisioning subscribers. */
#include "store/sqlite.h"
#include "util/number.h"

static size_t column_blob(sqlite3_stmt *s, int index, uint8_t *out, size_t size)
{
	struct bytes blob = { sqlite3_column_blob(s, index), sqlite3_column_bytes(s, index) };

	blob.len = MIN(blob.len, size);
	bytes_copy(out, blob);
	return blob.len;
}

static void read_locations(sqlite3_stmt *s, struct location *cs, struct location *ps)
{
	*cs = (struct location){ .domain = DOMAIN_CS,
		                 .node = sql_column_digits(s, 4),
		                 .msc = sql_column_digits(s, 5),
		                 .super_charged = sqlite3_column_int(s, 7),
		                 .purged = sqlite3_column_int(s, 8) };
	cs->has_lmsi = column_blob(s, 6, cs->lmsi, sizeof(cs->lmsi)) > 0;
	*ps = (struct location){ .domain = DOMAIN_PS,
		                 .node = sql_column_digits(s, 9),
		                 .super_charged = sqlite3_column_int(s, 11),
		                 .purged = sqlite3_column_int(s, 12) };
	ps->gsn_address_len = column_blob(s, 10, ps->gsn_address, sizeof(ps->gsn_address));
}

int database_count(struct database *db, uint64_t *subscribers, struct error *error)
{
	return sql_finish(db, sql_value(db, "SELECT count(*) FROM subscriber", subscribers), error);
}

int database_load(struct database *db, subscriber_visitor visit, void *context, struct error *error)
{
	sqlite3_stmt *s = sql(db, "SELECT id, imsi, msisdn, age, vlr, msc, lmsi, vlr_super_charged,"
	                          " purged_cs, sgsn, sgsn_address, sgsn_super_charged, purged_ps"
	                          " FROM subscriber");
	int step = SQLITE_ERROR;

	while (s && (step = sqlite3_step(s)) == SQLITE_ROW) {
		struct location location[DOMAIN_COUNT];
		struct subscriber_row row = {
			.id = sqlite3_column_int64(s, 0),
			.imsi = sql_column_digits(s, 1),
			.subscription = { sql_column_digits(s, 2), sqlite3_column_int64(s, 3) },
		};

		if (!row.imsi || !row.subscription.msisdn)
			return fail(error, "store: subscriber %u has a damaged IMSI or MSISDN",
			            row.id);
		read_locations(s, &location[DOMAIN_CS], &location[DOMAIN_PS]);
		visit(context, &row, location);
	}
	return sql_finish(db, step == SQLITE_DONE, error);
}

static bool put_row(struct database *db, struct subscriber_row *row)
{
	sqlite3_stmt *s =
		sql(db, row->id ? "UPDATE subscriber SET msisdn = ?2, age = ?3 WHERE imsi = ?1"
	                        : "INSERT INTO subscriber (imsi, msisdn, age) VALUES (?, ?, ?)");

	if (!s)
		return false;
	sql_bind_digits(s, 1, row->imsi);
	sql_bind_digits(s, 2, row->subscription.msisdn);
	sqlite3_bind_int64(s, 3, (int64_t)row->subscription.age);
	if (!sql_run(s))
		return false;
	if (!row->id)
		row->id = sqlite3_last_insert_rowid(db->handle);
	return true;
}

/* Frees the changing rows' MSISDNs first, so that one batch can pass a number on. */
static bool release_msisdns(struct database *db, const struct subscriber_row *rows, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (rows[i].id &&
		    !sql_run_with(db, "UPDATE subscriber SET msisdn = -id WHERE id = ?",
		                  rows[i].id))
			return false;
	return true;
}

int database_put(struct database *db, struct subscriber_row *rows, size_t count, size_t *culprit,
                 struct error *error)
{
	bool good =
		sql_begin(db) && release_msisdns(db, rows, count) &&
		sql_run_with(db, "UPDATE meta SET last_age = ?", (int64_t)rows->subscription.age);

	for (size_t i = 0; good && i < count; i++) {
		good = put_row(db, &rows[i]);
		if (good || sqlite3_extended_errcode(db->handle) != SQLITE_CONSTRAINT_UNIQUE)
			continue;
		sql_finish(db, false, error);
		*culprit = i;
		fail(error, "MSISDN %s belongs to another subscriber",
		     DIGITS(rows[i].subscription.msisdn));
		return DATABASE_CONFLICT;
	}
	return sql_finish(db, good, error);
}

int database_delete(struct database *db, uint32_t id, struct error *error)
{
	return sql_finish(db, sql_run_with(db, "DELETE FROM subscriber WHERE id = ?", id), error);
}

int database_raise_floor(struct database *db, uint64_t age, struct error *error)
{
	return sql_finish(
		db, sql_run_with(db, "UPDATE meta SET last_age = ?1, age_floor = ?1", (int64_t)age),
		error);
}
