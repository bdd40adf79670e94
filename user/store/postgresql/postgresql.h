/* Shared by the files of the PostgreSQL engine. docs/scaling.md has the design. */
#pragma once

#include <stdio.h>

#include "store/database.h"
#include "store/postgresql/connection.h"

/* Advisory locks: "xhlr", and a number. */
#define LOCK_SCHEMA 0x78686c7200000001
#define LOCK_PROVISIONING 0x78686c7200000002
#define LOCK_TRIMMING 0x78686c7200000003

/* A change's body is text, with tabs between fields, but for facts. The numbers are stored. */
enum change_kind {
	CHANGE_NOTHING = 0,
	CHANGE_FACTS = 1,
	CHANGE_ROWS = 2,     /* a line each, as postgresql_write_row() has it */
	CHANGE_REMOVAL = 3,  /* the IMSI, and the time in nanoseconds */
	CHANGE_DOCUMENT = 4, /* kind, id, name and, unless it is deleted, the JSON */
	CHANGE_AGES = 5,     /* the floor and the losses */
};

/* For the texts that a row leaves as they are. */
#define UNCHANGED "="

struct postgresql_store {
	struct database database;
	const struct store_config *config;
	uint32_t front_end;
	uint64_t run;
	struct pg rows, cells;
	struct fact *facts; /* room for those of one append */
	struct cell_entry *entries;
	size_t room;
};

static inline struct postgresql_store *postgresql_of(struct database *db)
{
	return container_of(db, struct postgresql_store, database);
}

/* In the database the head of a fact is big-endian, so that facts compare as bytes. Its own
 * inverse. */
static inline void fact_swap(struct fact *fact)
{
	uint64_t words[4];

	memcpy(words, fact, sizeof(words));
	words[0] = __builtin_bswap64(digits_reverse(words[0]));
	for (int i = 1; i < 4; i++)
		words[i] = __builtin_bswap64(words[i]);
	memcpy(fact, words, sizeof(words));
}

/* Writes the facts in $2, each unless the table has a later one. They are sorted, so that two
 * writers cannot deadlock. */
#define PUT_FACTS                                                                             \
	"INSERT INTO fact SELECT DISTINCT ON (1, 2)"                                          \
	" rtrim(encode(substring(f FOR 8), 'hex'), 'f') COLLATE \"C\", get_byte(f, 15), f"    \
	" FROM generate_series(1, length($2::bytea), 96) i, substring($2 FROM i FOR 96) f"    \
	" ORDER BY 1, 2, 3 DESC"                                                              \
	" ON CONFLICT (imsi, kind) DO UPDATE SET fact = excluded.fact WHERE excluded.fact > " \
	"fact.fact"

/* Writes the rows in $2. */
#define PUT_ROWS                                                                                   \
	"INSERT INTO subscriber AS old SELECT f[1], nullif(f[2], ''), f[3]::bigint, f[3]::bigint," \
	" f[4]::smallint, f[5] = '1', nullif(f[6], '" UNCHANGED "'), nullif(f[7], '" UNCHANGED     \
	"')"                                                                                       \
	" FROM string_to_table(rtrim(convert_from($2, 'UTF8'), E'\\n'), E'\\n') line,"             \
	" string_to_array(line, E'\\t') f"                                                         \
	" ON CONFLICT (imsi) DO UPDATE SET msisdn = excluded.msisdn, age = excluded.age,"          \
	" profile = excluded.profile, suspended = excluded.suspended,"                             \
	" services = coalesce(excluded.services, old.services), keys = coalesce(excluded.keys, "   \
	"old.keys)"

/* schema.c: connects, and makes or upgrades the schema. */
int postgresql_migrate(struct pg *pg, struct error *error);

/* rows.c */
DATABASE_OP(postgresql, lock);
DATABASE_OP(postgresql, unlock);
DATABASE_OP(postgresql, put);
DATABASE_OP(postgresql, remove);
DATABASE_OP(postgresql, put_document);
DATABASE_OP(postgresql, put_meta);
DATABASE_OP(postgresql, import);
DATABASE_OP(postgresql, finish_import);
void postgresql_write_row(FILE *out, const struct subscriber_row *row);
/* Lets the next part of an import into the log when its time has come. Returns 1 if more is held.
 */
int postgresql_release(struct pg *pg, struct error *error);

/* load.c */
DATABASE_OP(postgresql, load_rows);
/* Of whole facts as they are stored. */
int postgresql_visit_facts(struct bytes stored, const struct row_visitor *visitor,
                           struct error *error);

/* cells.c */
DATABASE_OP(postgresql, load_cells);
DATABASE_OP(postgresql, append);
DATABASE_OP(postgresql, put_pages);
DATABASE_OP(postgresql, trim);

/* open.c: digits with spaces between. */
struct prefixes_text {
	char text[IMSI_PREFIXES_MAX * (DIGITS_MAX + 1) + 1];
};

struct prefixes_text prefixes_format(const struct imsi_prefixes *prefixes);
