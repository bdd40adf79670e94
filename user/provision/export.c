/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "provision/export.h"

#include <stdlib.h>

#include "csv/table.h"
#include "provision/forms.h"
#include "subscriber/keys_json.h"
#include "util/log.h"

#define PIECE_IDS 2048

struct exporting {
	struct provision *provision;
	bool with_keys;
	uint32_t load_generation;
	uint32_t next_id;
};

/* With the SQN that the counter has reached. */
static void write_keys(FILE *out, const struct hlr *hlr, const struct subscriber *s)
{
	struct keys keys = keys_of(s->subscription);
	json_t *json = NULL;

	if (keys.algorithm) {
		keys.sqn = hlr_last_sqn(hlr, hlr_sqn_and_waiting(hlr, s), &keys);
		json = keys_json(&keys);
	}
	for (int column = COLUMN_ALGORITHM; column < COLUMN_KEYS_END; column++) {
		json_t *value = json_object_get(json, column_name(column));

		fputc(',', out);
		if (json_is_integer(value))
			fprintf(out, "%lld", json_integer_value(value));
		else if (value)
			csv_write_cell(out, json_string_value(value));
	}
	json_decref(json);
}

/* The attributes come last, so that a new one moves no column. */
static void write_header(FILE *out, bool with_keys)
{
	FOR_EACH_FIELD(field)
		if (field->form != FORM_HIDDEN && field->form != FORM_ATTRIBUTE)
			fprintf(out, "%s%s", field->id ? "," : "", field->name);
	for (int column = COLUMN_ALGORITHM; with_keys && column < COLUMN_KEYS_END; column++)
		fprintf(out, ",%s", column_name(column));
	FOR_EACH_ATTRIBUTE(attribute)
		fprintf(out, ",%s", attribute->name);
	fputs("\r\n", out);
}

static void write_field(FILE *out, const struct hlr *hlr, const struct subscriber *s,
                        const struct subscriber_field *field)
{
	if (field->id)
		fputc(',', out);
	field_write_cell(out, hlr, s, field);
}

static void write_row(FILE *out, const struct hlr *hlr, const struct subscriber *s, bool with_keys)
{
	FOR_EACH_FIELD(field)
		if (field->form != FORM_HIDDEN && field->form != FORM_ATTRIBUTE)
			write_field(out, hlr, s, field);
	if (with_keys)
		write_keys(out, hlr, s);
	FOR_EACH_ATTRIBUTE(attribute)
		write_field(out, hlr, s, attribute);
	fputs("\r\n", out);
}

static enum stream_state write_rows(struct exporting *e, FILE *out)
{
	const struct hlr *hlr = e->provision->hlr;
	uint32_t end = e->next_id + PIECE_IDS;

	if (e->load_generation != e->provision->load_generation) {
		LOGP(DAPI, LOGL_ERROR,
		     "the store has been loaded anew during an export; repeat it\n");
		return STREAM_FAILED;
	}
	for (; e->next_id < MIN(end, hlr->subscribers.id_limit); e->next_id++)
		if (hlr->subscribers.by_id[e->next_id].imsi)
			write_row(out, hlr, &hlr->subscribers.by_id[e->next_id], e->with_keys);
	return e->next_id < hlr->subscribers.id_limit ? STREAM_MORE : STREAM_ENDED;
}

static enum stream_state fill(void *exporting, FILE *out)
{
	struct exporting *e = exporting;
	enum stream_state state;

	if (!e->next_id)
		write_header(out, e->with_keys);
	pthread_mutex_lock(&e->provision->table_lock);
	state = write_rows(e, out);
	pthread_mutex_unlock(&e->provision->table_lock);
	return state;
}

enum outcome provision_export(struct provision *p, bool with_keys, struct stream *out,
                              struct error *error)
{
	uint32_t load_generation = LOAD(p->load_generation);
	struct exporting *e;

	if (!load_generation)
		return REFUSE(OUTCOME_UNAVAILABLE, error, LOADING);
	if (provision_check(p, error))
		return OUTCOME_UNAVAILABLE;
	if (with_keys)
		LOGP(DAPI, LOGL_NOTICE, "exporting all subscribers with their keys\n");
	e = zalloc(sizeof(*e));
	*e = (struct exporting){ .provision = p,
		                 .with_keys = with_keys,
		                 .load_generation = load_generation };
	*out = (struct stream){ .fill = fill, .close = free, .context = e };
	return OUTCOME_OK;
}
