/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "store/fields.h"

#define FIELD_ROW(member, kind, form_, ...) \
	{ .id = FIELD_##member,             \
	  .name = #member,                  \
	  .type = FIELD_TYPE_##kind,        \
	  .form = FORM_##form_,             \
	  .offset = offsetof(struct subscriber_row, member) },

const struct subscriber_field subscriber_fields[FIELD_COUNT] = { SUBSCRIBER_FIELDS(FIELD_ROW) };

const struct subscriber_field *field_named(const char *name)
{
	FOR_EACH_FIELD(field)
		if (field->form != FORM_HIDDEN && !strcmp(field->name, name))
			return field;
	return NULL;
}

uint64_t field_number(const struct subscriber_row *row, const struct subscriber_field *field)
{
	const void *member = (const char *)row + field->offset;

	if (field->type == FIELD_TYPE_INDEX)
		return *(const uint8_t *)member;
	if (field->type == FIELD_TYPE_FLAG)
		return *(const bool *)member;
	return *(const uint64_t *)member;
}

bool field_set_number(struct subscriber_row *row, const struct subscriber_field *field,
                      uint64_t value)
{
	void *member = (char *)row + field->offset;

	if (field->type == FIELD_TYPE_INDEX && value > UINT8_MAX)
		return false;
	if (field->type == FIELD_TYPE_INDEX)
		*(uint8_t *)member = value;
	else if (field->type == FIELD_TYPE_FLAG)
		*(bool *)member = value;
	else
		*(uint64_t *)member = value;
	return true;
}

bool field_set_digits(struct subscriber_row *row, const struct subscriber_field *field,
                      const char *text)
{
	bool given = text && *text;
	digits_t digits = given ? digits_parse(text) : 0;

	if (given && !digits)
		return false;
	return field_set_number(row, field, digits);
}

const char *field_text(const struct subscriber_row *row, const struct subscriber_field *field)
{
	const char *const *member = (const void *)((const char *)row + field->offset);

	return *member;
}

void field_set_text(struct subscriber_row *row, const struct subscriber_field *field,
                    const char *text)
{
	const char **member = (void *)((char *)row + field->offset);

	*member = text;
}

void field_print_name(FILE *out, const struct subscriber_field *field)
{
	fputs(field->name, out);
}

char *fields_sql(const char *pattern, field_printer *const printers[])
{
	char *text;
	size_t len;
	FILE *out = open_memstream(&text, &len);

	OSMO_ASSERT(out);
	for (const char *list; (list = strstr(pattern, "{}")); pattern = list + 2, printers++) {
		fwrite(pattern, 1, list - pattern, out);
		FOR_EACH_FIELD(field) {
			if (field->id)
				fputs(", ", out);
			(*printers)(out, field);
		}
	}
	fputs(pattern, out);
	fclose(out);
	return text;
}
