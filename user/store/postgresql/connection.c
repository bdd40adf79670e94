/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "store/postgresql/connection.h"

#include <poll.h>
#include <stdio.h>

#define HURRIED_TIMEOUT (2 * SECONDS)
#define POLL_MS 100

static uint64_t give_up_at = NEVER;

void pg_hurry(void)
{
	STORE(give_up_at, monotonic_now() + HURRIED_TIMEOUT);
}

void pg_close(struct pg *pg)
{
	PQfinish(pg->conn);
	pg->conn = NULL;
}

/* On one line. */
static int report(struct error *error, const char *text)
{
	fail(error, "store: %s", text);
	for (char *c = error->text; (c = strpbrk(c, "\n\t")); c++)
		*c = c[1] ? ' ' : 0;
	return -1;
}

static int lose(struct pg *pg, const char *why, struct error *error)
{
	report(error, why ? why : PQerrorMessage(pg->conn));
	pg_close(pg);
	return -1;
}

static void ignore_notice(void *context, const char *message)
{
}

int pg_connect(struct pg *pg, struct error *error)
{
	/* The operator's string comes last, and wins. */
	const char *const names[] = { "fallback_application_name",
		                      "target_session_attrs",
		                      "connect_timeout",
		                      "keepalives_idle",
		                      "keepalives_interval",
		                      "tcp_user_timeout",
		                      "dbname",
		                      NULL };
	const char *const values[] = { "xhlr", "read-write", "2",          "1",
		                       "1",    "3000",       pg->conninfo, NULL };
	/* The server too must notice soon that we are gone, since we may hold the provisioning
	 * lock. */
	static const char settings[] =
		"SET search_path = xhlr; SET jit = off; SET lock_timeout = '8s';"
		"SET default_transaction_isolation = 'read committed';"
		"SET tcp_keepalives_idle = 1; SET tcp_keepalives_interval = 1;"
		"SET tcp_user_timeout = 5000";

	if (pg->conn)
		return 0;
	if (monotonic_now() > LOAD(give_up_at))
		return report(error, "xhlrd is stopping");
	pg->conn = PQconnectdbParams(names, values, true);
	if (PQstatus(pg->conn) != CONNECTION_OK || PQsetnonblocking(pg->conn, true))
		return lose(pg, NULL, error);
	PQsetNoticeProcessor(pg->conn, ignore_notice, NULL);
	if (!pg_script(pg, settings, error))
		return 0;
	pg_close(pg);
	return -1;
}

static int await_result(struct pg *pg, uint64_t deadline, struct error *error)
{
	for (;;) {
		int unsent = PQflush(pg->conn);

		if (unsent < 0)
			return lose(pg, NULL, error);
		if (!unsent && !PQisBusy(pg->conn))
			return 0;
		if (monotonic_now() > MIN(deadline, LOAD(give_up_at)))
			return lose(pg, "the database does not answer", error);
		poll(&(struct pollfd){ .fd = PQsocket(pg->conn),
		                       .events = POLLIN | (unsent ? POLLOUT : 0) },
		     1, POLL_MS);
		if (!PQconsumeInput(pg->conn))
			return lose(pg, NULL, error);
	}
}

static const char *error_field(const PGresult *result, int code)
{
	const char *text = PQresultErrorField(result, code);

	return text ? text : "";
}

static bool succeeded(struct pg *pg, const PGresult *result, struct error *error)
{
	const char *message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
	struct pg_failure *failure = &pg->failure;

	if (PQresultStatus(result) == PGRES_COMMAND_OK || PQresultStatus(result) == PGRES_TUPLES_OK)
		return true;
	OSMO_STRLCPY_ARRAY(failure->state, error_field(result, PG_DIAG_SQLSTATE));
	OSMO_STRLCPY_ARRAY(failure->constraint, error_field(result, PG_DIAG_CONSTRAINT_NAME));
	if (pg_failed_with(pg, PG_UNIQUE_VIOLATION))
		OSMO_STRLCPY_ARRAY(failure->detail, error_field(result, PG_DIAG_MESSAGE_DETAIL));
	report(error, message ? message : PQresultErrorMessage(result));
	return false;
}

/* The last result, if all are good. */
static PGresult *collect(struct pg *pg, bool sent, struct error *error)
{
	uint64_t deadline = monotonic_now() + pg->timeout;
	PGresult *last = NULL, *next;
	bool good = sent;

	if (!sent)
		lose(pg, pg->conn ? NULL : "the connection to the database is lost", error);
	pg->failure = (struct pg_failure){ 0 };
	while (pg->conn && !await_result(pg, deadline, error) && (next = PQgetResult(pg->conn))) {
		good = good && succeeded(pg, next, error);
		PQclear(last);
		last = next;
	}
	/* A server that has become a standby is left for the next host. */
	if (PQstatus(pg->conn) != CONNECTION_OK || pg_failed_with(pg, PG_READ_ONLY))
		pg_close(pg);
	if (good && pg->conn)
		return last;
	PQclear(last);
	return NULL;
}

PGresult *pg_query(struct pg *pg, const char *sql, const struct pg_value *values,
                   struct error *error)
{
	int lengths[PG_PARAMETERS_MAX] = { 0 }, formats[PG_PARAMETERS_MAX] = { 0 }, count = 0;
	const char *texts[PG_PARAMETERS_MAX];
	char integers[PG_PARAMETERS_MAX][24];

	for (const struct pg_value *v = values; v && v->kind != PG_END; v++, count++) {
		OSMO_ASSERT(count < PG_PARAMETERS_MAX);
		snprintf(integers[count], sizeof(integers[count]), "%lld", (long long)v->integer);
		texts[count] = v->kind == PG_INTEGER ? integers[count] : v->text;
		if (v->kind == PG_BINARY) {
			texts[count] = v->bytes.len ? (const char *)v->bytes.data : "";
			lengths[count] = (int)v->bytes.len;
			formats[count] = 1;
		}
	}
	return collect(pg,
	               pg->conn && PQsendQueryParams(pg->conn, sql, count, NULL, texts, lengths,
	                                             formats, 1),
	               error);
}

static int discard(PGresult *result)
{
	int outcome = result ? 0 : -1;

	PQclear(result);
	return outcome;
}

int pg_run(struct pg *pg, const char *sql, const struct pg_value *values, struct error *error)
{
	return discard(pg_query(pg, sql, values, error));
}

int pg_script(struct pg *pg, const char *sql, struct error *error)
{
	return discard(collect(pg, pg->conn && PQsendQuery(pg->conn, sql), error));
}

int pg_integers(struct pg *pg, const char *sql, const struct pg_value *values,
                uint64_t *const targets[], struct error *error)
{
	PGresult *rows = pg_query(pg, sql, values, error);
	bool found = PQntuples(rows) > 0;

	for (int column = 0; found && targets[column]; column++)
		*targets[column] = pg_integer(rows, 0, column);
	if (discard(rows))
		return -1;
	return found ? 0 : report(error, "a row of xhlr's is missing from the database");
}

int pg_finish(struct pg *pg, int result, struct error *error)
{
	struct pg_failure failure = pg->failure;

	if (!result)
		return pg_script(pg, "COMMIT", error);
	pg_script(pg, "ROLLBACK", &(struct error){ 0 });
	pg->failure = failure;
	return result;
}

uint64_t pg_integer(const PGresult *rows, int row, int column)
{
	struct bytes value = pg_bytes(rows, row, column);
	uint64_t integer = 0;

	for (size_t i = 0; i < value.len; i++)
		integer = integer << 8 | value.data[i];
	return integer;
}
