/* The schema, as the steps from each version to the next. A released step never changes. */
#include <stdio.h>

#include "store/sqlite/sqlite.h"

#define APPLICATION_ID 0x78686c72 /* "xhlr" */

/* The daemon keeps IMSIs and MSISDNs unique. An index on either would have an import rewrite a page
 * for each row. */
static const char *const steps[] = {
	"CREATE TABLE meta ("
	" store_id INTEGER NOT NULL,"
	" last_age INTEGER NOT NULL,"
	" age_floor INTEGER NOT NULL,"
	" losses INTEGER NOT NULL,"
	" journal_tail INTEGER NOT NULL"
	") STRICT;"
	"INSERT INTO meta VALUES (abs(random() / 2) + 1, 0, 0, 0, 0);"
	"CREATE TABLE subscriber ("
	" id INTEGER PRIMARY KEY,"
	" imsi TEXT NOT NULL,"
	" msisdn TEXT,"
	" age INTEGER NOT NULL,"
	" profile INTEGER NOT NULL,"
	" suspended INTEGER NOT NULL,"
	" services TEXT NOT NULL,"
	" keys TEXT NOT NULL"
	") STRICT;"
	"CREATE TABLE document ("
	" kind INTEGER NOT NULL,"
	" id INTEGER NOT NULL,"
	" name TEXT NOT NULL,"
	" age INTEGER NOT NULL,"
	" body TEXT NOT NULL,"
	" PRIMARY KEY (kind, id)"
	") STRICT;"
	"CREATE TABLE cell_page (address INTEGER PRIMARY KEY, cells BLOB NOT NULL) STRICT;"
	"CREATE TABLE cell_log (journal_tail INTEGER PRIMARY KEY, entries BLOB NOT NULL) STRICT;",
};

static bool run_steps(struct sql *db, uint64_t version)
{
	char stamp[96];

	snprintf(stamp, sizeof(stamp), "PRAGMA application_id = %d; PRAGMA user_version = %zu",
	         APPLICATION_ID, ARRAY_SIZE(steps));
	for (; version < ARRAY_SIZE(steps); version++)
		if (!sql_script(db, steps[version]))
			return false;
	return sql_script(db, stamp);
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
	if (version > ARRAY_SIZE(steps))
		return refuse_newer_schema(version, ARRAY_SIZE(steps), error);
	if (version == ARRAY_SIZE(steps))
		return 0;
	return sql_finish(db, sql_begin(db) && run_steps(db, version), error);
}
