/* Opening a store in PostgreSQL, as one of its front ends. */
#include <stdlib.h>
#include <unistd.h>

#include "store/postgresql/postgresql.h"

struct prefixes_text prefixes_format(const struct imsi_prefixes *prefixes)
{
	struct prefixes_text out = { 0 };

	for (size_t i = 0; i < prefixes->count; i++)
		sprintf(out.text + strlen(out.text), "%s%s", i ? " " : "",
		        DIGITS(prefixes->all[i]));
	return out;
}

static uint64_t random_id(void)
{
	return (uint64_t)random32() << 30 ^ random32() ^ 1ULL << 62;
}

/* With the lowest number that is free, and a new id: the journal's entries are not for this
 * database. */
static int join(struct pg *pg, struct database_meta *meta, struct error *error)
{
	static const char add[] =
		"WITH added AS (INSERT INTO front_end SELECT n, $1, 0, '', '', now(), now()"
		" FROM generate_series(0, $2 - 1) n WHERE n NOT IN (SELECT id FROM front_end)"
		" ORDER BY n LIMIT 1 RETURNING id),"
		" made AS (INSERT INTO journal SELECT id, 0 FROM added)"
		" SELECT count(*) FROM added";
	uint64_t added;

	meta->store_id = random_id();
	if (pg_integers(pg, add, PG_VALUES(PG_INT(meta->store_id), PG_INT(FRONT_ENDS_MAX)), &added,
	                error))
		return -1;
	return added ? 0
	             : fail(error,
	                    "store: the database has %d front ends already; delete a retired one "
	                    "from xhlr.front_end",
	                    FRONT_ENDS_MAX);
}

static int enrol(struct postgresql_store *s, struct database_meta *meta, struct error *error)
{
	static const char claim[] =
		"UPDATE front_end SET run = run + 1, host = $2, prefixes = $3, seen_at = now()"
		" FROM journal, meta WHERE store_id = $1 AND front_end = id"
		" RETURNING id, tail, last_age, age_floor, losses, EXISTS (SELECT FROM document), "
		"run";
	struct prefixes_text prefixes = prefixes_format(&s->config->prefixes);
	char host[HOST_NAME_MAX + 1] = "";
	uint64_t known, found[7];

	gethostname(host, HOST_NAME_MAX);
	if (pg_run(&s->rows, "SELECT pg_advisory_xact_lock($1)", PG_VALUES(PG_INT(LOCK_SCHEMA)),
	           error) ||
	    pg_integers(&s->rows, "SELECT count(*) FROM front_end WHERE store_id = $1",
	                PG_VALUES(PG_INT(meta->store_id)), &known, error) ||
	    (!known && join(&s->rows, meta, error)) ||
	    pg_integers(&s->rows, claim,
	                PG_VALUES(PG_INT(meta->store_id), PG_TEXT(host), PG_TEXT(prefixes.text)),
	                found, error))
		return -1;
	meta->front_end = s->front_end = found[0];
	meta->journal_tail = found[1];
	meta->last_age = found[2];
	meta->age_floor = found[3];
	meta->losses = found[4];
	meta->has_documents = found[5];
	meta->run = s->run = found[6];
	return 0;
}

static void postgresql_close(struct database *db)
{
	struct postgresql_store *s = postgresql_of(db);

	pg_close(&s->rows);
	pg_close(&s->cells);
	free(s->facts);
	free(s->entries);
	free(s);
}

struct database *postgresql_open(const struct store_config *config, uint64_t store_id,
                                 struct database_meta *meta, struct error *error)
{
	static const struct database_ops ops = {
		.close = postgresql_close,
		.lock = postgresql_lock,
		.unlock = postgresql_unlock,
		.load_rows = postgresql_load_rows,
		.put = postgresql_put,
		.remove = postgresql_remove,
		.put_document = postgresql_put_document,
		.put_meta = postgresql_put_meta,
		.import = postgresql_import,
		.finish_import = postgresql_finish_import,
		.load_cells = postgresql_load_cells,
		.append = postgresql_append,
		.put_pages = postgresql_put_pages,
		.trim = postgresql_trim,
	};
	struct postgresql_store *s = zalloc(sizeof(*s));

	*s = (struct postgresql_store){ { &ops, .shared = true },
		                        config,
		                        .rows = { config->conninfo, PG_LONG_PATIENCE },
		                        .cells = { config->conninfo, PG_PATIENCE } };
	*meta = (struct database_meta){ .store_id = store_id };
	if (!postgresql_migrate(&s->rows, error) && !pg_script(&s->rows, "BEGIN", error) &&
	    !pg_finish(&s->rows, enrol(s, meta, error), error))
		return &s->database;
	postgresql_close(&s->database);
	return NULL;
}
