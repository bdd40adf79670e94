#include "store/feed.h"

#include <poll.h>
#include <stdlib.h>

#include "store/postgresql/postgresql.h"

#define READ_CHANGES 128
#define ROW_FIELDS 7
/* More rows in one change reach their nodes paced. */
#define MANY_BYTES 16384
/* Others take over only once we have surely stopped. */
#define TAKEOVER_MARGIN (500 * MILLISECONDS)

enum {
	POSITION,
	TOKEN,
	FRONT_END,
	KIND,
	AGE,
	BODY
};

struct feed {
	const struct store_config *config;
	struct pg pg;
	bool listening;
};

struct feed *feed_open(const struct store_config *config)
{
	struct feed *f = zalloc(sizeof(*f));

	*f = (struct feed){ config, { config->conninfo, PG_PATIENCE } };
	return f;
}

void feed_close(struct feed *f)
{
	pg_close(&f->pg);
	free(f);
}

void feed_hurry(void)
{
	pg_hurry();
}

static int connect_listening(struct feed *f, struct error *error)
{
	if (f->pg.conn && f->listening)
		return 0;
	f->listening = !pg_connect(&f->pg, error) && !pg_script(&f->pg, "LISTEN xhlr", error);
	return f->listening ? 0 : -1;
}

/* Cuts the line up. Missing fields are empty. */
static void split(char *line, char *fields[ROW_FIELDS])
{
	for (int i = 0; i < ROW_FIELDS; i++)
		fields[i] = line ? strsep(&line, "\t") : "";
}

static uint64_t number(const char *field)
{
	return strtoull(field, NULL, 10);
}

static int visit_rows(const struct feed *f, char *body, const struct row_visitor *visitor,
                      struct error *error)
{
	for (char *line, *fields[ROW_FIELDS]; (line = strsep(&body, "\n")) && *line;) {
		struct subscriber_row row;

		split(line, fields);
		row = (struct subscriber_row){
			.id = NO_ID,
			.imsi = digits_parse(fields[0]),
			.msisdn = digits_parse(fields[1]),
			.age = number(fields[2]),
			.profile = number(fields[3]),
			.suspended = number(fields[4]),
			.services = strcmp(fields[5], UNCHANGED) ? fields[5] : NULL,
			.keys = strcmp(fields[6], UNCHANGED) ? fields[6] : NULL
		};
		if (row.imsi && imsi_served(&f->config->prefixes, row.imsi) &&
		    visitor->subscriber(visitor->context, &row, error))
			return fail(error, "IMSI %s: %s", DIGITS(row.imsi), error->text);
	}
	return 0;
}

static int visit_provisioning(const struct feed *f, const PGresult *rows, int i,
                              const struct change_visitor *v, struct error *error)
{
	enum change_kind kind = pg_integer(rows, i, KIND);
	struct database_meta ages = { .last_age = pg_integer(rows, i, AGE) };
	char *body = PQgetvalue(rows, i, BODY), *fields[ROW_FIELDS];
	int result = 0;

	split(kind == CHANGE_ROWS ? NULL : body, fields);
	if (kind == CHANGE_AGES) {
		ages.age_floor = number(fields[0]);
		ages.losses = number(fields[1]);
	}
	if (v->begin(v->rows.context, &ages, PQgetlength(rows, i, BODY) > MANY_BYTES, error))
		return -1;
	if (kind == CHANGE_ROWS)
		result = visit_rows(f, body, &v->rows, error);
	else if (kind == CHANGE_REMOVAL)
		result = v->removal(v->rows.context, digits_parse(fields[0]),
		                    pg_integer(rows, i, FRONT_END), number(fields[1]), error);
	else if (kind == CHANGE_DOCUMENT)
		result = v->rows.document(v->rows.context,
		                          &(struct document){ number(fields[0]), number(fields[1]),
		                                              fields[2], ages.last_age,
		                                              *fields[3] ? fields[3] : NULL },
		                          error);
	else if (kind > CHANGE_AGES)
		result = fail(error, "a newer xhlr has made a change that this one cannot read");
	v->end(v->rows.context);
	return result;
}

static enum feed_result visit(const struct feed *f, const PGresult *rows,
                              struct database_meta *meta, const struct change_visitor *visitor,
                              struct error *error)
{
	if (PQntuples(rows) && pg_integer(rows, 0, POSITION) > meta->mark.position)
		return FEED_TRIMMED;
	if (!PQntuples(rows) || pg_integer(rows, 0, TOKEN) != meta->mark.token)
		return FEED_WENT_BACK;
	for (int i = 1; i < PQntuples(rows); i++) {
		if (pg_integer(rows, i, KIND) == CHANGE_FACTS
		            ? postgresql_visit_facts(pg_bytes(rows, i, BODY), &visitor->rows, error)
		            : visit_provisioning(f, rows, i, visitor, error))
			return FEED_FAILED;
		meta->mark = (struct log_mark){ pg_integer(rows, i, POSITION),
			                        pg_integer(rows, i, TOKEN) };
	}
	return PQntuples(rows) > READ_CHANGES ? FEED_MORE : FEED_CURRENT;
}

/* The first row is the one that we have seen last, to show that the log is still the same one. */
enum feed_result feed_read(struct feed *f, struct database_meta *meta,
                           const struct change_visitor *visitor, struct error *error)
{
	static const char sql[] =
		"SELECT position, token, front_end, kind, age,"
		" CASE WHEN position > $1 AND (front_end, kind) <> ($2, $3) THEN body END"
		" FROM change WHERE position >= $1 ORDER BY position LIMIT $4";
	enum feed_result result;
	PGresult *rows;

	if (connect_listening(f, error))
		return FEED_FAILED;
	rows = pg_query(&f->pg, sql,
	                PG_VALUES(PG_INT(meta->mark.position), PG_INT(meta->front_end),
	                          PG_INT(CHANGE_FACTS), PG_INT(READ_CHANGES + 1)),
	                error);
	result = rows ? visit(f, rows, meta, visitor, error) : FEED_FAILED;
	PQclear(rows);
	return result;
}

static bool take_notifications(PGconn *conn)
{
	bool any = false;

	for (PGnotify *notification; (notification = PQnotifies(conn)); any = true)
		PQfreemem(notification);
	return any;
}

void feed_wait(struct feed *f, int fd, uint64_t patience)
{
	struct pollfd fds[] = { { PQsocket(f->pg.conn), POLLIN }, { fd, POLLIN } };

	if (take_notifications(f->pg.conn))
		return;
	poll(fds, ARRAY_SIZE(fds), (int)(patience / MILLISECONDS));
	if (fds[0].revents && !PQconsumeInput(f->pg.conn))
		pg_close(&f->pg);
	take_notifications(f->pg.conn);
}

static void read_prefixes(char *text, struct imsi_prefixes *out)
{
	for (char *word; (word = strsep(&text, " ")) && *word && out->count < IMSI_PREFIXES_MAX;)
		out->all[out->count++] = digits_parse(word);
}

static enum feed_result read_members(const PGresult *rows, const struct database_meta *meta,
                                     uint64_t written, struct membership *out)
{
	enum feed_result result = FEED_WENT_BACK;

	memset(out, 0, sizeof(*out));
	for (int i = 0; i < PQntuples(rows); i++) {
		uint32_t id = pg_integer(rows, i, 0) % FRONT_ENDS_MAX;

		out->serving |= (uint32_t)pg_integer(rows, i, 1) << id;
		read_prefixes(PQgetvalue(rows, i, 2), &out->prefixes[id]);
		if (pg_integer(rows, i, 3) != meta->store_id)
			continue;
		/* Runs are numbered, so an earlier one means that our own start has been lost. */
		if (pg_integer(rows, i, 4) > meta->run)
			return FEED_DISPLACED;
		if (pg_integer(rows, i, 4) == meta->run && pg_integer(rows, i, 5) >= written)
			result = FEED_CURRENT;
	}
	return result;
}

enum feed_result feed_beat(struct feed *f, const struct database_meta *meta, uint64_t written,
                           bool serving, struct membership *out, struct error *error)
{
	static const char beat[] =
		"UPDATE front_end SET seen_at = now(), serving_until = now() + $3 * interval '1 ms'"
		" WHERE store_id = $1 AND run = $2 RETURNING set_config('synchronous_commit', "
		"'off', true)";
	static const char members[] =
		"SELECT id, serving_until > now(), prefixes, store_id, run, tail"
		" FROM front_end JOIN journal ON front_end = id";
	uint64_t lease = serving ? (f->config->outage_limit + TAKEOVER_MARGIN) / MILLISECONDS : 0;
	enum feed_result result;
	PGresult *rows;

	if (connect_listening(f, error) ||
	    pg_run(&f->pg, beat,
	           PG_VALUES(PG_INT(meta->store_id), PG_INT(meta->run), PG_INT(lease)), error))
		return FEED_FAILED;
	rows = pg_query(&f->pg, members, NULL, error);
	result = rows ? read_members(rows, meta, written, out) : FEED_FAILED;
	PQclear(rows);
	return result;
}

int feed_tidy(struct feed *f, struct error *error)
{
	static const char trim[] =
		"DELETE FROM change WHERE id IN (SELECT id FROM change WHERE position <"
		" (SELECT position FROM change WHERE position IS NOT NULL"
		" AND made_at >= now() - $1 * interval '1 s' UNION ALL SELECT position FROM head"
		" ORDER BY 1 LIMIT 1) ORDER BY position LIMIT 1000)"
		" AND pg_try_advisory_xact_lock($2)";
	int more = pg_connect(&f->pg, error) ? -1 : postgresql_release(&f->pg, error);

	return more ? more
	            : pg_run(&f->pg, trim,
	                     PG_VALUES(PG_INT(f->config->log_retention / SECONDS),
	                               PG_INT(LOCK_TRIMMING)),
	                     error);
}
