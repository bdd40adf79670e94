/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What signalling writes: facts for all front ends, and cells for this one. */
#include "store/postgresql/postgresql.h"

static int load_pages(struct postgresql_store *s, const struct cell_visitor *visitor,
                      struct error *error)
{
	static const char sql[] = "SELECT address, cells FROM cell_page WHERE front_end = $1";
	PGresult *rows = pg_query(&s->cells, sql, PG_VALUES(PG_INT(s->front_end)), error);

	if (!rows)
		return -1;
	for (int row = 0; row < PQntuples(rows); row++) {
		struct cell_page page =
			cell_page_at(pg_integer(rows, row, 0), pg_bytes(rows, row, 1));

		visitor->page(visitor->context, &page);
	}
	PQclear(rows);
	return 0;
}

static int load_log(struct postgresql_store *s, const struct cell_visitor *visitor,
                    struct error *error)
{
	static const char sql[] =
		"SELECT entries FROM cell_log WHERE front_end = $1 ORDER BY journal_tail";
	PGresult *rows = pg_query(&s->cells, sql, PG_VALUES(PG_INT(s->front_end)), error);

	if (!rows)
		return -1;
	for (int row = 0; row < PQntuples(rows); row++)
		visitor->entries(visitor->context, pg_bytes(rows, row, 0));
	PQclear(rows);
	return 0;
}

int postgresql_load_cells(struct database *db, const struct cell_visitor *visitor,
                          struct error *error)
{
	struct postgresql_store *s = postgresql_of(db);

	if (pg_connect(&s->cells, error) || load_pages(s, visitor, error))
		return -1;
	return load_log(s, visitor, error);
}

/* A crash may have cut one short. */
static bool starts_fact(const struct cell_entry *entries, size_t count)
{
	for (size_t part = 0; part < FACT_ENTRIES; part++)
		if (part == count || entries[part].table != CELLS_FACT ||
		    entries[part].index != part)
			return false;
	return true;
}

static struct stored_fact join_fact(const struct cell_entry *entries)
{
	struct fact fact;

	for (size_t part = 0; part < FACT_ENTRIES; part++)
		memcpy((uint8_t *)&fact + part * CELL_SIZE, entries[part].cell, CELL_SIZE);
	return postgresql_encode_fact(&fact);
}

/* Into s->facts and s->entries, and counts each. */
static void sort_out(struct postgresql_store *s, const struct cell_entry *entries, size_t count,
                     size_t *facts, size_t *cells)
{
	if (s->room < count) {
		s->room = count;
		s->facts = realloc_array(s->facts, count / FACT_ENTRIES, sizeof(*s->facts));
		s->entries = realloc_array(s->entries, count, sizeof(*s->entries));
	}
	for (size_t i = 0; i < count; i++) {
		if (entries[i].table < CELL_TABLES)
			s->entries[(*cells)++] = entries[i];
		if (starts_fact(entries + i, count - i))
			s->facts[(*facts)++] = join_fact(entries + i);
	}
}

/* One statement, so that no lock waits for us; and harmless to repeat if its outcome is unknown. */
int postgresql_append(struct database *db, const struct cell_entry *entries, size_t count,
                      uint64_t tail, struct error *error)
{
	static const char sql[] =
		"WITH put AS (" PUT_FACTS "),"
		"logged AS (INSERT INTO change (front_end, body, kind, age)"
		" SELECT $1, $2, $3, 0 WHERE length($2) > 0),"
		" ours AS (SELECT FROM front_end WHERE id = $1 AND run = $6),"
		" kept AS (INSERT INTO cell_log SELECT $1, $4, $5 FROM ours"
		" WHERE length($5::bytea) > 0 ON CONFLICT DO NOTHING),"
		" moved AS (UPDATE journal SET tail = $4 FROM ours"
		" WHERE front_end = $1 AND tail < $4)"
		" SELECT coalesce((SELECT tail FROM journal, ours WHERE front_end = $1), $4)";
	struct postgresql_store *s = postgresql_of(db);
	size_t facts = 0, cells = 0;
	uint64_t before;

	sort_out(s, entries, count, &facts, &cells);
	if (pg_connect(&s->cells, error) ||
	    pg_integers(
		    &s->cells, sql,
		    PG_VALUES(PG_INT(s->front_end), PG_BYTES(s->facts, facts * sizeof(*s->facts)),
	                      PG_INT(CHANGE_FACTS), PG_INT(tail),
	                      PG_BYTES(s->entries, cells * sizeof(*s->entries)), PG_INT(s->run)),
		    PG_INTO(&before), error))
		return -1;
	if (before < tail - count)
		STORE(db->went_back, true);
	return 0;
}

int postgresql_put_pages(struct database *db, bool (*next)(void *context, struct cell_page *page),
                         void *context, struct error *error)
{
	static const char sql[] = "INSERT INTO cell_page VALUES ($1, $2, $3) ON CONFLICT "
				  "(front_end, address) DO UPDATE SET cells = $3";
	struct postgresql_store *s = postgresql_of(db);
	struct cell_page page;
	int result = pg_connect(&s->cells, error) ? -1 : pg_script(&s->cells, "BEGIN", error);

	while (!result && next(context, &page))
		result = pg_run(&s->cells, sql,
		                PG_VALUES(PG_INT(s->front_end), PG_INT(cell_page_address(&page)),
		                          PG_BYTES(page.cells.data, page.cells.len)),
		                error);
	return pg_finish(&s->cells, result, error);
}

int postgresql_trim(struct database *db, uint64_t tail, struct error *error)
{
	struct postgresql_store *s = postgresql_of(db);

	return pg_run(&s->cells, "DELETE FROM cell_log WHERE front_end = $1 AND journal_tail <= $2",
	              PG_VALUES(PG_INT(s->front_end), PG_INT(tail)), error);
}
