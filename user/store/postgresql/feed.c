/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "store/feed.h"

#include <poll.h>
#include <stdlib.h>

#include "store/postgresql/postgresql.h"

#define READ_CHANGES 128
/* More rows in one change reach their nodes paced. */
#define MANY_BYTES 16384
/* Others take over only once we have surely stopped. */
#define TAKEOVER_MARGIN (500 * MILLISECONDS)

/* The columns that feed_read() asks for. */
enum {
	POSITION,
	TOKEN,
	FRONT_END,
	KIND,
	AGE,
	BODY
};

/* And those of feed_beat(). */
enum {
	MEMBER_ID,
	MEMBER_SERVING,
	MEMBER_PREFIXES,
	MEMBER_STORE_ID,
	MEMBER_RUN,
	MEMBER_TAIL
};

struct feed {
	const struct store_config *config;
	struct pg pg;
	bool listening;
};

struct feed *feed_open(const struct store_config *config)
{
	struct feed *f = zalloc(sizeof(*f));

	*f = (struct feed){ .config = config,
		            .pg = { .conninfo = config->conninfo, .timeout = PG_TIMEOUT } };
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

/* Cuts the next item off a body. Behind its end they are empty. */
static const char *take_text(char **body)
{
	return *body ? strsep(body, "\t") : "";
}

static uint64_t take_number(char **body)
{
	return strtoull(take_text(body), NULL, 10);
}

static int visit_rows(const struct feed *f, char *body, const struct row_visitor *visitor,
                      struct error *error)
{
	for (char *line; (line = strsep(&body, "\n")) && *line;) {
		struct subscriber_row row;
		const struct subscriber_field *damaged = postgresql_read_line(line, &row);

		if (row.imsi && imsi_served(&f->config->prefixes, row.imsi) &&
		    database_visit_row(visitor, &row, damaged, error))
			return -1;
	}
	return 0;
}

static int visit_removal(char *body, uint32_t by, const struct change_visitor *visitor,
                         struct error *error)
{
	digits_t imsi = digits_parse(take_text(&body));
	uint64_t realtime = take_number(&body);

	return visitor->removal(visitor->rows.context, imsi, by, realtime, error);
}

static int visit_document(char *body, uint64_t age, const struct row_visitor *visitor,
                          struct error *error)
{
	struct document document = { .age = age };

	document.kind = take_number(&body);
	document.id = take_number(&body);
	document.name = take_text(&body);
	document.body = take_text(&body);
	if (!*document.body)
		document.body = NULL;
	return database_visit_document(visitor, &document, error);
}

static int visit_provisioning(const struct feed *f, const PGresult *rows, int i,
                              const struct change_visitor *v, struct error *error)
{
	enum change_kind kind = pg_integer(rows, i, KIND);
	struct database_meta ages = { .last_age = pg_integer(rows, i, AGE) };
	char *body = PQgetvalue(rows, i, BODY);
	int result = 0;

	if (kind == CHANGE_AGES) {
		ages.age_floor = take_number(&body);
		ages.recovery_count = take_number(&body);
	}
	if (v->begin(v->rows.context, &ages, PQgetlength(rows, i, BODY) > MANY_BYTES, error))
		return -1;
	if (kind == CHANGE_ROWS)
		result = visit_rows(f, body, &v->rows, error);
	else if (kind == CHANGE_REMOVAL)
		result = visit_removal(body, pg_integer(rows, i, FRONT_END), v, error);
	else if (kind == CHANGE_DOCUMENT)
		result = visit_document(body, ages.last_age, &v->rows, error);
	else if (kind > CHANGE_AGES)
		result = fail(error, "a newer xhlr has made a change that this one cannot read");
	v->end(v->rows.context);
	return result;
}

static int visit_change(const struct feed *f, const PGresult *rows, int i,
                        const struct change_visitor *visitor, struct error *error)
{
	if (pg_integer(rows, i, KIND) == CHANGE_REPLICATED)
		return postgresql_visit_replicated(pg_bytes(rows, i, BODY), &visitor->rows, error);
	return visit_provisioning(f, rows, i, visitor, error);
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
		if (visit_change(f, rows, i, visitor, error))
			return FEED_FAILED;
		meta->mark = (struct log_mark){ .position = pg_integer(rows, i, POSITION),
			                        .token = pg_integer(rows, i, TOKEN) };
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
	                          PG_INT(CHANGE_REPLICATED), PG_INT(READ_CHANGES + 1)),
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

void feed_wait(struct feed *f, int fd, uint64_t timeout)
{
	struct pollfd fds[] = { { .fd = PQsocket(f->pg.conn), .events = POLLIN },
		                { .fd = fd, .events = POLLIN } };

	if (take_notifications(f->pg.conn))
		return;
	poll(fds, ARRAY_SIZE(fds), (int)(timeout / MILLISECONDS));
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
		uint32_t id = pg_integer(rows, i, MEMBER_ID) % FRONT_ENDS_MAX;

		out->serving |= (uint32_t)pg_integer(rows, i, MEMBER_SERVING) << id;
		read_prefixes(PQgetvalue(rows, i, MEMBER_PREFIXES), &out->prefixes[id]);
		if (pg_integer(rows, i, MEMBER_STORE_ID) != meta->store_id)
			continue;
		/* Runs are numbered, so an earlier one means that our own start has been lost. */
		if (pg_integer(rows, i, MEMBER_RUN) > meta->run)
			return FEED_DISPLACED;
		if (pg_integer(rows, i, MEMBER_RUN) == meta->run &&
		    pg_integer(rows, i, MEMBER_TAIL) >= written)
			result = FEED_CURRENT;
	}
	return result;
}

enum feed_result feed_beat(struct feed *f, const struct database_meta *meta, uint64_t written,
                           bool serving, struct membership *out, struct error *error)
{
	static const char beat[] =
		"UPDATE front_end SET seen_at = now(), serving_until = now() + $3 * interval '1 ms'"
		" WHERE store_id = $1 AND run = $2"
		" RETURNING set_config('synchronous_commit', 'off', true)";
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

	if (more)
		return more;
	return pg_run(&f->pg, trim,
	              PG_VALUES(PG_INT(f->config->log_retention / SECONDS), PG_INT(LOCK_TRIMMING)),
	              error);
}
