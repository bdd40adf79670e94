#include "csv/table.h"

#include <csv.h>
#include <stdlib.h>
#include <strings.h>

#include "csv/lines.h"

/* Titles and notes may come before the header. */
#define HEADER_LINE_MAX 20
#define POSITIONS_MAX 256
#define DELIMITERS ",;\t|"

#define COLUMN_NAME(id, name, alias) name,
#define COLUMN_ALIAS(id, name, alias) alias,

const char *const column_names[COLUMN_COUNT] = { SHEET_COLUMNS(COLUMN_NAME) };
static const char *const aliases[COLUMN_COUNT] = { SHEET_COLUMNS(COLUMN_ALIAS) };

struct sheet {
	const struct sheet_reader *reader;
	struct error *error;
	struct csv_parser parser;
	bool failed;

	uint8_t columns[POSITIONS_MAX]; /* by position; COLUMN_COUNT for one that we ignore */
	size_t width;
	uint32_t present, doubled; /* a bit for each column */

	struct sheet_row row;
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
static char *keep_cell(struct sheet *s, const char *text, size_t len, bool keeps_blanks)
{
	char *cell = s->cells + s->used, *end = cell;

	for (size_t at = 0, blank; at < len; at += blank ? blank : 1) {
		blank = blank_len(text + at, len - at);
		if (!blank || (keeps_blanks && end > cell))
			*end++ = (char)(blank ? ' ' : text[at]);
	}
	*end = 0;
	s->used += end + 1 - cell;
	if (end - cell < 3 || strncmp(cell, "=\"", 2) != 0 || end[-1] != '"')
		return cell + (*cell == '\'');
	end[-1] = 0;
	return cell + 2;
}

static void on_heading(void *text, size_t len, void *sheet)
{
	struct sheet *s = sheet;
	char *name = s->width < POSITIONS_MAX ? keep_cell(s, text, len, false) : NULL;
	int column = 0;

	if (!name)
		return;
	while (column < COLUMN_COUNT && strcasecmp(name, column_names[column]) != 0 &&
	       (!aliases[column] || strcasecmp(name, aliases[column]) != 0))
		column++;
	s->columns[s->width++] = column;
	if (column < COLUMN_COUNT) {
		s->doubled |= s->present & 1U << column;
		s->present |= 1U << column;
	} else if (*name) {
		for (char *c = name; *c; c++)
			*c = (char)(*c < ' ' || *c > '~' ? '?' : *c);
		json_array_append_new(s->reader->ignored, json_sprintf("%.40s", name));
	}
}

/* A note may run over several lines. Two stray quotation marks also make one cell of the rows
 * between them, and then a later line of it has a delimiter and a run of digits as long as an IMSI.
 */
static bool holds_a_row(struct sheet *s, const char *text, size_t len)
{
	const char *at = len ? memchr(text, '\n', len) : NULL;
	int run = 0, longest = 0;
	bool delimited = false;

	for (; at && at < text + len; at++) {
		run = *at >= '0' && *at <= '9' ? run + 1 : 0;
		longest = MAX(longest, run);
		delimited |= *at == (char)csv_get_delim(&s->parser);
	}
	return delimited && longest >= 14;
}

static void on_cell(void *text, size_t len, void *sheet)
{
	struct sheet *s = sheet;
	size_t position = s->position++, used = s->used;
	int column = position < s->width ? s->columns[position] : COLUMN_COUNT;
	const char *cell = keep_cell(s, text, len, column == COLUMN_SERVICES);

	s->row_has_text |= *cell != 0;
	if (holds_a_row(s, text, len) && !s->failed)
		s->failed = fail(s->error, "a quotation mark is not closed before the next row");
	if (column < COLUMN_COUNT)
		s->row.cells[column] = cell;
	else
		s->used = used;
	if (position >= s->width && *cell && !s->failed)
		s->failed = fail(s->error,
		                 "the row has more cells than the header; put a cell with a '%c' "
		                 "in quotation marks",
		                 csv_get_delim(&s->parser));
}

static void start_row(struct sheet *s)
{
	for (int column = 0; column < COLUMN_COUNT; column++)
		s->row.cells[column] = s->present & 1U << column ? "" : NULL;
	s->position = s->used = s->row_len = 0;
	s->row_has_text = false;
}

static void on_row(int terminator, void *sheet)
{
	struct sheet *s = sheet;

	if (s->row_has_text && !s->failed)
		s->failed = s->reader->row(s->reader->context, &s->row, s->error);
	start_row(s);
}

static int is_space(unsigned char c)
{
	return c == ' ';
}

/* Not strictly, or ="X" would be an error. */
static void start_parser(struct sheet *s, char delimiter)
{
	csv_free(&s->parser);
	csv_init(&s->parser, CSV_REPALL_NL);
	csv_set_delim(&s->parser, delimiter);
	csv_set_space_func(&s->parser, is_space);
}

/* The delimiter is the one that makes the line a header: imsi, and one more column of ours. */
static bool is_header(struct sheet *s, const char *line, size_t len)
{
	for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
		s->width = s->used = s->present = s->doubled = 0;
		json_array_clear(s->reader->ignored);
		start_parser(s, *delimiter);
		csv_parse(&s->parser, line, len, on_heading, NULL, s);
		if ((s->present & 1U << COLUMN_IMSI) && s->present != 1U << COLUMN_IMSI) {
			start_parser(s, *delimiter);
			return true;
		}
	}
	return false;
}

static int read_header(struct sheet *s, struct lines *lines)
{
	ssize_t len;

	while (lines->number < HEADER_LINE_MAX && (len = lines_next(lines, s->error))) {
		if (len < 0)
			return -1;
		if (!is_header(s, lines->line, len))
			continue;
		if (s->doubled)
			return fail(s->error, "line %u: two columns are named %s", lines->number,
			            column_names[__builtin_ctz(s->doubled)]);
		return 0;
	}
	return fail(s->error, "no header with the columns imsi and msisdn in the first %d lines",
	            HEADER_LINE_MAX);
}

/* Line by line, so that an error can name its line. */
static int read_rows(struct sheet *s, struct lines *lines)
{
	ssize_t len = 0;

	start_row(s);
	while (!s->failed && s->row_len <= LINE_MAX_LEN &&
	       (len = lines_next(lines, s->error)) > 0) {
		if (!s->row_len)
			s->row.line = lines->number;
		s->row_len += len;
		csv_parse(&s->parser, lines->line, len, on_cell, on_row, s);
	}
	if (len < 0)
		return -1;
	if (!s->failed && s->row_len)
		s->failed = fail(s->error, "a quotation mark is never closed");
	return s->failed ? fail(s->error, "line %u: %s", s->row.line, s->error->text) : 0;
}

int sheet_read(FILE *file, const struct sheet_reader *reader, struct error *error)
{
	struct sheet *s = zalloc(sizeof(*s));
	struct lines *lines = lines_open(file);
	int result;

	s->reader = reader;
	s->error = error;
	result = read_header(s, lines) ? -1 : read_rows(s, lines);
	lines_close(lines);
	csv_free(&s->parser);
	explicit_bzero(s, sizeof(*s));
	free(s);
	return result;
}

void sheet_write(FILE *out, const char *text)
{
	if (text[strcspn(text, DELIMITERS "\"\r\n")])
		csv_fwrite(out, text, strlen(text));
	else
		fprintf(out, "%s%s", *text && strchr("=+-@", *text) ? "'" : "", text);
}

void sheet_write_header(FILE *out, int columns)
{
	for (int column = 0; column < columns; column++)
		fprintf(out, "%s%s", column_names[column], column + 1 < columns ? "," : "\r\n");
}
