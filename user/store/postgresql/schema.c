/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Makes or upgrades the schema. */
#include "store/schema.h"

#include "store/postgresql/postgresql.h"

EMBED_SQL(postgresql_schema_1, "user/store/postgresql/schema-1.sql");
EMBED_SQL(postgresql_schema_2, "user/store/postgresql/schema-2.sql");

static const char *const steps[] = { postgresql_schema_1, postgresql_schema_2 };

/* The version is 0 if there are no tables yet. */
static int read_version(struct pg *pg, uint64_t *version, struct error *error)
{
	static const char find[] = "SELECT count(*) FILTER (WHERE relname = 'version'), count(*)"
				   " FROM pg_namespace n LEFT JOIN pg_class ON relnamespace = n.oid"
				   " WHERE nspname = 'xhlr'";
	uint64_t has_version, has_schema;

	*version = 0;
	if (pg_integers(pg, find, NULL, PG_INTO(&has_version, &has_schema), error))
		return -1;
	if (!has_schema)
		return pg_script(pg, "CREATE SCHEMA xhlr", error);
	if (!has_version)
		return 0;
	return pg_integers(pg, "SELECT version FROM version", NULL, PG_INTO(version), error);
}

static int run_steps(struct pg *pg, uint64_t version, struct error *error)
{
	for (; version < ARRAY_SIZE(steps); version++)
		if (pg_script(pg, steps[version], error) ||
		    pg_run(pg, "UPDATE version SET version = $1", PG_VALUES(PG_INT(version + 1)),
		           error))
			return -1;
	return 0;
}

static int check_features(struct pg *pg, struct error *error)
{
	PGresult *names = pg_query(pg, "SELECT name FROM feature", NULL, error);
	int result = names ? 0 : -1;

	for (int row = 0; !result && row < PQntuples(names); row++)
		result = schema_check_feature(PQgetvalue(names, row, 0), error);
	PQclear(names);
	return result;
}

/* It looks first, since even ADD COLUMN IF NOT EXISTS waits for every reader of the table. */
static int add_field_columns(struct pg *pg, struct error *error)
{
	PGresult *present = pg_query(pg, "SELECT * FROM subscriber LIMIT 0", NULL, error);
	int result = present ? 0 : -1;

	FOR_EACH_FIELD(field) {
		char add[128];

		if (result || PQfnumber(present, field->name) >= 0)
			continue;
		snprintf(add, sizeof(add), "ALTER TABLE subscriber ADD COLUMN %s text",
		         field->name);
		result = pg_script(pg, add, error);
	}
	PQclear(present);
	return result;
}

static int upgrade(struct pg *pg, bool must_exist, struct error *error)
{
	uint64_t version;

	if (pg_run(pg, "SELECT pg_advisory_xact_lock($1)", PG_VALUES(PG_INT(LOCK_SCHEMA)), error) ||
	    read_version(pg, &version, error))
		return -1;
	if (!version && must_exist) {
		fail(error, "store: the database has been in use, and now has no tables of xhlr's");
		return DATABASE_LOST;
	}
	if (schema_check_version(version, ARRAY_SIZE(steps), error) ||
	    run_steps(pg, version, error) || check_features(pg, error))
		return -1;
	return add_field_columns(pg, error);
}

int postgresql_migrate(struct pg *pg, bool must_exist, struct error *error)
{
	if (pg_connect(pg, error) || pg_script(pg, "BEGIN", error))
		return -1;
	return pg_finish(pg, upgrade(pg, must_exist, error), error);
}
