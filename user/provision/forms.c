/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "provision/forms.h"

#include "csv/table.h"
#include "provision/profiles.h"
#include "subscriber/services_json.h"

#include <strings.h>

#define READER_ROW(name, type, form, reader, help) [FIELD_##name] = (reader),

static attribute_reader *const attribute_readers[FIELD_COUNT] = {
	[FIELD_imsi] = NULL, SUBSCRIBER_ATTRIBUTES(READER_ROW)
};

/* In the next two, a text of NULL is none. */

static int read_number(const char *text, struct edit *edit, struct error *error)
{
	edit->msisdn_given = true;
	return text ? input_number("MSISDN", text, &edit->msisdn, error) : 0;
}

static int read_attribute(const struct subscriber_field *field, const char *text, struct edit *edit,
                          struct error *error)
{
	int index = attribute_index(field);

	edit->attributes[index].given = true;
	if (!text)
		return 0;
	return attribute_readers[field->id](text, &edit->attributes[index].value, error);
}

static int read_profile(const struct hlr *hlr, const char *name, struct edit *edit,
                        struct error *error)
{
	edit->profile = find_profile(hlr, name, error);
	return edit->profile < 0 ? -1 : 0;
}

static int read_services(const struct hlr *hlr, const struct services *base, json_t *patch,
                         struct edit_input *in, struct error *error)
{
	in->edit.overrides = in->overrides = input_services(hlr->policies, base, patch, error);
	return in->overrides ? 0 : -1;
}

static int read_value(const struct hlr *hlr, const struct subscriber_field *field, json_t *value,
                      struct edit_input *in, struct error *error)
{
	const struct subscriber *s = provision_find(hlr, in->edit.imsi);
	const char *text = json_string_value(value);

	switch (field->form) {
	case FORM_NUMBER:
		if (!text && !json_is_null(value))
			return fail(error, "the MSISDN must be a string of digits");
		return read_number(text, &in->edit, error);
	case FORM_PROFILE:
		if (!text)
			return fail(error, "%s must be a string", field->name);
		return read_profile(hlr, text, &in->edit, error);
	case FORM_FLAG:
		if (!json_is_boolean(value))
			return fail(error, "%s must be true or false", field->name);
		in->edit.suspended = json_is_true(value);
		return 0;
	case FORM_SERVICES:
		return read_services(hlr, s ? overrides_of(s->subscription) : NULL, value, in,
		                     error);
	default:
		if (!text && !json_is_null(value))
			return fail(error, "%s must be a string or null", field->name);
		return read_attribute(field, text, &in->edit, error);
	}
}

static bool can_be_set(const struct subscriber_field *field)
{
	return field && field->form != FORM_HIDDEN && field->form != FORM_IDENTITY;
}

static int refuse_object(const char *problem, struct error *error)
{
	const char *separator = "";

	fail(error, "%s; a subscriber has", problem);
	FOR_EACH_FIELD(field) {
		if (!can_be_set(field))
			continue;
		fail(error, "%s%s %s", error->text, separator, field->name);
		separator = ",";
	}
	return -1;
}

int edit_read_json(const struct hlr *hlr, json_t *object, struct edit_input *in,
                   struct error *error)
{
	const char *key;
	json_t *value;

	if (!json_is_object(object))
		return refuse_object("this is no JSON object", error);
	json_object_foreach(object, key, value) {
		const struct subscriber_field *field = field_named(key);

		if (!can_be_set(field)) {
			fail(error, "'%s' cannot be set", input_quote(key).text);
			return refuse_object(error->text, error);
		}
		if (read_value(hlr, field, value, in, error))
			return -1;
	}
	return 0;
}

static int read_services_cell(const struct hlr *hlr, const char *cell, struct edit_input *in,
                              struct error *error)
{
	json_t *json = json_loads(cell, JSON_REJECT_DUPLICATES, NULL);
	int result = read_services(hlr, NULL, json, in, error);

	json_decref(json);
	if (result)
		return fail(error, "IMSI %s: %s", DIGITS(in->edit.imsi), error->text);
	return 0;
}

int edit_read_cell(const struct hlr *hlr, const struct subscriber_field *field, const char *cell,
                   struct edit_input *in, struct error *error)
{
	const char *unless_none = strcasecmp(cell, NO_VALUE) ? cell : NULL;

	if (!*cell)
		return 0;
	switch (field->form) {
	case FORM_NUMBER:
		return read_number(unless_none, &in->edit, error);
	case FORM_PROFILE:
		return read_profile(hlr, cell, &in->edit, error);
	case FORM_FLAG:
		in->edit.suspended = input_boolean(field->name, cell, error);
		return in->edit.suspended < 0 ? -1 : 0;
	case FORM_SERVICES:
		return read_services_cell(hlr, cell, in, error);
	default:
		return read_attribute(field, unless_none, &in->edit, error);
	}
}

void edit_input_release(struct edit_input *in)
{
	free(in->overrides);
}

json_t *field_json(const struct hlr *hlr, const struct subscriber *s,
                   const struct subscriber_field *field)
{
	const struct subscription *subscription = subscription_of(s);

	switch (field->form) {
	case FORM_IDENTITY:
		return json_digits(s->imsi);
	case FORM_NUMBER:
		return json_digits(subscription->msisdn);
	case FORM_PROFILE:
		return json_string(hlr->profiles[subscription->profile]->name);
	case FORM_FLAG:
		return json_boolean(subscription->suspended);
	case FORM_SERVICES:
		return services_json(hlr->policies, overrides_of(subscription));
	default:
		return json_pack("s?", attribute_of(subscription, field));
	}
}

void field_write_cell(FILE *out, const struct hlr *hlr, const struct subscriber *s,
                      const struct subscriber_field *field)
{
	json_t *value = field_json(hlr, s, field);

	if (json_is_string(value)) {
		csv_write_cell(out, json_string_value(value));
	} else if (json_is_boolean(value)) {
		fputs(json_is_true(value) ? "yes" : "no", out);
	} else if (json_is_object(value)) {
		char *text = json_dumps(value, JSON_COMPACT);

		csv_write_cell(out, text);
		free(text);
	} else if (field->form == FORM_NUMBER) {
		fputs(NO_VALUE, out);
	}
	json_decref(value);
}
