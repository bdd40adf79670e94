/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "csv/table.h"

#include <csv.h>
#include <stdlib.h>
#include <strings.h>

#include "csv/documents.h"
#include "csv/layout.h"

struct table {
	const struct csv_reader *reader;
	struct error *error;
	struct csv_parser parser;
	struct layout layout;
	bool failed;
	bool in_last_line; /* which has no end */
	uint32_t row_count;
	/* Of the rows so far, to tell whether the last one is whole */
	size_t fewest_cells;
	size_t shortest[POSITIONS_MAX];

	struct csv_row row;
	size_t position;
	size_t last_len; /* of the row's latest cell */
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

/* Else its subscribers would be imported without their keys. */
static bool is_overlooked_key(const struct table *t, int column, const char *cell)
{
	return column == COLUMN_UNKNOWN && !t->reader->is_list &&
	       !(t->layout.present & (1U << COLUMN_K | 1U << COLUMN_ENCRYPTED_K)) &&
	       layout_is_key(cell);
}

static void on_cell(void *text, size_t len, void *table)
{
	struct table *t = table;
	size_t position = t->position++, used = t->used;
	int column = position < t->layout.width ? t->layout.columns[position] : COLUMN_SKIPPED;
	const char *cell = keep_cell(t, text, len, column == FIELD_services);

	t->row_has_text |= *cell != 0;
	t->last_len = strlen(cell);
	if (holds_a_row(t, text, len) && !t->failed)
		t->failed = fail(t->error, "a quotation mark is not closed before the next row");
	if (is_overlooked_key(t, column, cell) && !t->failed)
		t->failed = fail(
			t->error,
			"column %zu looks like a key, but has no name that xhlr knows; name all "
			"columns in order with --columns, and write - for one to skip",
			position + 1);
	if (position >= t->layout.width && *cell && !t->failed)
		t->failed = fail(t->error,
		                 "the row has more cells than the header; put a cell with a '%c' "
		                 "in quotation marks",
		                 csv_get_delim(&t->parser));
	if (column >= COLUMN_COUNT) {
		t->used = used;
		return;
	}
	t->row.cells[column] = cell;
	t->row.cut_off &= ~(1U << column);
}

static void start_row(struct table *t)
{
	for (int column = 0; column < COLUMN_COUNT; column++)
		t->row.cells[column] = t->layout.present & 1U << column ? "" : NULL;
	t->row.cut_off = t->layout.present;
	t->position = t->used = t->row_len = 0;
	t->row_has_text = false;
}

/* A last line with no end is taken only if nothing that we read seems to be missing from it. A
 * number that has lost digits would else pass for another. */
static bool seems_cut_off(const struct table *t)
{
	size_t last = t->position - 1;
	int column = last < t->layout.width ? t->layout.columns[last] : COLUMN_SKIPPED;
	bool is_number = column == FIELD_imsi || column == FIELD_msisdn || column == FIELD_iccid ||
	                 column == COLUMN_SQN;

	if (t->row.cut_off && t->position < (t->row_count ? t->fewest_cells : t->layout.width))
		return true;
	if (column >= COLUMN_COUNT || !t->row_count || !strcasecmp(t->row.cells[column], NO_VALUE))
		return false;
	return (is_number || !t->last_len) && t->last_len < t->shortest[last];
}

static void note_lengths(struct table *t)
{
	if (!t->row_count++ || t->position < t->fewest_cells)
		t->fewest_cells = t->position;
	for (size_t i = 0; i < t->layout.width; i++) {
		int column = t->layout.columns[i];
		size_t len = column < COLUMN_COUNT ? strlen(t->row.cells[column]) : 0;

		if (t->row_count == 1 || len < t->shortest[i])
			t->shortest[i] = len;
	}
}

static void on_row(int terminator, void *table)
{
	struct table *t = table;

	if (t->row_has_text && !t->failed && t->in_last_line && seems_cut_off(t))
		t->failed = fail(t->error,
		                 "the file seems to be cut off, since this row is shorter "
		                 "than the others and has no line end; if it is whole, add one");
	if (t->row_has_text && !t->failed) {
		note_lengths(t);
		t->failed = t->reader->row(t->reader->context, &t->row, t->error);
	}
	start_row(t);
}

static int is_space(unsigned char c)
{
	return c == ' ';
}

static int is_never_space(unsigned char c)
{
	return false;
}

static void parse_line(struct table *t, struct lines *lines, size_t len)
{
	const char *comment_marks = t->layout.delimiter == BLANKS ? "#*" : "#";

	if (!t->row_len && t->layout.has_comments && strchr(comment_marks, lines->line[0]))
		return;
	if (t->layout.delimiter == BLANKS)
		len = layout_squeeze(lines->line, len);
	if (!t->row_len)
		t->row.line = lines->number;
	t->row_len += len;
	t->in_last_line = lines->lacks_end;
	csv_parse(&t->parser, lines->line, len, on_cell, on_row, t);
}

/* Line by line, so that an error can name its line. The first may have been read already. */
static int read_rows(struct table *t, struct lines *lines, ssize_t len)
{
	/* Not strictly, or ="X" would be an error. */
	csv_init(&t->parser, CSV_REPALL_NL);
	csv_set_delim(&t->parser, t->layout.delimiter);
	csv_set_space_func(&t->parser, t->layout.delimiter == BLANKS ? is_never_space : is_space);
	start_row(t);
	if (len)
		parse_line(t, lines, len);
	while (!t->failed && t->row_len <= LINE_MAX_LEN && (len = lines_next(lines, t->error)) > 0)
		parse_line(t, lines, len);
	if (len < 0)
		return -1;
	if (!t->failed && t->row_len)
		t->failed = fail(t->error, "a quotation mark is never closed");
	if (t->layout.quantity > t->row_count)
		json_array_append_new(t->reader->warnings,
		                      json_sprintf("the header says %u cards, and the file has %u",
		                                   t->layout.quantity, t->row_count));
	return t->failed ? fail(t->error, "line %u: %s", t->row.line, t->error->text) : 0;
}

int csv_read_rows(FILE *file, const struct csv_reader *reader, struct error *error)
{
	struct lines *lines;
	struct table *t;
	ssize_t len;
	int result;

	if (documents_are_in(file))
		return documents_read_rows(file, reader, error);
	t = zalloc(sizeof(*t));
	t->reader = reader;
	t->error = error;
	lines = lines_open(file);
	len = layout_find(&t->layout, lines, reader, error);
	result = len < 0 ? -1 : read_rows(t, lines, len);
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
