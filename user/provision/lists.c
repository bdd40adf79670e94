/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Suspends, resumes or deletes the subscribers that a file lists. */
#include <stdlib.h>

#include "provision/apply.h"
#include "provision/batch.h"
#include "provision/publish.h"

struct listing {
	struct provision *provision;
	const struct change *change;
	struct batch batch;
	uint8_t *listed; /* for a deletion, by id */
	size_t unknown;
};

static int read_list(struct listing *l, int (*row)(void *, const struct csv_row *, struct error *),
                     struct error *error)
{
	const struct csv_reader reader = {
		.row = row,
		.context = l,
		.columns = l->change->options.columns,
		.is_list = true,
		.ignored = json_array(),
	};
	int result = csv_read_rows(l->change->file, &reader, error);

	json_decref(reader.ignored);
	return result;
}

static int read_imsi(const struct listing *l, const struct csv_row *row, digits_t *out,
                     struct error *error)
{
	if (input_imsi(row->cells[FIELD_imsi], out, error))
		return -1;
	return provision_check_served(l->provision, *out, error);
}

static int stage_suspension(void *listing, const struct csv_row *row, struct error *error)
{
	struct listing *l = listing;
	struct edit edit = edit_of(0);

	if (read_imsi(l, row, &edit.imsi, error))
		return -1;
	if (!provision_find(l->provision->hlr, edit.imsi))
		return fail(error, NO_SUBSCRIBER, DIGITS(edit.imsi));
	edit.suspended = l->change->kind == CHANGE_SUSPEND_LISTED;
	return batch_add(&l->batch, &edit, row->line, error);
}

enum outcome apply_suspend_listed(struct provision *p, const struct change *change,
                                  struct change_result *result, struct error *error)
{
	struct listing l = { .provision = p, .change = change };
	bool failed = batch_begin(&l.batch, p, error) || read_list(&l, stage_suspension, error);

	return batch_end(&l.batch, failed, change, result, error);
}

/* One that is gone already is no error, so that a deletion that has broken off can be repeated. */
static int note_deletion(void *listing, const struct csv_row *row, struct error *error)
{
	struct listing *l = listing;
	const struct subscriber *s;
	digits_t imsi;

	if (read_imsi(l, row, &imsi, error))
		return -1;
	s = provision_find(l->provision->hlr, imsi);
	if (s)
		l->listed[subscribers_id(&l->provision->hlr->subscribers, s)] = true;
	l->unknown += !s;
	return 0;
}

/* In a cluster, the changes of all front ends need the table meanwhile. */
static int delete_one(struct provision *p, struct subscriber *s, struct error *error)
{
	struct subscriber_row row = provision_row(p->hlr, s);
	int result;

	pthread_mutex_unlock(&p->table_lock);
	result = store_remove(p->store, &row, error);
	pthread_mutex_lock(&p->table_lock);
	if (!result && !provision_is_shared(p))
		publish_removal(p, s, 0, 0);
	return result;
}

enum outcome apply_delete_listed(struct provision *p, const struct change *change,
                                 struct change_result *result, struct error *error)
{
	struct subscribers *all = &p->hlr->subscribers;
	struct listing l = { .provision = p, .change = change, .listed = zalloc(all->capacity) };
	enum outcome outcome = read_list(&l, note_deletion, error) ? OUTCOME_INVALID : OUTCOME_OK;

	for (uint32_t id = 0; outcome == OUTCOME_OK && id < all->id_limit; id++) {
		if (l.listed[id] && !change->dry_run && delete_one(p, &all->by_id[id], error))
			outcome = REFUSE(
				OUTCOME_UNAVAILABLE, error,
				"%s; %zu have been deleted, so repeat the command for the rest",
				error->text, result->deleted);
		result->deleted += l.listed[id];
	}
	result->unchanged = l.unknown;
	free(l.listed);
	return outcome;
}
