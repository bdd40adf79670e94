/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "csv/documents.h"

#include <ctype.h>
#include <string.h>

#include "csv/lines.h"

#define NUMBER_TEXT_MAX 24

struct source {
	FILE *file;
	size_t len; /* of this object so far */
};

/* Skips to the next character that is none of these, and leaves that unread. */
static int peek_past(FILE *file, const char *characters)
{
	int c;

	while ((c = getc(file)) > 0 && strchr(characters, c))
		;
	return ungetc(c, file);
}

#define BETWEEN_OBJECTS "\xef\xbb\xbf \t\r\n[],"

bool documents_are_in(FILE *file)
{
	bool found;

	rewind(file);
	found = peek_past(file, BETWEEN_OBJECTS) == '{';
	rewind(file);
	return found;
}

/* A byte at a time, so that nothing behind the object is taken. */
static size_t give_byte(void *buffer, size_t room, void *source)
{
	struct source *s = source;

	return ++s->len > LINE_MAX_LEN ? 0 : fread(buffer, 1, 1, s->file);
}

/* A list stands for its first item, and {"$numberLong": "1"} for its number. */
static const char *text_of(json_t *value, char number[NUMBER_TEXT_MAX])
{
	if (json_is_array(value))
		value = json_array_get(value, 0);
	if (json_object_size(value) == 1)
		value = json_object_iter_value(json_object_iter(value));
	if (json_is_string(value))
		return json_string_value(value);
	*number = 0;
	if (json_is_number(value))
		snprintf(number, NUMBER_TEXT_MAX, "%.0f", json_number_value(value));
	return number;
}

static int give_row(json_t *object, uint32_t line, const struct csv_reader *reader,
                    struct error *error)
{
	static const int columns[] = { FIELD_imsi, FIELD_msisdn, COLUMN_K,  COLUMN_OPC,
		                       COLUMN_OP,  COLUMN_AMF,   COLUMN_SQN };
	char cells[ARRAY_SIZE(columns)][64], number[NUMBER_TEXT_MAX];
	struct csv_row row = { .line = line };
	int result;

	if (!json_is_object(json_object_get(object, "security")))
		return fail(error, "it has no 'security', so it is none of Open5GS's subscribers");
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++) {
		json_t *parent =
			columns[i] < FIELD_COUNT ? object : json_object_get(object, "security");
		const char *text =
			text_of(json_object_get(parent, column_name(columns[i])), number);
		size_t len = 0;

		for (; *text && len < sizeof(cells[i]) - 1; text++)
			if (*text != ' ')
				cells[i][len++] = *text;
		cells[i][len] = 0;
		row.cells[columns[i]] = cells[i];
	}
	result = reader->row(reader->context, &row, error);
	explicit_bzero(cells, sizeof(cells));
	return result;
}

int documents_read_rows(FILE *file, const struct csv_reader *reader, struct error *error)
{
	for (uint32_t number = 1; peek_past(file, BETWEEN_OBJECTS) != EOF; number++) {
		json_t *object = json_load_callback(give_byte, &(struct source){ .file = file },
		                                    JSON_DISABLE_EOF_CHECK, NULL);
		int result = object ? give_row(object, number, reader, error)
		                    : fail(error, "it is cut off, too long, or not JSON");

		json_decref(object);
		if (result)
			return fail(error, "subscriber number %u: %s", number, error->text);
	}
	return ferror(file) ? fail(error, "cannot read the file: %m") : 0;
}
