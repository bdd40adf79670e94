/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What signalling writes: pages of state records, and the log of what has changed since they were
 * written.
 */
#include "store/sqlite/sqlite.h"

static struct bytes column_blob(sqlite3_stmt *s, int index)
{
	const uint8_t *data = sqlite3_column_blob(s, index);

	return (struct bytes){ .data = data, .len = sqlite3_column_bytes(s, index) };
}

static bool load_pages(struct sql *db, const struct state_visitor *visitor)
{
	sqlite3_stmt *s = sql(db, "SELECT address, cells FROM cell_page");
	int step = SQLITE_ERROR;

	while (s && (step = sqlite3_step(s)) == SQLITE_ROW) {
		struct state_page page =
			state_page_at(sqlite3_column_int64(s, 0), column_blob(s, 1));

		visitor->page(visitor->context, &page);
	}
	return step == SQLITE_DONE;
}

static bool load_log(struct sql *db, const struct state_visitor *visitor)
{
	sqlite3_stmt *s = sql(db, "SELECT entries FROM cell_log ORDER BY journal_tail");
	int step = SQLITE_ERROR;

	while (s && (step = sqlite3_step(s)) == SQLITE_ROW)
		visitor->entries(visitor->context, column_blob(s, 0));
	return step == SQLITE_DONE;
}

int sqlite_load_state(struct database *database, const struct state_visitor *visitor,
                      struct error *error)
{
	struct sql *db = &sqlite_of(database)->sql;

	return sql_finish(db, load_pages(db, visitor) && load_log(db, visitor), error);
}

static bool put_blob(sqlite3_stmt *s, uint64_t key, const void *data, size_t len)
{
	return s && !sqlite3_bind_int64(s, 1, (int64_t)key) &&
	       !sqlite3_bind_blob64(s, 2, data, len, SQLITE_STATIC) && sql_run(s);
}

int sqlite_append(struct database *database, const struct journal_entry *entries, size_t count,
                  uint64_t tail, struct error *error)
{
	struct sql *db = &sqlite_of(database)->sql;
	bool good = sql_begin(db) &&
	            put_blob(sql(db, "INSERT INTO cell_log VALUES (?, ?)"), tail, entries,
	                     count * sizeof(*entries)) &&
	            sql_run_with(db, "UPDATE meta SET journal_tail = ?", (int64_t)tail);

	return sql_finish(db, good, error);
}

int sqlite_put_pages(struct database *database,
                     bool (*next)(void *context, struct state_page *page), void *context,
                     struct error *error)
{
	struct sql *db = &sqlite_of(database)->sql;
	bool good = sql_begin(db);
	struct state_page page;

	while (good && next(context, &page))
		good = put_blob(sql(db, "INSERT INTO cell_page VALUES (?, ?2)"
		                        " ON CONFLICT DO UPDATE SET cells = ?2"),
		                state_page_address(&page), page.records.data, page.records.len);
	return sql_finish(db, good, error);
}

int sqlite_trim(struct database *database, uint64_t tail, struct error *error)
{
	struct sql *db = &sqlite_of(database)->sql;

	return sql_finish(
		db, sql_run_with(db, "DELETE FROM cell_log WHERE journal_tail <= ?", (int64_t)tail),
		error);
}
