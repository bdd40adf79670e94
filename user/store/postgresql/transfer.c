/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "store/transfer.h"

#include <stdlib.h>

#include "store/postgresql/postgresql.h"

#define PART_BYTES (1 << 20)

/* What waits to be sent. A statement takes it as $2. */
struct part {
	int (*put)(struct pg *pg, const struct pg_value *values, struct error *error);
	FILE *out;
	char *bytes;
	size_t len;
};

struct transfer {
	struct pg pg;
	struct part rows, replicated;
};

/* A statement must use its $1, which is the front end's number elsewhere. */
#define USE_FIRST_PARAMETER " SELECT $1::int"

static int put_rows(struct pg *pg, const struct pg_value *values, struct error *error)
{
	return postgresql_put_lines(pg, USE_FIRST_PARAMETER, values, error);
}

static int put_replicated(struct pg *pg, const struct pg_value *values, struct error *error)
{
	return pg_run(pg, "WITH put AS (" PUT_REPLICATED ")" USE_FIRST_PARAMETER, values, error);
}

/* Front ends that run already find their place in the log gone, and load it all. */
static int prepare(struct pg *pg, const struct database_meta *meta, struct error *error)
{
	static const char clear[] =
		"DELETE FROM document; DELETE FROM fact; DELETE FROM change;"
		" INSERT INTO change (front_end, kind, age, body) VALUES (0, 0, 0, '')";
	static const char ages[] =
		"UPDATE meta SET last_age = greatest(last_age, $1), age_floor = $2,"
		" losses = greatest(losses, $3)";
	uint64_t subscribers;

	if (postgresql_migrate(pg, false, error) || pg_script(pg, "BEGIN", error) ||
	    pg_run(pg, "SELECT pg_advisory_xact_lock($1)", PG_VALUES(PG_INT(LOCK_PROVISIONING)),
	           error) ||
	    pg_integers(pg, "SELECT count(*) FROM subscriber", NULL, PG_INTO(&subscribers), error))
		return -1;
	if (subscribers)
		return fail(error, "the PostgreSQL store has %llu subscribers, and must have none",
		            (unsigned long long)subscribers);
	if (pg_script(pg, clear, error))
		return -1;
	return pg_run(pg, ages,
	              PG_VALUES(PG_INT(meta->last_age), PG_INT(meta->age_floor),
	                        PG_INT(meta->recovery_count)),
	              error);
}

struct transfer *transfer_begin(const char *conninfo, const struct database_meta *meta,
                                struct error *error)
{
	struct transfer *t = zalloc(sizeof(*t));

	*t = (struct transfer){ .pg = { .conninfo = conninfo, .timeout = PG_LONG_TIMEOUT },
		                .rows.put = put_rows,
		                .replicated.put = put_replicated };
	t->rows.out = open_memstream(&t->rows.bytes, &t->rows.len);
	t->replicated.out = open_memstream(&t->replicated.bytes, &t->replicated.len);
	if (!prepare(&t->pg, meta, error))
		return t;
	transfer_end(t, -1, error);
	return NULL;
}

int transfer_document(struct transfer *t, const struct document *d, struct error *error)
{
	return pg_run(&t->pg, "INSERT INTO document VALUES ($1, $2, $3, $4, $5)",
	              PG_VALUES(PG_INT(d->kind), PG_INT(d->id), PG_TEXT(d->name), PG_INT(d->age),
	                        PG_TEXT(d->body)),
	              error);
}

static int send_if_over(struct transfer *t, struct part *part, long least, struct error *error)
{
	long len = ftell(part->out);

	if (len <= least)
		return 0;
	fflush(part->out);
	rewind(part->out);
	return part->put(&t->pg, PG_VALUES(PG_INT(0), PG_BYTES(part->bytes, len)), error);
}

int transfer_row(struct transfer *t, const struct subscriber_row *row, struct error *error)
{
	postgresql_write_line(t->rows.out, row);
	return send_if_over(t, &t->rows, PART_BYTES, error);
}

int transfer_replicated(struct transfer *t, const struct replicated_record *record,
                        struct error *error)
{
	struct stored_record stored = postgresql_encode_replicated(record);

	fwrite(&stored, sizeof(stored), 1, t->replicated.out);
	return send_if_over(t, &t->replicated, PART_BYTES, error);
}

int transfer_end(struct transfer *t, int result, struct error *error)
{
	if (!result)
		result = send_if_over(t, &t->rows, 0, error);
	if (!result)
		result = send_if_over(t, &t->replicated, 0, error);
	result = pg_finish(&t->pg, result, error);
	pg_close(&t->pg);
	fclose(t->rows.out);
	fclose(t->replicated.out);
	free(t->rows.bytes);
	free(t->replicated.bytes);
	free(t);
	return result;
}
