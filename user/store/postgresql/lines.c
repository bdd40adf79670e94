/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A subscriber as a line of text: its fields in the table's order, with tabs between. A line of an
 * older xhlr's ends early, and so leaves the later fields as they are. A newer one's has more,
 * which are ignored. */
#include <stdlib.h>

#include "store/postgresql/postgresql.h"

/* In the place of a text that the row leaves as it is. */
#define UNCHANGED "="

static void write_field(FILE *out, const struct subscriber_row *row,
                        const struct subscriber_field *field)
{
	if (field->type == FIELD_TYPE_TEXT) {
		const char *text = field_text(row, field);

		fputs(text ? text : UNCHANGED, out);
	} else if (field->type == FIELD_TYPE_DIGITS) {
		fputs(DIGITS(field_number(row, field)), out);
	} else {
		fprintf(out, "%llu", (unsigned long long)field_number(row, field));
	}
}

void postgresql_write_line(FILE *out, const struct subscriber_row *row)
{
	FOR_EACH_FIELD(field) {
		write_field(out, row, field);
		fputc(field->id == FIELD_COUNT - 1 ? '\n' : '\t', out);
	}
}

static bool read_field(const char *text, struct subscriber_row *row,
                       const struct subscriber_field *field)
{
	if (field->type == FIELD_TYPE_DIGITS)
		return field_set_digits(row, field, text);
	if (field->type != FIELD_TYPE_TEXT)
		return field_set_number(row, field, strtoull(text, NULL, 10));
	if (strcmp(text, UNCHANGED) != 0)
		field_set_text(row, field, text);
	return true;
}

const struct subscriber_field *postgresql_read_line(char *line, struct subscriber_row *row)
{
	*row = (struct subscriber_row){ .id = NO_ID };
	FOR_EACH_FIELD(field)
		if (line && !read_field(strsep(&line, "\t"), row, field))
			return field;
	return NULL;
}

/* The field's value, from the array `item` that the server has cut the line into. */
static void print_value(FILE *out, const struct subscriber_field *field)
{
	static const struct {
		const char *before, *after;
	} casts[] = {
		[FIELD_TYPE_DIGITS] = { .before = "nullif(", .after = ", '')" },
		[FIELD_TYPE_AGE] = { .before = "", .after = "::bigint" },
		[FIELD_TYPE_INDEX] = { .before = "", .after = "::smallint" },
		[FIELD_TYPE_FLAG] = { .before = "", .after = " = '1'" },
		[FIELD_TYPE_TEXT] = { .before = "nullif(", .after = ", '" UNCHANGED "')" },
	};

	fprintf(out, "%sitem[%d]%s AS %s", casts[field->type].before, field->id + 1,
	        casts[field->type].after, field->name);
}

static void print_assignment(FILE *out, const struct subscriber_field *field)
{
	const char *name = field->name;

	if (field->type == FIELD_TYPE_TEXT)
		fprintf(out, "%s = coalesce(excluded.%s, old.%s)", name, name, name);
	else
		fprintf(out, "%s = excluded.%s", name, name);
}

int postgresql_put_lines(struct pg *pg, const char *rest, const struct pg_value *values,
                         struct error *error)
{
	static const char pattern[] =
		"WITH given AS (SELECT {}"
		" FROM string_to_table(rtrim(convert_from($2, 'UTF8'), E'\\n'), E'\\n') line,"
		" string_to_array(line, E'\\t') item),"
		" put AS (INSERT INTO subscriber AS old ({}, born) SELECT *, age FROM given"
		" ON CONFLICT (imsi) DO UPDATE SET {})";
	char *put = FIELDS_SQL(pattern, print_value, field_print_name, print_assignment), *sql;
	int len = asprintf(&sql, "%s%s", put, rest), result;

	OSMO_ASSERT(len > 0);
	result = pg_run(pg, sql, values, error);
	free(sql);
	free(put);
	return result;
}
