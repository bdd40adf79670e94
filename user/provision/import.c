/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Subscribers from a file, as one batch. */
#include <string.h>

#include "provision/apply.h"
#include "provision/batch.h"
#include "provision/forms.h"

#define PROGRESS_ROWS 4096

struct import {
	struct batch batch;
	const struct change *change;
	size_t leading_zeros;        /* MSISDNs that have one */
	uint32_t first_leading_zero; /* its line */
};

/* mongoexport writes a list of one number as ["1"]. */
static int read_listed_number(const struct hlr *hlr, const char *cell, struct edit_input *in,
                              struct error *error)
{
	json_t *list = json_loads(cell, 0, NULL);
	const char *first = json_string_value(json_array_get(list, 0));
	int result = edit_read_cell(hlr, &subscriber_fields[FIELD_msisdn], first ? first : cell, in,
	                            error);

	json_decref(list);
	return result;
}

/* An empty number is none, unless one may have gone missing. */
static int read_msisdn(const struct hlr *hlr, const struct csv_row *row, struct edit_input *in,
                       struct error *error)
{
	const char *cell = row->cells[FIELD_msisdn];
	const struct subscriber *s;

	if (*cell == '[' && !cell_is_empty(cell))
		return read_listed_number(hlr, cell, in, error);
	if (!cell_is_empty(cell))
		return edit_read_cell(hlr, &subscriber_fields[FIELD_msisdn], cell, in, error);
	if (row->cut_off & 1U << FIELD_msisdn)
		return fail(error, "the MSISDN is missing; write " NO_VALUE " if there is none");
	s = provision_find(hlr, in->edit.imsi);
	if (s && s->subscription->msisdn)
		return fail(error,
		            "the MSISDN is missing, and IMSI %s has %s; write " NO_VALUE
		            " to take it away, or skip the column with --columns",
		            DIGITS(s->imsi), DIGITS(s->subscription->msisdn));
	return 0;
}

/* PostgreSQL writes t and f. */
static int read_enabled(const char *cell, struct edit *edit, struct error *error)
{
	int enabled = !cell[1] && strchr("tf", *cell) ? *cell == 't'
	                                              : input_boolean("enabled", cell, error);

	edit->suspended = !enabled;
	return enabled < 0 ? -1 : 0;
}

static int read_fields(const struct provision *p, const struct csv_row *row, struct edit_input *in,
                       struct error *error)
{
	if (input_imsi(row->cells[FIELD_imsi], &in->edit.imsi, error))
		return -1;
	if (provision_is_shared(p) && provision_check_served(p, in->edit.imsi, error))
		return -1;
	if (row->cells[FIELD_msisdn] && read_msisdn(p->hlr, row, in, error))
		return -1;
	if (!cell_is_empty(row->cells[COLUMN_ENABLED]) &&
	    read_enabled(row->cells[COLUMN_ENABLED], &in->edit, error))
		return -1;
	FOR_EACH_FIELD(field) {
		const char *cell = row->cells[field->id];

		if (!cell || field->id == FIELD_imsi || field->id == FIELD_msisdn ||
		    (field->form == FORM_ATTRIBUTE && cell_is_empty(cell)))
			continue;
		if (edit_read_cell(p->hlr, field, cell, in, error))
			return -1;
	}
	return 0;
}

static int read_and_stage(struct import *im, const struct csv_row *row, struct edit_input *in,
                          struct error *error)
{
	struct keys old, keys;
	struct edit edit;
	int has_keys;

	if (read_fields(im->batch.provision, row, in, error))
		return -1;
	if (edit_has_leading_zero(&in->edit) && !im->leading_zeros++)
		im->first_leading_zero = row->line;
	old = provision_keys(im->batch.provision->hlr, in->edit.imsi);
	has_keys = card_read(row, &im->change->options, &old, &keys, error);
	if (has_keys < 0)
		return fail(error, "IMSI %s: %s", DIGITS(in->edit.imsi), error->text);
	edit = in->edit;
	edit.keys = has_keys ? &keys : NULL;
	edit.keys_may_lag = true;
	return batch_add(&im->batch, &edit, row->line, error);
}

static int on_row(void *import, const struct csv_row *row, struct error *error)
{
	struct import *im = import;
	struct edit_input in = { .edit = edit_of(0) };
	int result = read_and_stage(im, row, &in, error);

	if (row->line % PROGRESS_ROWS == 0)
		STORE(im->batch.provision->progress.done, ftello(im->change->file));
	edit_input_release(&in);
	return result;
}

enum outcome apply_import(struct provision *p, const struct change *change,
                          struct change_result *result, struct error *error)
{
	struct import im = { .change = change };
	const struct csv_reader reader = { .row = on_row,
		                           .context = &im,
		                           .columns = change->options.columns,
		                           .has_transport_key = change->options.transport_key,
		                           .ignored = result->ignored_columns = json_array(),
		                           .warnings = result->warnings = json_array() };
	bool failed;

	batch_set_phase(p, "reading", file_size(change->file));
	failed = batch_begin(&im.batch, p, error) || card_check_options(&change->options, error) ||
	         csv_read_rows(change->file, &reader, error);
	if (im.leading_zeros)
		json_array_append_new(result->warnings,
		                      json_sprintf("line %u, and %zu more: " LEADING_ZERO,
		                                   im.first_leading_zero, im.leading_zeros - 1));
	return batch_end(&im.batch, failed, change, result, error);
}
