/* What provisioning writes. Each change is one statement, which also puts it into the log. */
#include <stdlib.h>
#include <unistd.h>

#include "store/postgresql/postgresql.h"
#include "store/staging.h"

/* An import reaches the front ends in parts, at a pace, so that locations pass between them. */
#define PART_ROWS 2000
#define PART_INTERVAL_MS 20

/* After the caller's own parts. $1 is the front end, $2 the body, $3 the kind and $4 the age. */
#define AND_LOG                                                         \
	", aged AS (UPDATE meta SET last_age = $4 WHERE last_age < $4)" \
	" INSERT INTO change (front_end, body, kind, age) VALUES ($1, $2, $3, $4)"

#define CHANGE(s, body, len, kind, age) \
	PG_INT((s)->front_end), PG_BYTES(body, len), PG_INT(kind), PG_INT(age)

static int take_lock(struct pg *pg, struct error *error)
{
	int result;

	pg->patience = PG_PATIENCE;
	result = pg_connect(pg, error) ? -1
	                               : pg_run(pg, "SELECT pg_advisory_lock($1)",
	                                        PG_VALUES(PG_INT(LOCK_PROVISIONING)), error);
	if (result && !strcmp(pg->state, PG_LOCK_TIMEOUT))
		fail(error, "another front end is busy provisioning; try again");
	return result;
}

/* The lock is the session's, so nothing is written once it has been lost. */
int postgresql_lock(struct database *db, struct database_meta *meta, struct error *error)
{
	struct pg *pg = &postgresql_of(db)->rows;
	bool was_connected = pg->conn;
	uint64_t found[4];

	/* It may have broken while it was idle. */
	if (take_lock(pg, error) && (!was_connected || pg->conn || take_lock(pg, error)))
		return -1;
	if (pg_integers(
		    pg,
		    "SELECT last_age, age_floor, losses, EXISTS (SELECT FROM document) FROM meta",
		    NULL, found, error)) {
		pg_close(pg);
		return -1;
	}
	*meta = (struct database_meta){ .last_age = found[0],
		                        .age_floor = found[1],
		                        .losses = found[2],
		                        .has_documents = found[3] };
	return 0;
}

void postgresql_unlock(struct database *db)
{
	struct pg *pg = &postgresql_of(db)->rows;

	if (pg_script(pg, "SELECT pg_advisory_unlock_all()", &(struct error){ 0 }))
		pg_close(pg);
}

/* Only a front end with other IMSI prefixes can have had the number. */
static int outcome(const struct pg *pg, int result, struct error *error)
{
	const char *number = result ? strstr(error->text, ")=(") : NULL;

	if (result && !pg->conn)
		return fail(error, "%s; the change may or may not have been made", error->text);
	if (!number || strcmp(pg->state, PG_UNIQUE_VIOLATION) != 0)
		return result;
	fail(error, "MSISDN %.*s belongs to another subscriber", (int)strcspn(number + 3, ")"),
	     number + 3);
	return DATABASE_CONFLICT;
}

void postgresql_write_row(FILE *out, const struct subscriber_row *row)
{
	fprintf(out, "%s\t%s\t%llu\t%u\t%u\t%s\t%s\n", DIGITS(row->imsi), DIGITS(row->msisdn),
	        (unsigned long long)row->age, row->profile, row->suspended,
	        row->services ? row->services : UNCHANGED, row->keys ? row->keys : UNCHANGED);
}

int postgresql_put(struct database *db, const struct subscriber_row *row, struct error *error)
{
	struct postgresql_store *s = postgresql_of(db);
	char *body;
	size_t len;
	FILE *out = open_memstream(&body, &len);
	int result;

	postgresql_write_row(out, row);
	fclose(out);
	result = pg_run(&s->rows, "WITH put AS (" PUT_ROWS ")" AND_LOG,
	                PG_VALUES(CHANGE(s, body, len, CHANGE_ROWS, row->age)), error);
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

	pg->patience = PG_LONG_PATIENCE;
	users = pg_query(pg, sql,
	                 PG_VALUES(PG_INT(document->kind == DOCUMENT_PROFILE), PG_INT(document->id),
	                           PG_TEXT(document->name)),
	                 error);
	result = !users ? -1 : PQntuples(users) ? DATABASE_CONFLICT : 0;
	if (result == DATABASE_CONFLICT)
		fail(error, "cannot delete %s: IMSI %s has it", document->name,
		     PQgetvalue(users, 0, 0));
	PQclear(users);
	return result;
}

int postgresql_put_document(struct database *db, const struct document *document,
                            struct error *error)
{
	static const char sql[] =
		"WITH gone AS (DELETE FROM document WHERE kind = $5 AND id = $6 AND $8::text IS "
		"NULL),"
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
	                      (unsigned long long)meta->losses);

	return outcome(&s->rows,
	               pg_run(&s->rows, sql,
	                      PG_VALUES(CHANGE(s, body, len, CHANGE_AGES, meta->last_age),
	                                PG_INT(meta->age_floor), PG_INT(meta->losses)),
	                      error),
	               error);
}

/* Returns 1 if more follows. */
static int import_part(struct postgresql_store *s, struct staging *staging, struct error *error)
{
	static const char sql[] =
		"WITH put AS (" PUT_ROWS ") INSERT INTO change (front_end, body, kind, age, held)"
		" VALUES ($1, $2, $3, $4, true)";
	struct subscriber_row row;
	int more = 1;
	char *body;
	size_t len;
	FILE *out = open_memstream(&body, &len);

	for (int i = 0; i < PART_ROWS && (more = staging_next(staging, &row, error)) > 0; i++)
		postgresql_write_row(out, &row);
	fclose(out);
	if (more >= 0 && len &&
	    pg_run(&s->rows, sql, PG_VALUES(CHANGE(s, body, len, CHANGE_ROWS, staging->age)),
	           error))
		more = -1;
	free(body);
	return more;
}

int postgresql_import(struct database *db, struct staging *staging, struct error *error)
{
	struct postgresql_store *s = postgresql_of(db);
	int more;

	s->rows.patience = PG_LONG_PATIENCE;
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
	uint64_t found[2];

	if (pg_integers(pg, sql, PG_VALUES(PG_INT(PART_INTERVAL_MS)), found, error))
		return -1;
	if (found[0] && found[1])
		usleep(PART_INTERVAL_MS * 1000);
	return found[0] && found[1];
}

int postgresql_finish_import(struct database *db, struct error *error)
{
	return postgresql_release(&postgresql_of(db)->rows, error);
}
