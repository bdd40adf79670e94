/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What signalling writes: replicated records for all front ends, and state records for this one. */
#include "store/postgresql/postgresql.h"

static int load_pages(struct postgresql_store *s, const struct state_visitor *visitor,
                      struct error *error)
{
	static const char sql[] = "SELECT address, cells FROM cell_page WHERE front_end = $1";
	PGresult *rows = pg_query(&s->state, sql, PG_VALUES(PG_INT(s->front_end)), error);

	if (!rows)
		return -1;
	for (int row = 0; row < PQntuples(rows); row++) {
		struct state_page page =
			state_page_at(pg_integer(rows, row, 0), pg_bytes(rows, row, 1));

		visitor->page(visitor->context, &page);
	}
	PQclear(rows);
	return 0;
}

static int load_log(struct postgresql_store *s, const struct state_visitor *visitor,
                    struct error *error)
{
	static const char sql[] =
		"SELECT entries FROM cell_log WHERE front_end = $1 ORDER BY journal_tail";
	PGresult *rows = pg_query(&s->state, sql, PG_VALUES(PG_INT(s->front_end)), error);

	if (!rows)
		return -1;
	for (int row = 0; row < PQntuples(rows); row++)
		visitor->entries(visitor->context, pg_bytes(rows, row, 0));
	PQclear(rows);
	return 0;
}

int postgresql_load_state(struct database *db, const struct state_visitor *visitor,
                          struct error *error)
{
	struct postgresql_store *s = postgresql_of(db);

	if (pg_connect(&s->state, error) || load_pages(s, visitor, error))
		return -1;
	return load_log(s, visitor, error);
}

/* A crash may have cut one short. */
static bool starts_replicated(const struct journal_entry *entries, size_t count)
{
	for (size_t part = 0; part < REPLICATED_ENTRIES; part++)
		if (part == count || entries[part].table != ENTRY_REPLICATED ||
		    entries[part].index != part)
			return false;
	return true;
}

static struct stored_record join_replicated(const struct journal_entry *entries)
{
	struct replicated_record record;

	for (size_t part = 0; part < REPLICATED_ENTRIES; part++)
		memcpy((uint8_t *)&record + part * STATE_RECORD_SIZE, entries[part].record,
		       STATE_RECORD_SIZE);
	return postgresql_encode_replicated(&record);
}

/* Into s->replicated and s->entries, and counts each. */
static void sort_out(struct postgresql_store *s, const struct journal_entry *entries, size_t count,
                     size_t *replicated, size_t *records)
{
	if (s->room < count) {
		s->room = count;
		s->replicated = realloc_array(s->replicated, count / REPLICATED_ENTRIES,
		                              sizeof(*s->replicated));
		s->entries = realloc_array(s->entries, count, sizeof(*s->entries));
	}
	for (size_t i = 0; i < count; i++) {
		if (entries[i].table < STATE_TABLES)
			s->entries[(*records)++] = entries[i];
		if (starts_replicated(entries + i, count - i))
			s->replicated[(*replicated)++] = join_replicated(entries + i);
	}
}

/* One statement, so that no lock waits for us; and harmless to repeat if its outcome is unknown. */
int postgresql_append(struct database *db, const struct journal_entry *entries, size_t count,
                      uint64_t tail, struct error *error)
{
	static const char sql[] =
		"WITH put AS (" PUT_REPLICATED "),"
		"logged AS (INSERT INTO change (front_end, body, kind, age)"
		" SELECT $1, $2, $3, 0 WHERE length($2) > 0),"
		" ours AS (SELECT FROM front_end WHERE id = $1 AND run = $6),"
		" kept AS (INSERT INTO cell_log SELECT $1, $4, $5 FROM ours"
		" WHERE length($5::bytea) > 0 ON CONFLICT DO NOTHING),"
		" moved AS (UPDATE journal SET tail = $4 FROM ours"
		" WHERE front_end = $1 AND tail < $4)"
		" SELECT coalesce((SELECT tail FROM journal, ours WHERE front_end = $1), $4)";
	struct postgresql_store *s = postgresql_of(db);
	size_t replicated = 0, records = 0;
	uint64_t before;

	sort_out(s, entries, count, &replicated, &records);
	if (pg_connect(&s->state, error) ||
	    pg_integers(&s->state, sql,
	                PG_VALUES(PG_INT(s->front_end),
	                          PG_BYTES(s->replicated, replicated * sizeof(*s->replicated)),
	                          PG_INT(CHANGE_REPLICATED), PG_INT(tail),
	                          PG_BYTES(s->entries, records * sizeof(*s->entries)),
	                          PG_INT(s->run)),
	                PG_INTO(&before), error))
		return -1;
	if (before < tail - count)
		STORE(db->went_back, true);
	return 0;
}

int postgresql_put_pages(struct database *db, bool (*next)(void *context, struct state_page *page),
                         void *context, struct error *error)
{
	static const char sql[] = "INSERT INTO cell_page VALUES ($1, $2, $3) ON CONFLICT "
				  "(front_end, address) DO UPDATE SET cells = $3";
	struct postgresql_store *s = postgresql_of(db);
	struct state_page page;
	int result = pg_connect(&s->state, error) ? -1 : pg_script(&s->state, "BEGIN", error);

	while (!result && next(context, &page))
		result = pg_run(&s->state, sql,
		                PG_VALUES(PG_INT(s->front_end), PG_INT(state_page_address(&page)),
		                          PG_BYTES(page.records.data, page.records.len)),
		                error);
	return pg_finish(&s->state, result, error);
}

int postgresql_trim(struct database *db, uint64_t tail, struct error *error)
{
	struct postgresql_store *s = postgresql_of(db);

	return pg_run(&s->state, "DELETE FROM cell_log WHERE front_end = $1 AND journal_tail <= $2",
	              PG_VALUES(PG_INT(s->front_end), PG_INT(tail)), error);
}
