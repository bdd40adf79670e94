/* A connection to PostgreSQL on which no call waits for ever. Every value is a parameter. */
#pragma once

#include <libpq-fe.h>

#include "util/base.h"

#define PG_PATIENCE (10 * SECONDS)
/* For work that grows with the number of subscribers. A dead server still shows within seconds. */
#define PG_LONG_PATIENCE (3600 * SECONDS)
#define PG_PARAMETERS_MAX 8

#define PG_UNIQUE_VIOLATION "23505"
#define PG_READ_ONLY "25006"
#define PG_LOCK_TIMEOUT "55P03"

struct pg {
	const char *conninfo;
	uint64_t patience; /* for each statement */
	PGconn *conn;      /* NULL once it is lost */
	char state[6];     /* the last error's SQLSTATE, or empty */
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
#define PG_INT(value) { PG_INTEGER, .integer = (int64_t)(value) }
#define PG_TEXT(value) { PG_STRING, .text = (value) }
#define PG_BYTES(data, len) { PG_BINARY, .bytes = { (const uint8_t *)(data), len } }
#define PG_VALUES(...) ((const struct pg_value[]){ __VA_ARGS__, { PG_END } })
/* clang-format on */

/* Unless it is connected: to the first of the hosts that takes writes. */
int pg_connect(struct pg *pg, struct error *error);
void pg_close(struct pg *pg);
/* The rows, in binary and for PQclear(), or NULL. values may be NULL. */
PGresult *pg_query(struct pg *pg, const char *sql, const struct pg_value *values,
                   struct error *error);
int pg_run(struct pg *pg, const char *sql, const struct pg_value *values, struct error *error);
/* The first row's columns, which are all integers. Fails if there is no row. */
int pg_integers(struct pg *pg, const char *sql, const struct pg_value *values, uint64_t *out,
                struct error *error);
/* Statements with no values. */
int pg_script(struct pg *pg, const char *sql, struct error *error);
/* Commits if result is 0, and else rolls back. Returns the outcome. */
int pg_finish(struct pg *pg, int result, struct error *error);
/* The process is ending: from now on, every wait is short. */
void pg_hurry(void);

/* A column of any type of integer, or a boolean. */
uint64_t pg_integer(const PGresult *rows, int row, int column);

static inline struct bytes pg_bytes(const PGresult *rows, int row, int column)
{
	return (struct bytes){ (const uint8_t *)PQgetvalue(rows, row, column),
		               PQgetlength(rows, row, column) };
}
