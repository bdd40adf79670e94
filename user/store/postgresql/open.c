/* SPDX-License-Identifier: GPL-2.0-or-later */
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
	if (pg_integers(pg, add, PG_VALUES(PG_INT(meta->store_id), PG_INT(FRONT_ENDS_MAX)),
	                PG_INTO(&added), error))
		return -1;
	if (added)
		return 0;
	return fail(error,
	            "store: the database has %d front ends already; delete a retired one from "
	            "xhlr.front_end",
	            FRONT_ENDS_MAX);
}

/* Counts this start, and reads how far the database and our journal have come. */
static int claim(struct postgresql_store *s, struct database_meta *meta, struct error *error)
{
	static const char sql[] =
		"UPDATE front_end SET run = run + 1, host = $2, prefixes = $3, seen_at = now()"
		" FROM journal, meta WHERE store_id = $1 AND front_end = id"
		" RETURNING id, run, tail, last_age, age_floor, losses, EXISTS (SELECT FROM "
		"document)";
	struct prefixes_text prefixes = prefixes_format(&s->config->prefixes);
	char host[HOST_NAME_MAX + 1] = "";
	uint64_t id, has_documents;

	gethostname(host, HOST_NAME_MAX);
	if (pg_integers(&s->rows, sql,
	                PG_VALUES(PG_INT(meta->store_id), PG_TEXT(host), PG_TEXT(prefixes.text)),
	                PG_INTO(&id, &meta->run, &meta->journal_tail, &meta->last_age,
	                        &meta->age_floor, &meta->recovery_count, &has_documents),
	                error))
		return -1;
	meta->has_documents = has_documents;
	meta->front_end = s->front_end = id;
	s->run = meta->run;
	return 0;
}

static int enrol(struct postgresql_store *s, bool must_exist, struct database_meta *meta,
                 struct error *error)
{
	static const char look[] = "SELECT EXISTS (SELECT FROM front_end WHERE store_id = $1),"
				   " EXISTS (SELECT FROM subscriber)";
	uint64_t known, has_subscribers;

	if (pg_run(&s->rows, "SELECT pg_advisory_xact_lock($1)", PG_VALUES(PG_INT(LOCK_SCHEMA)),
	           error) ||
	    pg_integers(&s->rows, look, PG_VALUES(PG_INT(meta->store_id)),
	                PG_INTO(&known, &has_subscribers), error))
		return -1;
	meta->has_subscribers = has_subscribers;
	/* Before joining, or each start that is refused would use up a front end's number. */
	if (must_exist && !known && !has_subscribers) {
		fail(error,
		     "store: the database has no subscribers, and does not know this front end");
		return DATABASE_LOST;
	}
	if (!known && join(&s->rows, meta, error))
		return -1;
	return claim(s, meta, error);
}

static void postgresql_close(struct database *db)
{
	struct postgresql_store *s = postgresql_of(db);

	pg_close(&s->rows);
	pg_close(&s->state);
	free(s->replicated);
	free(s->entries);
	free(s);
}

int postgresql_open(const struct database_request *request, struct database **out,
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
		.scrub = postgresql_scrub,
		.load_state = postgresql_load_state,
		.append = postgresql_append,
		.put_pages = postgresql_put_pages,
		.trim = postgresql_trim,
	};
	struct postgresql_store *s = zalloc(sizeof(*s));
	const char *conninfo = request->config->conninfo;
	int result;

	*s = (struct postgresql_store){
		.database = { .ops = &ops, .shared = true },
		.config = request->config,
		.rows = { .conninfo = conninfo, .timeout = PG_LONG_TIMEOUT },
		.state = { .conninfo = conninfo, .timeout = PG_TIMEOUT },
	};
	*meta = (struct database_meta){ .store_id = request->store_id };
	result = postgresql_migrate(&s->rows, request->must_exist, error);
	if (!result)
		result = pg_script(&s->rows, "BEGIN", error);
	if (!result)
		result = pg_finish(&s->rows, enrol(s, request->must_exist, meta, error), error);
	if (result)
		postgresql_close(&s->database);
	else
		*out = &s->database;
	return result;
}
