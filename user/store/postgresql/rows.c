/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What provisioning writes. Each change is one statement, which also puts it into the log. */
#include <stdlib.h>
#include <unistd.h>

#include "store/postgresql/postgresql.h"
#include "store/staging.h"

/* An import reaches the front ends in parts, at a pace, so that locations pass between them. */
#define PART_ROWS 2000
#define PART_INTERVAL_MS 20

/* For the other front ends to read an import. One that takes longer loads the store again. */
#define FOLLOWING_SECONDS 2
/* The name that the server gives to the UNIQUE of subscriber.msisdn. */
#define MSISDN_CONSTRAINT "subscriber_msisdn_key"

/* After the caller's own parts. $1 is the front end, $2 the body, $3 the kind and $4 the age. */
#define AND_LOG                                                         \
	", aged AS (UPDATE meta SET last_age = $4 WHERE last_age < $4)" \
	" INSERT INTO change (front_end, body, kind, age) VALUES ($1, $2, $3, $4)"

#define CHANGE(s, body, len, kind, age) \
	PG_INT((s)->front_end), PG_BYTES(body, len), PG_INT(kind), PG_INT(age)

static int take_lock(struct pg *pg, struct error *error)
{
	pg->timeout = PG_TIMEOUT;
	if (pg_connect(pg, error))
		return -1;
	if (!pg_run(pg, "SELECT pg_advisory_lock($1)", PG_VALUES(PG_INT(LOCK_PROVISIONING)), error))
		return 0;
	if (pg_failed_with(pg, PG_LOCK_TIMEOUT))
		fail(error, "another front end is busy provisioning; try again");
	return -1;
}

/* The lock is the session's, so nothing is written once it has been lost. */
int postgresql_lock(struct database *db, struct database_meta *meta, struct error *error)
{
	static const char sql[] =
		"SELECT last_age, age_floor, losses, EXISTS (SELECT FROM document) FROM meta";
	struct pg *pg = &postgresql_of(db)->rows;
	bool was_connected = pg->conn;
	int result = take_lock(pg, error);
	uint64_t has_documents;

	/* The connection may have broken while it was idle. */
	if (result && was_connected && !pg->conn)
		result = take_lock(pg, error);
	if (result)
		return -1;
	if (pg_integers(pg, sql, NULL,
	                PG_INTO(&meta->last_age, &meta->age_floor, &meta->recovery_count,
	                        &has_documents),
	                error)) {
		pg_close(pg);
		return -1;
	}
	meta->has_documents = has_documents;
	return 0;
}

void postgresql_unlock(struct database *db)
{
	struct pg *pg = &postgresql_of(db)->rows;

	if (pg_script(pg, "SELECT pg_advisory_unlock_all()", &(struct error){ 0 }))
		pg_close(pg);
}

/* Only a front end with other IMSI prefixes can have had the number. The server's detail is in its
 * own language, and has no other digits. */
static int refuse_msisdn(const struct pg_failure *failure, struct error *error)
{
	static const char digits[] = "0123456789";
	const char *number = failure->detail + strcspn(failure->detail, digits);

	fail(error, "MSISDN %.*s belongs to another subscriber", (int)strspn(number, digits),
	     number);
	return DATABASE_CONFLICT;
}

static int outcome(const struct pg *pg, int result, struct error *error)
{
	if (!result)
		return 0;
	if (!pg->conn)
		return fail(error, "%s; the change may or may not have been made", error->text);
	if (pg_failed_with(pg, PG_UNIQUE_VIOLATION) &&
	    !strcmp(pg->failure.constraint, MSISDN_CONSTRAINT))
		return refuse_msisdn(&pg->failure, error);
	return result;
}

int postgresql_put(struct database *db, const struct subscriber_row *row, struct error *error)
{
	struct postgresql_store *s = postgresql_of(db);
	char *body;
	size_t len;
	FILE *out = open_memstream(&body, &len);
	int result;

	postgresql_write_line(out, row);
	fclose(out);
	result = postgresql_put_lines(
		&s->rows, AND_LOG, PG_VALUES(CHANGE(s, body, len, CHANGE_ROWS, row->age)), error);
	free(body);
	return outcome(&s->rows, result, error);
}

int postgresql_remove(struct database *db, const struct subscriber_row *row, struct error *error)
{
	static const char sql[] =
		"WITH gone AS (DELETE FROM subscriber WHERE imsi = $5),"
		" forgotten AS (DELETE FROM fact WHERE (imsi, kind) IN"
		" (SELECT imsi, kind FROM fact WHERE imsi = $5 ORDER BY kind FOR UPDATE))" AND_LOG;
	struct postgresql_store *s = postgresql_of(db);
	struct digits_text imsi = digits_format(row->imsi);
	char body[48];
	size_t len = snprintf(body, sizeof(body), "%s\t%llu", imsi.text,
	                      (unsigned long long)realtime_now());

	return outcome(
		&s->rows,
		pg_run(&s->rows, sql,
	               PG_VALUES(CHANGE(s, body, len, CHANGE_REMOVAL, 0), PG_TEXT(imsi.text)),
	               error),
		error);
}

/* By subscribers that this front end does not serve. */
static int check_unused(struct pg *pg, const struct document *document, struct error *error)
{
	static const char sql[] =
		"SELECT imsi FROM subscriber WHERE CASE WHEN $1 THEN profile = $2"
		" ELSE nullif(services, '')::json ->> 'roaming_policy' = $3 END LIMIT 1";
	PGresult *users;
	int result;

	pg->timeout = PG_LONG_TIMEOUT;
	users = pg_query(pg, sql,
	                 PG_VALUES(PG_INT(document->kind == DOCUMENT_PROFILE), PG_INT(document->id),
	                           PG_TEXT(document->name)),
	                 error);
	result = users ? 0 : -1;
	if (PQntuples(users)) {
		fail(error, "cannot delete %s: IMSI %s has it", document->name,
		     PQgetvalue(users, 0, 0));
		result = DATABASE_CONFLICT;
	}
	PQclear(users);
	return result;
}

int postgresql_put_document(struct database *db, const struct document *document,
                            struct error *error)
{
	static const char sql[] =
		"WITH gone AS (DELETE FROM document"
		" WHERE kind = $5 AND id = $6 AND $8::text IS NULL),"
		" put AS (INSERT INTO document SELECT $5, $6, $7, $4, $8 WHERE $8 IS NOT NULL"
		" ON CONFLICT (kind, id) DO UPDATE SET name = $7, age = $4, body = $8)" AND_LOG;
	struct postgresql_store *s = postgresql_of(db);
	int result = document->body ? 0 : check_unused(&s->rows, document, error), len;
	char *body;

	if (result)
		return result;
	len = asprintf(&body, "%u\t%u\t%s\t%s", document->kind, document->id, document->name,
	               document->body ? document->body : "");
	OSMO_ASSERT(len > 0);
	result = pg_run(&s->rows, sql,
	                PG_VALUES(CHANGE(s, body, len, CHANGE_DOCUMENT, document->age),
	                          PG_INT(document->kind), PG_INT(document->id),
	                          PG_TEXT(document->name), PG_TEXT(document->body)),
	                error);
	free(body);
	return outcome(&s->rows, result, error);
}

int postgresql_put_meta(struct database *db, const struct database_meta *meta, struct error *error)
{
	static const char sql[] =
		"WITH put AS (UPDATE meta SET last_age = $4, age_floor = $5, losses = $6)"
		" INSERT INTO change (front_end, body, kind, age) VALUES ($1, $2, $3, $4)";
	struct postgresql_store *s = postgresql_of(db);
	char body[48];
	size_t len = snprintf(body, sizeof(body), "%llu\t%llu", (unsigned long long)meta->age_floor,
	                      (unsigned long long)meta->recovery_count);

	return outcome(&s->rows,
	               pg_run(&s->rows, sql,
	                      PG_VALUES(CHANGE(s, body, len, CHANGE_AGES, meta->last_age),
	                                PG_INT(meta->age_floor), PG_INT(meta->recovery_count)),
	                      error),
	               error);
}

/* Returns 1 if more follows. */
static int import_part(struct postgresql_store *s, struct staging *staging, struct error *error)
{
	static const char hold[] = " INSERT INTO change (front_end, body, kind, age, held)"
				   " VALUES ($1, $2, $3, $4, true)";
	struct subscriber_row row;
	int more = 1;
	char *body;
	size_t len;
	FILE *out = open_memstream(&body, &len);

	for (int i = 0; i < PART_ROWS && (more = staging_next(staging, &row, error)) > 0; i++)
		postgresql_write_line(out, &row);
	fclose(out);
	if (more >= 0 && len &&
	    postgresql_put_lines(&s->rows, hold,
	                         PG_VALUES(CHANGE(s, body, len, CHANGE_ROWS, staging->age)), error))
		more = -1;
	free(body);
	return more;
}

int postgresql_import(struct database *db, struct staging *staging, struct error *error)
{
	struct postgresql_store *s = postgresql_of(db);
	int more;

	s->rows.timeout = PG_LONG_TIMEOUT;
	if (pg_script(&s->rows, "BEGIN", error))
		return -1;
	staging_seek(staging, 0);
	while ((more = import_part(s, staging, error)) > 0)
		;
	if (!more)
		more = pg_run(&s->rows, "UPDATE meta SET last_age = $1",
		              PG_VALUES(PG_INT(staging->age)), error);
	return outcome(&s->rows, pg_finish(&s->rows, more, error), error);
}

/* Any front end may do it. If two take the same part, the second finds it released. */
int postgresql_release(struct pg *pg, struct error *error)
{
	static const char sql[] =
		"WITH due AS (SELECT min(id) AS id FROM change WHERE held),"
		" released AS (UPDATE change SET held = false FROM due, head"
		" WHERE change.id = due.id AND held AND clock_timestamp() NOT BETWEEN released_at"
		" AND released_at + $1 * interval '1 ms' RETURNING 1),"
		" paced AS (UPDATE head SET released_at = clock_timestamp() FROM released)"
		" SELECT due.id IS NOT NULL, EXISTS (SELECT FROM change WHERE held AND id > due.id)"
		" OR NOT EXISTS (SELECT FROM released) FROM due";
	uint64_t any_held, still_held;

	if (pg_integers(pg, sql, PG_VALUES(PG_INT(PART_INTERVAL_MS)),
	                PG_INTO(&any_held, &still_held), error))
		return -1;
	if (!any_held || !still_held)
		return 0;
	usleep(PART_INTERVAL_MS * 1000);
	return 1;
}

int postgresql_finish_import(struct database *db, struct error *error)
{
	return postgresql_release(&postgresql_of(db)->rows, error);
}

int postgresql_scrub(struct database *db, uint64_t age, struct error *error)
{
	static const char sql[] =
		"DELETE FROM change WHERE position <"
		" (SELECT min(position) FROM change WHERE kind = $1 AND age = $2)";
	struct pg *pg = &postgresql_of(db)->rows;

	sleep(FOLLOWING_SECONDS);
	pg->timeout = PG_LONG_TIMEOUT;
	return pg_run(pg, sql, PG_VALUES(PG_INT(CHANGE_ROWS), PG_INT(age)), error);
}
