/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Subscribers from a CSV file: all rows are staged and checked before the first is written. */
#include <stdlib.h>
#include <strings.h>

#include "csv/table.h"
#include "provision/apply.h"
#include "provision/forms.h"
#include "provision/publish.h"
#include "subscriber/keys_json.h"
#include "util/log.h"

#define PROGRESS_ROWS 4096

struct import {
	struct provision *provision;
	FILE *file;
	struct staging staging;
	size_t created, unchanged;
	bool store_failed;
};

static void set_phase(struct provision *p, const char *phase, uint64_t total)
{
	STORE(p->progress.done, 0);
	STORE(p->progress.total, total);
	STORE(p->progress.phase, phase);
}

static bool given(const char *cell)
{
	return cell && *cell;
}

static json_t *key_json(enum column column, const char *cell)
{
	int64_t number;

	if ((column == COLUMN_SQN || column == COLUMN_IND_BITS) &&
	    !osmo_str_to_int64(&number, cell, 10, 0, INT64_MAX))
		return json_integer(number);
	if ((column == COLUMN_GSM_ALGORITHM || column == COLUMN_GSM_K) &&
	    !strcasecmp(cell, NO_VALUE))
		return json_null();
	return json_string_nocheck(cell);
}

/* Returns whether the row has keys, or -1. With an operator key they are Milenage's. */
static int read_keys(const struct csv_row *row, const struct keys *old, struct keys *out,
                     struct error *error)
{
	json_t *json = NULL;
	int result;

	for (int column = COLUMN_ALGORITHM; column < COLUMN_COUNT; column++) {
		if (!given(row->cells[column]))
			continue;
		json = json ? json : json_object();
		json_object_set_new(json, column_name(column),
		                    key_json(column, row->cells[column]));
	}
	if (!json)
		return 0;
	if (!given(row->cells[COLUMN_ALGORITHM]) &&
	    (given(row->cells[COLUMN_OPC]) || given(row->cells[COLUMN_OP])))
		json_object_set_new(json, "algorithm", json_string("milenage"));
	result = input_keys(json, old, out, error) ? -1 : 1;
	json_decref(json);
	return result;
}

static int read_fields(const struct provision *p, const struct csv_row *row, struct edit_input *in,
                       struct error *error)
{
	if (input_imsi(row->cells[FIELD_imsi], &in->edit.imsi, error))
		return -1;
	if (provision_is_shared(p) && provision_check_served(p, in->edit.imsi, error))
		return -1;
	FOR_EACH_FIELD(field) {
		const char *cell = row->cells[field->id];

		if (cell && field->id != FIELD_imsi &&
		    edit_read_cell(p->hlr, field, cell, in, error))
			return -1;
	}
	return 0;
}

static int stage(struct import *im, const struct edit *edit, uint32_t line, struct error *error)
{
	const struct hlr *hlr = im->provision->hlr;
	struct edited e;
	int result = edit_row(im->provision, edit, &e, error);

	if (!result && e.created) {
		e.row.id = subscribers_peek_id(&hlr->subscribers, im->created);
		result = provision_check_room(hlr, ++im->created, error);
	}
	im->unchanged += !e.changed;
	if (!result && staging_add(&im->staging,
	                           &(struct staged_row){ .row = e.row,
	                                                 .line = line,
	                                                 .changes = e.changed,
	                                                 .holder = e.holder },
	                           error)) {
		im->store_failed = true;
		result = -1;
	}
	edited_release(&e);
	return result;
}

static int read_and_stage(struct import *im, const struct csv_row *row, struct edit_input *in,
                          struct error *error)
{
	struct keys old, keys;
	int has_keys;

	if (read_fields(im->provision, row, in, error))
		return -1;
	old = provision_keys(im->provision->hlr, in->edit.imsi);
	has_keys = read_keys(row, &old, &keys, error);
	if (has_keys < 0)
		return fail(error, "IMSI %s: %s", DIGITS(in->edit.imsi), error->text);
	in->edit.keys = has_keys ? &keys : NULL;
	in->edit.keys_may_lag = true;
	return stage(im, &in->edit, row->line, error);
}

static int on_row(void *import, const struct csv_row *row, struct error *error)
{
	struct import *im = import;
	struct edit_input in = { .edit = edit_of(0) };
	int result = read_and_stage(im, row, &in, error);

	if (row->line % PROGRESS_ROWS == 0)
		STORE(im->provision->progress.done, ftello(im->file));
	edit_input_release(&in);
	return result;
}

static enum outcome check(struct import *im, json_t *ignored, struct error *error)
{
	const struct csv_reader reader = { .row = on_row, .context = im, .ignored = ignored };
	struct provision *p = im->provision;

	set_phase(p, "reading", file_size(im->file));
	if (staging_create(&im->staging, p->store->config->path, error))
		return OUTCOME_UNAVAILABLE;
	if (csv_read_rows(im->file, &reader, error))
		return im->store_failed ? OUTCOME_UNAVAILABLE : OUTCOME_INVALID;
	set_phase(p, "checking", 0);
	return outcome_of_store(staging_check(&im->staging, error));
}

/* The rows are committed, so a table without them would be wrong. The next start reads them. */
static void publish(struct import *im)
{
	struct provision *p = im->provision;
	struct publisher publisher = { .provision = p,
		                       .paced = im->staging.changed > PUBLISH_BATCH };
	struct subscriber_row row;
	struct error error;
	int more;

	set_phase(p, "publishing", im->staging.changed);
	for (size_t i = 0; i < im->created; i++)
		subscribers_take_id(&p->hlr->subscribers);
	staging_seek(&im->staging, 0);
	while ((more = staging_next(&im->staging, &row, &error)) > 0 &&
	       !publish_row(&publisher, &row, &error))
		STORE(p->progress.done, p->progress.done + 1);
	if (more)
		osmo_panic("cannot read an import back: %s\n", error.text);
	publish_flush(&publisher);
}

static enum outcome commit(struct import *im, struct error *error)
{
	struct provision *p = im->provision;
	int result;

	set_phase(p, "storing", 0);
	result = store_import(p->store, &im->staging, error);
	if (result)
		return outcome_of_store(result);
	if (provision_is_shared(p)) {
		set_phase(p, "publishing", 0);
	} else {
		publish(im);
		set_phase(p, "storing", 0);
	}
	/* The rest may take long, and needs no table. */
	pthread_mutex_unlock(&p->table_lock);
	if (store_finish_import(p->store, error))
		LOGP(DSTORE, LOGL_ERROR, "%s; the import is safe, and other changes wait for it\n",
		     error->text);
	pthread_mutex_lock(&p->table_lock);
	return OUTCOME_OK;
}

enum outcome apply_import(struct provision *p, const struct change *change,
                          struct change_result *result, struct error *error)
{
	struct import im = { .provision = p, .file = change->file };
	json_t *ignored = json_array();
	enum outcome outcome = check(&im, ignored, error);

	if (outcome == OUTCOME_OK && !change->dry_run && im.staging.changed)
		outcome = commit(&im, error);
	staging_discard(&im.staging);
	set_phase(p, NULL, 0);
	if (outcome == OUTCOME_OK) {
		result->created = im.created;
		result->changed = im.staging.changed - im.created;
		result->unchanged = im.unchanged;
		if (json_array_size(ignored))
			result->ignored_columns = json_incref(ignored);
	}
	json_decref(ignored);
	return outcome;
}
