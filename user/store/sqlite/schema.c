/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Makes or upgrades the schema. */
#include "store/schema.h"

#include "store/sqlite/sqlite.h"

#define APPLICATION_ID 0x78686c72 /* "xhlr" */

EMBED_SQL(sqlite_schema_1, "user/store/sqlite/schema-1.sql");
EMBED_SQL(sqlite_schema_2, "user/store/sqlite/schema-2.sql");

static const char *const steps[] = { sqlite_schema_1, sqlite_schema_2 };

static bool run_steps(struct sql *db, uint64_t version)
{
	char label[96];

	snprintf(label, sizeof(label), "PRAGMA application_id = %d; PRAGMA user_version = %zu",
	         APPLICATION_ID, ARRAY_SIZE(steps));
	for (; version < ARRAY_SIZE(steps); version++)
		if (!sql_script(db, steps[version]))
			return false;
	return sql_script(db, label);
}

static int check_features(struct sql *db, struct error *error)
{
	sqlite3_stmt *names = sql(db, "SELECT name FROM feature");
	int step = SQLITE_ERROR;

	while (names && (step = sqlite3_step(names)) == SQLITE_ROW)
		if (schema_check_feature(sql_column_text(names, 0), error))
			return -1;
	return sql_finish(db, step == SQLITE_DONE, error);
}

int sqlite_migrate(struct sql *db, struct error *error)
{
	uint64_t version, application, tables;

	if (!sql_value(db, "PRAGMA user_version", &version) ||
	    !sql_value(db, "PRAGMA application_id", &application) ||
	    !sql_value(db, "SELECT count(*) FROM sqlite_schema", &tables))
		return sql_finish(db, false, error);
	if (application != APPLICATION_ID && (tables || version))
		return fail(error, "store: the database is not one of xhlr's");
	if (schema_check_version(version, ARRAY_SIZE(steps), error))
		return -1;
	if (version < ARRAY_SIZE(steps) &&
	    sql_finish(db, sql_begin(db) && run_steps(db, version), error))
		return -1;
	if (check_features(db, error))
		return -1;
	return sql_finish(db, sql_add_field_columns(db, "subscriber"), error);
}
