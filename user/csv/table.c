/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "csv/table.h"

#include <csv.h>
#include <stdlib.h>
#include <strings.h>

#include "csv/lines.h"

/* Titles and notes may come before the header. */
#define HEADER_LINE_MAX 20
#define POSITIONS_MAX 256
#define DELIMITERS ",;\t|"

#define KEY_COLUMN(id, name_, alias_) [COLUMN_##id] = { .name = (name_), .alias = (alias_) },

static const struct {
	const char *name, *alias;
} key_columns[COLUMN_COUNT] = { KEY_COLUMNS(KEY_COLUMN) };

_Static_assert(COLUMN_COUNT <= 32, "a table has a bit for each column");

const char *column_name(int column)
{
	if (column >= FIELD_COUNT)
		return key_columns[column].name;
	return subscriber_fields[column].form == FORM_HIDDEN ? NULL
	                                                     : subscriber_fields[column].name;
}

/* COLUMN_COUNT for one that we ignore. */
static int column_headed(const char *heading)
{
	for (int column = 0; column < COLUMN_COUNT; column++) {
		const char *name = column_name(column), *alias = key_columns[column].alias;

		if ((name && !strcasecmp(heading, name)) || (alias && !strcasecmp(heading, alias)))
			return column;
	}
	return COLUMN_COUNT;
}

struct table {
	const struct csv_reader *reader;
	struct error *error;
	struct csv_parser parser;
	bool failed;

	uint8_t columns[POSITIONS_MAX]; /* by position; COLUMN_COUNT for one that we ignore */
	size_t width;
	uint32_t present, doubled; /* a bit for each column */

	struct csv_row row;
	size_t position;
	bool row_has_text;
	size_t row_len; /* so far */
	size_t used;
	char cells[2 * LINE_MAX_LEN + POSITIONS_MAX];
};

static size_t blank_len(const char *text, size_t len)
{
	if (len && strchr(" \t\n\xa0", text[0]))
		return 1;
	return len >= 2 && !memcmp(text, "\xc2\xa0", 2) ? 2 : 0; /* no-break space */
}

/* Numbers are often grouped by spaces, and no name has any. Both 'X and ="X" mean the text X. */
static char *keep_cell(struct table *t, const char *text, size_t len, bool keeps_blanks)
{
	char *cell = t->cells + t->used, *end = cell;

	for (size_t at = 0, blank; at < len; at += blank ? blank : 1) {
		blank = blank_len(text + at, len - at);
		if (!blank || (keeps_blanks && end > cell))
			*end++ = (char)(blank ? ' ' : text[at]);
	}
	*end = 0;
	t->used += end + 1 - cell;
	if (end - cell < 3 || strncmp(cell, "=\"", 2) != 0 || end[-1] != '"')
		return cell + (*cell == '\'');
	end[-1] = 0;
	return cell + 2;
}

static void on_heading(void *text, size_t len, void *table)
{
	struct table *t = table;
	char *name = t->width < POSITIONS_MAX ? keep_cell(t, text, len, false) : NULL;
	int column;

	if (!name)
		return;
	column = column_headed(name);
	t->columns[t->width++] = column;
	if (column < COLUMN_COUNT) {
		t->doubled |= t->present & 1U << column;
		t->present |= 1U << column;
	} else if (*name) {
		for (char *c = name; *c; c++)
			*c = (char)(*c < ' ' || *c > '~' ? '?' : *c);
		json_array_append_new(t->reader->ignored, json_sprintf("%.40s", name));
	}
}

/* A note may run over several lines. Two stray quotation marks also make one cell of the rows
 * between them, and then a later line of it has a delimiter and a run of digits as long as an IMSI.
 */
static bool holds_a_row(struct table *t, const char *text, size_t len)
{
	const char *at = len ? memchr(text, '\n', len) : NULL;
	int run = 0, longest = 0;
	bool delimited = false;

	for (; at && at < text + len; at++) {
		run = *at >= '0' && *at <= '9' ? run + 1 : 0;
		longest = MAX(longest, run);
		delimited |= *at == (char)csv_get_delim(&t->parser);
	}
	return delimited && longest >= 14;
}

static void on_cell(void *text, size_t len, void *table)
{
	struct table *t = table;
	size_t position = t->position++, used = t->used;
	int column = position < t->width ? t->columns[position] : COLUMN_COUNT;
	const char *cell = keep_cell(t, text, len, column == FIELD_services);

	t->row_has_text |= *cell != 0;
	if (holds_a_row(t, text, len) && !t->failed)
		t->failed = fail(t->error, "a quotation mark is not closed before the next row");
	if (column < COLUMN_COUNT)
		t->row.cells[column] = cell;
	else
		t->used = used;
	if (position >= t->width && *cell && !t->failed)
		t->failed = fail(t->error,
		                 "the row has more cells than the header; put a cell with a '%c' "
		                 "in quotation marks",
		                 csv_get_delim(&t->parser));
}

static void start_row(struct table *t)
{
	for (int column = 0; column < COLUMN_COUNT; column++)
		t->row.cells[column] = t->present & 1U << column ? "" : NULL;
	t->position = t->used = t->row_len = 0;
	t->row_has_text = false;
}

static void on_row(int terminator, void *table)
{
	struct table *t = table;

	if (t->row_has_text && !t->failed)
		t->failed = t->reader->row(t->reader->context, &t->row, t->error);
	start_row(t);
}

static int is_space(unsigned char c)
{
	return c == ' ';
}

/* Not strictly, or ="X" would be an error. */
static void start_parser(struct table *t, char delimiter)
{
	csv_free(&t->parser);
	csv_init(&t->parser, CSV_REPALL_NL);
	csv_set_delim(&t->parser, delimiter);
	csv_set_space_func(&t->parser, is_space);
}

/* The delimiter is the one that makes the line a header: imsi, and one more column of ours. */
static bool is_header(struct table *t, const char *line, size_t len)
{
	for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
		t->width = t->used = t->present = t->doubled = 0;
		json_array_clear(t->reader->ignored);
		start_parser(t, *delimiter);
		csv_parse(&t->parser, line, len, on_heading, NULL, t);
		if ((t->present & 1U << FIELD_imsi) && t->present != 1U << FIELD_imsi) {
			start_parser(t, *delimiter);
			return true;
		}
	}
	return false;
}

static int read_header(struct table *t, struct lines *lines)
{
	ssize_t len;

	while (lines->number < HEADER_LINE_MAX && (len = lines_next(lines, t->error))) {
		if (len < 0)
			return -1;
		if (!is_header(t, lines->line, len))
			continue;
		if (t->doubled)
			return fail(t->error, "line %u: two columns are named %s", lines->number,
			            column_name(__builtin_ctz(t->doubled)));
		return 0;
	}
	return fail(t->error, "no header with the columns imsi and msisdn in the first %d lines",
	            HEADER_LINE_MAX);
}

/* Line by line, so that an error can name its line. */
static int read_rows(struct table *t, struct lines *lines)
{
	ssize_t len = 0;

	start_row(t);
	while (!t->failed && t->row_len <= LINE_MAX_LEN &&
	       (len = lines_next(lines, t->error)) > 0) {
		if (!t->row_len)
			t->row.line = lines->number;
		t->row_len += len;
		csv_parse(&t->parser, lines->line, len, on_cell, on_row, t);
	}
	if (len < 0)
		return -1;
	if (!t->failed && t->row_len)
		t->failed = fail(t->error, "a quotation mark is never closed");
	return t->failed ? fail(t->error, "line %u: %s", t->row.line, t->error->text) : 0;
}

int csv_read_rows(FILE *file, const struct csv_reader *reader, struct error *error)
{
	struct table *t = zalloc(sizeof(*t));
	struct lines *lines = lines_open(file);
	int result;

	t->reader = reader;
	t->error = error;
	result = read_header(t, lines) ? -1 : read_rows(t, lines);
	lines_close(lines);
	csv_free(&t->parser);
	explicit_bzero(t, sizeof(*t));
	free(t);
	return result;
}

void csv_write_cell(FILE *out, const char *text)
{
	if (text[strcspn(text, DELIMITERS "\"\r\n")])
		csv_fwrite(out, text, strlen(text));
	else
		fprintf(out, "%s%s", *text && strchr("=+-@", *text) ? "'" : "", text);
}
