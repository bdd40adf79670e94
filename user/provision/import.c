/* Subscribers from a CSV file: all rows are staged and checked before the first is written. */
#include <stdlib.h>
#include <strings.h>
#include <sys/stat.h>

#include "csv/table.h"
#include "provision/edit.h"
#include "util/log.h"

#define PROGRESS_ROWS 4096

struct import {
	struct call *call;
	struct staging staging;
	size_t created, unchanged;
	bool store_failed;
};

static void set_phase(struct provision *provision, const char *phase, uint64_t total)
{
	STORE(provision->progress.done, 0);
	STORE(provision->progress.total, total);
	STORE(provision->progress.phase, phase);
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
	return json_string_nocheck(cell);
}

/* Returns whether the row has keys, or -1. With an operator key they are Milenage's. */
static int read_keys(const struct sheet_row *row, struct keys *out, struct error *error)
{
	json_t *json = NULL;
	int result;

	for (int column = COLUMN_ALGORITHM; column < COLUMN_COUNT; column++) {
		if (!given(row->cells[column]))
			continue;
		json = json ? json : json_object();
		json_object_set_new(json, column_names[column],
		                    key_json(column, row->cells[column]));
	}
	if (!json)
		return 0;
	if (!given(row->cells[COLUMN_ALGORITHM]) &&
	    (given(row->cells[COLUMN_OPC]) || given(row->cells[COLUMN_OP])))
		json_object_set_new(json, "algorithm", json_string("milenage"));
	result = input_keys(json, out, error) ? -1 : 1;
	json_decref(json);
	return result;
}

static struct services *read_overrides(const struct hlr *hlr, const char *cell, struct error *error)
{
	json_t *json = json_loads(cell, JSON_REJECT_DUPLICATES, NULL);
	struct services *overrides = input_services(hlr, NULL, json, error);

	json_decref(json);
	return overrides;
}

static int read_basics(const struct hlr *hlr, const char *const *cells, struct edit *edit,
                       digits_t *msisdn, struct error *error)
{
	if (input_imsi(cells[COLUMN_IMSI], &edit->imsi, error))
		return -1;
	if (hlr->sharing && !imsi_served(hlr->sharing->prefixes, edit->imsi))
		return fail(error, NOT_SERVED, DIGITS(edit->imsi));
	edit->msisdn = cells[COLUMN_MSISDN] ? msisdn : NULL;
	if (edit->msisdn && strcasecmp(cells[COLUMN_MSISDN], NO_MSISDN) != 0 &&
	    input_number("MSISDN", cells[COLUMN_MSISDN], msisdn, error))
		return *cells[COLUMN_MSISDN]
		               ? -1
		               : fail(error, "%s; write " NO_MSISDN " if there is none",
		                      error->text);
	if (given(cells[COLUMN_PROFILE]) &&
	    (edit->profile = find_profile(hlr, cells[COLUMN_PROFILE], error)) < 0)
		return -1;
	if (given(cells[COLUMN_SUSPENDED]) &&
	    (edit->suspended = input_boolean("suspended", cells[COLUMN_SUSPENDED], error)) < 0)
		return -1;
	return 0;
}

static int stage(struct import *im, const struct edit *edit, uint32_t line, struct error *error)
{
	const struct hlr *hlr = im->call->provision->hlr;
	struct edited e;
	int result = edit_row(hlr, edit, &e, error);

	if (!result && e.created) {
		e.row.id = subscribers_peek_id(&hlr->subscribers, im->created);
		result = provision_check_room(hlr, ++im->created, error);
	}
	im->unchanged += !e.changed;
	if (!result &&
	    staging_add(&im->staging, &(struct staged_row){ e.row, line, e.changed, e.holder },
	                error)) {
		im->store_failed = true;
		result = -1;
	}
	edited_release(&e);
	return result;
}

static int on_row(void *import, const struct sheet_row *row, struct error *error)
{
	struct import *im = import;
	const struct hlr *hlr = im->call->provision->hlr;
	struct edit edit = { .profile = KEEP, .suspended = KEEP, .keys_may_lag = true };
	struct services *overrides = NULL;
	digits_t msisdn = 0;
	struct keys keys;
	int result;

	if (row->line % PROGRESS_ROWS == 0)
		STORE(im->call->provision->progress.done, ftello(im->call->file));
	if (read_basics(hlr, row->cells, &edit, &msisdn, error))
		return -1;
	result = read_keys(row, &keys, error);
	edit.keys = result ? &keys : NULL;
	if (result < 0 || (given(row->cells[COLUMN_SERVICES]) &&
	                   !(overrides = read_overrides(hlr, row->cells[COLUMN_SERVICES], error))))
		return fail(error, "IMSI %s: %s", DIGITS(edit.imsi), error->text);
	edit.overrides = overrides;
	result = stage(im, &edit, row->line, error);
	free(overrides);
	return result;
}

static enum http_status check(struct import *im, json_t *ignored)
{
	struct call *c = im->call;
	struct stat status = { 0 };

	fstat(fileno(c->file), &status);
	set_phase(c->provision, "reading", status.st_size);
	if (staging_create(&im->staging, c->provision->store->config->path, c->error))
		return HTTP_UNAVAILABLE;
	if (sheet_read(c->file, &(struct sheet_reader){ on_row, im, ignored }, c->error))
		return im->store_failed ? HTTP_UNAVAILABLE : HTTP_BAD_REQUEST;
	set_phase(c->provision, "checking", 0);
	return store_status(staging_check(&im->staging, c->error));
}

/* The rows are committed, so a table without them would be wrong. The next start reads them. */
static void publish(struct import *im)
{
	struct provision *provision = im->call->provision;
	struct publisher publisher = { provision, .paced = im->staging.changed > PUBLISH_BATCH };
	struct subscriber_row row;
	struct error error;
	int more;

	set_phase(provision, "publishing", im->staging.changed);
	for (size_t i = 0; i < im->created; i++)
		subscribers_take_id(&provision->hlr->subscribers);
	staging_seek(&im->staging, 0);
	while ((more = staging_next(&im->staging, &row, &error)) > 0 &&
	       !publish_row(&publisher, &row, &error))
		STORE(provision->progress.done, provision->progress.done + 1);
	if (more)
		osmo_panic("cannot read an import back: %s\n", error.text);
	publish_flush(&publisher);
}

static enum http_status commit(struct import *im)
{
	struct call *c = im->call;
	int result;

	set_phase(c->provision, "storing", 0);
	result = store_import(c->provision->store, &im->staging, c->error);
	if (result)
		return store_status(result);
	if (!c->provision->cluster)
		publish(im);
	set_phase(c->provision, c->provision->cluster ? "publishing" : "storing", 0);
	pthread_mutex_unlock(&c->provision->provisioning);
	if (store_finish_import(c->provision->store, c->error))
		LOGP(DSTORE, LOGL_ERROR, "%s; the import is safe, and other changes wait for it\n",
		     c->error->text);
	pthread_mutex_lock(&c->provision->provisioning);
	return HTTP_OK;
}

enum http_status import_post(struct call *c)
{
	struct import im = { c };
	json_t *ignored = json_array();
	bool dry_run = false;
	enum http_status status =
		query_flag(c, "dry_run", &dry_run) ? HTTP_BAD_REQUEST : check(&im, ignored);

	if (status == HTTP_OK && !dry_run && im.staging.changed)
		status = commit(&im);
	staging_discard(&im.staging);
	set_phase(c->provision, NULL, 0);
	if (status == HTTP_OK)
		c->out =
			provision_counts(im.created, im.staging.changed - im.created, im.unchanged);
	if (c->out && json_array_size(ignored))
		json_object_set(c->out, "ignored_columns", ignored);
	if (c->out && dry_run)
		json_object_set_new(c->out, "dry_run", json_true());
	json_decref(ignored);
	return status;
}

enum http_status import_get(struct call *c)
{
	const struct progress *p = &c->provision->progress;

	c->out = json_pack("{ss? sI sI}", "phase", LOAD(p->phase), "done",
	                   (json_int_t)LOAD(p->done), "total", (json_int_t)LOAD(p->total));
	return HTTP_OK;
}
