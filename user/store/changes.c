/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What provisioning writes, and the ages that it gets. */
#include "store/age.h"
#include "store/store.h"

/* The journal goes first: it may hold the clearing of state records whose ids are now used again,
 * and the change may need room in it. Neither holds for a shared database. */
static int enter(struct store *s, struct error *error)
{
	uint64_t began = monotonic_now();

	if (s->db->shared)
		return 0;
	pthread_mutex_lock(&s->lock);
	if (state_log_append(&s->state_log, error))
		return -1;
	STORE(s->written_at, began);
	return 0;
}

static int leave(struct store *s, int result)
{
	if (!s->db->shared)
		pthread_mutex_unlock(&s->lock);
	return result;
}

/* Calls one of the database's operations between enter() and leave(). */
#define WRITE(s, error, op, ...) \
	leave(s, enter(s, error) ? -1 : (s)->db->ops->op((s)->db, ##__VA_ARGS__, error))

int store_lock(struct store *s, struct error *error)
{
	/* A reload that was failing when the daemon began to stop has left it so. */
	if (!s->db)
		return fail(error, "the store is closed");
	if (s->db->ops->lock && s->db->ops->lock(s->db, &s->seen, error))
		return -1;
	if (!store_finish_import(s, error))
		return 0;
	store_unlock(s);
	return -1;
}

void store_unlock(struct store *s)
{
	if (s->db && s->db->ops->unlock)
		s->db->ops->unlock(s->db);
}

void store_note_ages(struct store *s, const struct database_meta *seen)
{
	const struct journal_state *highest = &s->journal.header.state;

	journal_note_ages(&s->journal, seen->last_age, seen->recovery_count);
	s->meta.last_age = highest->last_age;
	s->meta.recovery_count = highest->recovery_count;
	s->meta.age_floor = MAX(s->meta.age_floor, seen->age_floor);
}

int store_finish_import(struct store *s, struct error *error)
{
	int more;

	while ((more = WRITE(s, error, finish_import)) > 0)
		;
	return more;
}

static uint64_t next_age(const struct store *s)
{
	return age_next(MAX(s->meta.last_age, s->seen.last_age), s->clock());
}

static int note_age(struct store *s, uint64_t age, int result)
{
	if (!result)
		store_note_ages(s, &(struct database_meta){ .last_age = age });
	return result;
}

int store_put(struct store *s, struct subscriber_row *row, struct error *error)
{
	if (!row->age)
		row->age = next_age(s);
	return note_age(s, row->age, WRITE(s, error, put, row));
}

int store_remove(struct store *s, const struct subscriber_row *row, struct error *error)
{
	return WRITE(s, error, remove, row);
}

int store_import(struct store *s, struct staging *staging, struct error *error)
{
	/* Not under the lock, since it may take long. */
	if (file_force(staging->path.text))
		return fail(error, "%s: %m", staging->path.text);
	staging->age = next_age(s);
	return note_age(s, staging->age, WRITE(s, error, import, staging));
}

int store_scrub(struct store *s, uint64_t age, struct error *error)
{
	return WRITE(s, error, scrub, age);
}

int store_put_document(struct store *s, struct document *document, struct error *error)
{
	document->age = document->kind == DOCUMENT_PROFILE ? next_age(s) : 0;
	return note_age(s, document->age, WRITE(s, error, put_document, document));
}

int store_renew_ages(struct store *s, bool after_loss, struct error *error)
{
	struct database_meta meta = s->meta;

	meta.last_age = meta.age_floor = next_age(s);
	meta.recovery_count = MAX(meta.recovery_count, s->seen.recovery_count) + after_loss;
	if (WRITE(s, error, put_meta, &meta))
		return -1;
	store_note_ages(s, &meta);
	return 0;
}

int store_back_up(struct store *s, const char *path, struct error *error)
{
	if (leave(s, enter(s, error)))
		return -1;
	return s->db->ops->back_up(s->db, path, error);
}
