/* Everything that a front end serves, as one snapshot, with the place in the log that it is at. */
#include "store/postgresql/postgresql.h"

#define VISIT_FACTS 256
#define SERVED "($1 = '' OR imsi ^@ ANY (string_to_array($1, ' ')))"

typedef int visit(const PGresult *rows, int row, const struct row_visitor *visitor,
                  struct error *error);

static int visit_document(const PGresult *rows, int row, const struct row_visitor *visitor,
                          struct error *error)
{
	struct document document = { pg_integer(rows, row, 0), pg_integer(rows, row, 1),
		                     PQgetvalue(rows, row, 2), pg_integer(rows, row, 3),
		                     PQgetvalue(rows, row, 4) };

	return load_document(visitor, &document, error);
}

static int visit_subscriber(const PGresult *rows, int i, const struct row_visitor *visitor,
                            struct error *error)
{
	struct subscriber_row row = { .id = NO_ID,
		                      .imsi = digits_parse(PQgetvalue(rows, i, 0)),
		                      .msisdn = digits_parse(PQgetvalue(rows, i, 1)),
		                      .born = pg_integer(rows, i, 2),
		                      .age = pg_integer(rows, i, 3),
		                      .profile = pg_integer(rows, i, 4),
		                      .suspended = pg_integer(rows, i, 5),
		                      .services = PQgetvalue(rows, i, 6),
		                      .keys = PQgetvalue(rows, i, 7) };

	if (!row.imsi || (!row.msisdn && !PQgetisnull(rows, i, 1)))
		return fail(error, "store: a subscriber has a damaged IMSI or MSISDN");
	return load_row(visitor, &row, error);
}

int postgresql_visit_facts(struct bytes stored, const struct row_visitor *visitor,
                           struct error *error)
{
	struct fact facts[VISIT_FACTS];

	for (size_t count; (count = MIN(stored.len / sizeof(*facts), ARRAY_SIZE(facts)));) {
		memcpy(facts, stored.data, count * sizeof(*facts));
		stored = (struct bytes){ stored.data + count * sizeof(*facts),
			                 stored.len - count * sizeof(*facts) };
		for (size_t i = 0; i < count; i++)
			fact_swap(&facts[i]);
		if (visitor->facts(visitor->context, facts, count, error))
			return -1;
	}
	return stored.len ? fail(error, "store: a fact is damaged") : 0;
}

static int visit_fact(const PGresult *rows, int row, const struct row_visitor *visitor,
                      struct error *error)
{
	return postgresql_visit_facts(pg_bytes(rows, row, 0), visitor, error);
}

static int visit_all(struct pg *pg, const char *declaration, const struct pg_value *values,
                     visit *one, const struct row_visitor *visitor, struct error *error)
{
	int result = pg_run(pg, declaration, values, error);

	for (int count = 1; !result && count;) {
		PGresult *rows = pg_query(pg, "FETCH 10000 FROM part", NULL, error);

		result = rows ? 0 : -1;
		count = PQntuples(rows);
		for (int row = 0; !result && row < count; row++)
			result = one(rows, row, visitor, error);
		PQclear(rows);
	}
	return result ? result : pg_script(pg, "CLOSE part", error);
}

/* The tables have all of an import at once, and the other front ends only what has been released.
 */
static int open_snapshot(struct pg *pg, struct database_meta *meta, struct error *error)
{
	static const char sql[] = "SELECT EXISTS (SELECT FROM change WHERE held), position, token, "
				  "last_age, age_floor, losses"
				  " FROM head JOIN change USING (position), meta";
	uint64_t found[6];

	for (;;) {
		if (pg_script(pg, "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", error) ||
		    pg_integers(pg, sql, NULL, found, error))
			return -1;
		if (!found[0])
			break;
		if (pg_script(pg, "COMMIT", error) || postgresql_release(pg, error) < 0)
			return -1;
	}
	meta->mark = (struct log_mark){ found[1], found[2] };
	meta->last_age = found[3];
	meta->age_floor = found[4];
	meta->losses = found[5];
	return 0;
}

int postgresql_load_rows(struct database *db, const struct row_visitor *visitor,
                         struct database_meta *meta, struct error *error)
{
	static const char documents[] = "DECLARE part CURSOR FOR SELECT kind, id, name, age, body "
					"FROM document ORDER BY kind DESC";
	static const char subscribers[] =
		"DECLARE part CURSOR FOR SELECT imsi, msisdn, born, age, profile,"
		" suspended, services, keys FROM subscriber WHERE " SERVED;
	static const char facts[] = "DECLARE part CURSOR FOR SELECT fact FROM fact WHERE " SERVED;
	struct postgresql_store *s = postgresql_of(db);
	struct prefixes_text prefixes = prefixes_format(&s->config->prefixes);
	const struct pg_value *served = PG_VALUES(PG_TEXT(prefixes.text));
	struct pg *pg = &s->rows;

	pg->patience = PG_LONG_PATIENCE;
	return pg_finish(pg,
	                 -(open_snapshot(pg, meta, error) ||
	                   visit_all(pg, documents, NULL, visit_document, visitor, error) ||
	                   visit_all(pg, subscribers, served, visit_subscriber, visitor, error) ||
	                   visit_all(pg, facts, served, visit_fact, visitor, error)),
	                 error);
}
