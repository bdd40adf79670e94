/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A connection to PostgreSQL on which no call waits for ever. Every value is a parameter. */
#pragma once

#include <libpq-fe.h>

#include "util/base.h"

#define PG_TIMEOUT (10 * SECONDS)
/* For work that grows with the number of subscribers. A dead server still shows within seconds. */
#define PG_LONG_TIMEOUT (3600 * SECONDS)
#define PG_PARAMETERS_MAX 8

#define PG_UNIQUE_VIOLATION "23505"
#define PG_READ_ONLY "25006"
#define PG_LOCK_TIMEOUT "55P03"

/* What the server has said of an error, beside its message. Each is empty if it has not. */
struct pg_failure {
	char state[6];       /* SQLSTATE */
	char constraint[64]; /* the one that was violated */
	char detail[128];    /* only of a unique violation; others may quote a row, keys and all */
};

struct pg {
	const char *conninfo;
	uint64_t timeout;          /* for each statement */
	PGconn *conn;              /* NULL once it is lost */
	struct pg_failure failure; /* of the last statement */
};

struct pg_value {
	enum {
		PG_END,
		PG_INTEGER,
		PG_STRING,
		PG_BINARY
	} kind;
	int64_t integer;
	const char *text; /* NULL is SQL's */
	struct bytes bytes;
};

/* clang-format off */
#define PG_INT(value) { .kind = PG_INTEGER, .integer = (int64_t)(value) }
#define PG_TEXT(value) { .kind = PG_STRING, .text = (value) }
#define PG_BYTES(start, size) { .kind = PG_BINARY, .bytes = { .data = (const uint8_t *)(start), .len = (size) } }
#define PG_VALUES(...) ((const struct pg_value[]){ __VA_ARGS__, { .kind = PG_END } })
#define PG_INTO(...) ((uint64_t *const[]){ __VA_ARGS__, NULL })
/* clang-format on */

/* Those that return an int return 0, or -1 with the reason. A connection that is lost is closed,
 * and every call on it fails until pg_connect(). */

/* Unless it is connected: to the first of the hosts that takes writes. */
int pg_connect(struct pg *pg, struct error *error);
void pg_close(struct pg *pg);

/* Runs one statement, with PG_VALUES() or NULL for its parameters. Returns the rows, in binary and
 * for PQclear(), or NULL. */
PGresult *pg_query(struct pg *pg, const char *sql, const struct pg_value *values,
                   struct error *error);

/* The same, for a statement whose rows are not wanted. */
int pg_run(struct pg *pg, const char *sql, const struct pg_value *values, struct error *error);

/* The same, with PG_INTO() for the first row's columns, which are all integers or booleans. Fails
 * if there is no row. */
int pg_integers(struct pg *pg, const char *sql, const struct pg_value *values,
                uint64_t *const targets[], struct error *error);

/* Runs any number of statements with no parameters. */
int pg_script(struct pg *pg, const char *sql, struct error *error);

/* Commits if result is 0. Otherwise it rolls back, keeps pg->failure, and returns result. */
int pg_finish(struct pg *pg, int result, struct error *error);

/* The process is ending: from now on, every wait is short. */
void pg_hurry(void);

static inline bool pg_failed_with(const struct pg *pg, const char *state)
{
	return !strcmp(pg->failure.state, state);
}

/* A column of any type of integer, or a boolean. NULL reads as 0. */
uint64_t pg_integer(const PGresult *rows, int row, int column);

/* It lasts as long as the rows. */
static inline struct bytes pg_bytes(const PGresult *rows, int row, int column)
{
	return (struct bytes){ .data = (const uint8_t *)PQgetvalue(rows, row, column),
		               .len = PQgetlength(rows, row, column) };
}
