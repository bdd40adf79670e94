/* SPDX-License-Identifier: GPL-2.0-or-later */
/* osmo-hlr's SQLite file, as the CSV of an import. Its locations are GSUP's, and of no use to MAP.
 */
#include <osmocom/crypt/auth.h>
#include <sqlite3.h>
#include <stdlib.h>

#include "csv/table.h"
#include "util/files.h"
#include "util/spool.h"
#include "xhlrctl.h"

#define SCHEMA_OLDEST 6
#define SCHEMA_NEWEST 7

/* The query starts with both algorithms as osmo-hlr numbers them. The CSV's columns follow. */
enum {
	ALGORITHM_2G,
	ALGORITHM_3G,
	FIRST_OF_CSV,
};

/* A card with both kinds of key keeps both. With access to neither domain, a subscriber is
 * suspended. */
static const char query[] =
	"SELECT algo_id_2g, algo_id_3g, imsi AS imsi,"
	" coalesce(nullif(msisdn, ''), '" NO_VALUE "') AS msisdn,"
	" NOT (nam_cs OR nam_ps) AS suspended,"
	" CASE WHEN nam_cs AND NOT nam_ps THEN '{\"access\":\"cs\"}'"
	"  WHEN nam_ps AND NOT nam_cs THEN '{\"access\":\"ps\"}' END AS services,"
	" CASE WHEN k NOT NULL THEN 'milenage' ELSE 'comp128v' || algo_id_2g END AS algorithm,"
	" coalesce(k, ki) AS k, opc AS opc, CASE WHEN opc IS NULL THEN op END AS op,"
	" sqn AS sqn, ind_bitlen AS ind_bits,"
	" CASE WHEN k NOT NULL THEN 'comp128v' || algo_id_2g END AS gsm_algorithm,"
	" CASE WHEN k NOT NULL THEN ki END AS gsm_k"
	" FROM subscriber LEFT JOIN auc_2g ON auc_2g.subscriber_id = subscriber.id"
	" LEFT JOIN auc_3g ON auc_3g.subscriber_id = subscriber.id ORDER BY subscriber.id";

static int check_schema(sqlite3 *db, struct error *error)
{
	sqlite3_stmt *s = NULL;
	int version = 0;

	if (!sqlite3_prepare_v2(
		    db, "SELECT user_version FROM pragma_user_version, pragma_table_info('auc_3g')",
		    -1, &s, NULL) &&
	    sqlite3_step(s) == SQLITE_ROW)
		version = sqlite3_column_int(s, 0) + 1;
	sqlite3_finalize(s);
	if (!version--)
		return fail(error, "not a database of osmo-hlr's");
	if (version < SCHEMA_OLDEST || version > SCHEMA_NEWEST)
		return fail(error, "its schema version is %d, and not %d or %d%s", version,
		            SCHEMA_OLDEST, SCHEMA_NEWEST,
		            version < SCHEMA_OLDEST ? "; run osmo-hlr --db-upgrade on it" : "");
	return 0;
}

static void write_line(sqlite3_stmt *s, FILE *out, bool header)
{
	int count = sqlite3_column_count(s);

	for (int column = FIRST_OF_CSV; column < count; column++) {
		const char *text = header ? sqlite3_column_name(s, column)
		                          : (const char *)sqlite3_column_text(s, column);

		csv_write_cell(out, text ? text : "");
		fputc(column + 1 < count ? ',' : '\n', out);
	}
}

static int write_row(sqlite3_stmt *s, FILE *out, struct error *error)
{
	int gsm = sqlite3_column_int(s, ALGORITHM_2G), umts = sqlite3_column_int(s, ALGORITHM_3G);

	if (gsm > OSMO_AUTH_ALG_COMP128v3 || (umts && umts != OSMO_AUTH_ALG_MILENAGE))
		return fail(error,
		            "IMSI %.15s has an algorithm other than Milenage and COMP128; remove "
		            "it in osmo-hlr",
		            sqlite3_column_text(s, FIRST_OF_CSV));
	write_line(s, out, false);
	return 0;
}

static int convert(sqlite3 *db, FILE *out, struct error *error)
{
	sqlite3_stmt *s = NULL;
	int step = SQLITE_ERROR, result = 0;

	sqlite3_prepare_v2(db, query, -1, &s, NULL);
	write_line(s, out, true);
	while (s && !result && (step = sqlite3_step(s)) == SQLITE_ROW)
		result = write_row(s, out, error);
	if (!result && step != SQLITE_DONE)
		result = fail(error, "%s", sqlite3_errmsg(db));
	sqlite3_finalize(s);
	if (!result && (fflush(out) || ferror(out)))
		result = fail(error, "cannot write a temporary file: %m");
	rewind(out);
	return result;
}

/* The line is one of our own file, and its header is the first. */
static void name_subscriber(struct error *error)
{
	char *rest = error->text;
	unsigned long line = strncmp(rest, "line ", 5) ? 0 : strtoul(rest + 5, &rest, 10);

	if (line)
		fail(error, "subscriber number %lu%s", line - 1, rest);
}

json_t *run_osmo_hlr_import(struct invocation *in)
{
	const char *name = in->operands[0], *temporary = getenv("TMPDIR");
	FILE *csv = spool_open(path_with(temporary ? temporary : "/var/tmp", "/xhlrctl").text,
	                       &in->error);
	json_t *answer = NULL;
	sqlite3 *db = NULL;

	if (!csv)
		return NULL;
	if (sqlite3_open_v2(name, &db, SQLITE_OPEN_READONLY, NULL) ||
	    sqlite3_busy_timeout(db, 5000))
		fail(&in->error, "%s", strerror(sqlite3_system_errno(db)));
	else if (!check_schema(db, &in->error) && !convert(db, csv, &in->error))
		answer = upload(in, csv, "text/csv");
	if (!answer) {
		name_subscriber(&in->error);
		fail(&in->error, "%s: %s", name, in->error.text);
	}
	sqlite3_close(db);
	fclose(csv);
	return answer;
}
