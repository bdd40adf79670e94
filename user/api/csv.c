/* A CSV file of subscribers, as spreadsheets save it. Only ASCII matters in it, so every encoding
 * that keeps ASCII is read as it is. */
#include <csv.h>
#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <strings.h>

#include "api/input.h"

#define CELL_MAX 64
/* Titles and notes may come before the header. */
#define HEADER_LINE_MAX 20
#define NO_COLUMN SIZE_MAX

enum column {
	COLUMN_IMSI,
	COLUMN_MSISDN,
	COLUMN_PROFILE,
	COLUMN_COUNT
};

static const char *const column_names[COLUMN_COUNT] = { "imsi", "msisdn", "profile" };

struct reader {
	size_t positions[COLUMN_COUNT];
	bool header_seen;
	bool failed;
	uint32_t line;
	size_t position; /* in the current row, as are the next two */
	bool row_has_text;
	char cells[COLUMN_COUNT][CELL_MAX];
	struct csv_row *rows;
	size_t count;
	const struct hlr *hlr;
	struct error *error;
};

static size_t blank_len(const char *text, size_t len)
{
	if (len && strchr(" \t", text[0]))
		return 1;
	return len >= 2 && !memcmp(text, "\xc2\xa0", 2) ? 2 : 0; /* no-break space */
}

/* Without the blanks around it. A cell that is cut short is too long for a number anyway. */
static void copy_cell(char out[CELL_MAX], const char *text, size_t len)
{
	size_t kept = 0, used = 0;

	for (size_t at = 0; at < len && used < CELL_MAX - 1;) {
		size_t blank = blank_len(text + at, len - at);

		if (!blank || used)
			out[used++] = (char)(blank ? ' ' : text[at]);
		kept = blank ? kept : used;
		at += blank ? blank : 1;
	}
	out[kept] = 0;
}

static void on_cell(void *text, size_t len, void *context)
{
	struct reader *r = context;
	char cell[CELL_MAX];

	copy_cell(cell, text, len);
	r->row_has_text |= cell[0] != 0;
	for (int column = 0; column < COLUMN_COUNT; column++) {
		if (r->header_seen && r->positions[column] == r->position)
			memcpy(r->cells[column], cell, CELL_MAX);
		if (r->header_seen || strcasecmp(cell, column_names[column]) != 0)
			continue;
		if (r->positions[column] != NO_COLUMN && !r->failed)
			r->failed =
				fail(r->error, "two columns are named %s", column_names[column]);
		r->positions[column] = r->position;
	}
	r->position++;
}

static int add_row(struct reader *r)
{
	struct csv_row row = { .line = r->line, .profile = KEEP_PROFILE };

	if (input_imsi(r->cells[COLUMN_IMSI], &row.imsi, r->error) ||
	    input_number("MSISDN", r->cells[COLUMN_MSISDN], &row.msisdn, r->error))
		return -1;
	if (r->cells[COLUMN_PROFILE][0]) {
		row.profile = find_profile(r->hlr, r->cells[COLUMN_PROFILE], r->error);
		if (row.profile < 0)
			return -1;
	}
	if (r->count == r->hlr->config->max_subscribers)
		return fail(r->error, "more rows than max-subscribers, %u",
		            r->hlr->config->max_subscribers);
	if (!(r->count & (r->count - 1)))
		r->rows = realloc_array(r->rows, MAX(2 * r->count, 1UL), sizeof(*r->rows));
	r->rows[r->count++] = row;
	return 0;
}

static void forget_columns(struct reader *r)
{
	for (int column = 0; column < COLUMN_COUNT; column++)
		r->positions[column] = NO_COLUMN;
}

static void on_row(int terminator, void *context)
{
	struct reader *r = context;

	if (r->header_seen && r->row_has_text && !r->failed)
		r->failed = add_row(r);
	r->header_seen =
		r->positions[COLUMN_IMSI] != NO_COLUMN && r->positions[COLUMN_MSISDN] != NO_COLUMN;
	if (!r->header_seen)
		forget_columns(r);
	r->position = 0;
	r->row_has_text = false;
	memset(r->cells, 0, sizeof(r->cells));
}

static size_t line_len(struct bytes text)
{
	size_t len = 0;

	while (len < text.len && text.data[len] != '\n' && text.data[len] != '\r')
		len++;
	if (len + 1 < text.len && text.data[len] == '\r' && text.data[len + 1] == '\n')
		len++;
	return MIN(len + 1, text.len);
}

static int is_space(unsigned char c)
{
	return c == ' ';
}

/* Line by line, so that an error can name its line. */
static void parse(struct reader *r, struct bytes text, char delimiter)
{
	struct csv_parser parser;

	forget_columns(r);
	csv_init(&parser, CSV_STRICT_FINI | CSV_STRICT);
	csv_set_delim(&parser, delimiter);
	csv_set_space_func(&parser, is_space);
	for (r->line = 0;
	     text.len && !r->failed && (r->header_seen || r->line < HEADER_LINE_MAX);) {
		size_t len = line_len(text);

		r->line++;
		if (csv_parse(&parser, text.data, len, on_cell, on_row, r) != len)
			r->failed = fail(r->error, "a quotation mark is out of place");
		text = (struct bytes){ text.data + len, text.len - len };
	}
	if (!r->failed && csv_fini(&parser, on_cell, on_row, r))
		r->failed = fail(r->error, "a quotation mark is never closed");
	csv_free(&parser);
}

/* UTF-16 or UTF-32, by its byte-order mark or by where the zeros of its first character are. */
static const char *wide_encoding(struct bytes file)
{
	const uint8_t *b = file.data;

	if (file.len < 4)
		return NULL;
	if ((b[0] == 0xff && b[1] == 0xfe) || (b[0] && !b[1]))
		return b[2] || b[3] ? "UTF-16LE" : "UTF-32LE";
	if ((b[0] == 0xfe && b[1] == 0xff) || !b[0])
		return b[1] ? "UTF-16BE" : "UTF-32BE";
	return NULL;
}

/* Returns the memory that *file points into afterwards, or NULL. */
static void *to_utf8(struct bytes *file, const char *encoding, struct error *error)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t size = file->len / 2 * 3, room = size;
	char *text = zalloc(size), *out = text, *in = (char *)file->data;
	bool good = iconv(converter, &in, &file->len, &out, &room) != (size_t)-1;

	iconv_close(converter);
	*file = (struct bytes){ (uint8_t *)text, size - room };
	if (good)
		return text;
	free(text);
	fail(error, "the file starts like %s but is not; save it as CSV in UTF-8", encoding);
	return NULL;
}

static int read_text(struct bytes text, struct reader *r)
{
	const struct reader fresh = *r;

	if (text.len >= 3 && !memcmp(text.data, "\xef\xbb\xbf", 3))
		text = (struct bytes){ text.data + 3, text.len - 3 };
	if (text.len && memchr(text.data, 0, text.len))
		return fail(r->error, "the file is not text; save it as CSV");
	/* The delimiter is the one that makes a header appear. */
	for (const char *delimiter = ",;\t|"; *delimiter; delimiter++) {
		*r = fresh;
		parse(r, text, *delimiter);
		if (r->header_seen)
			return r->failed ? fail(r->error, "line %u: %s", r->line, r->error->text)
			                 : 0;
	}
	return fail(r->error, "no header with the columns imsi and msisdn in the first %d lines",
	            HEADER_LINE_MAX);
}

int input_csv(const struct hlr *hlr, struct bytes file, struct csv_row **out, size_t *count,
              struct error *error)
{
	struct reader r = { .hlr = hlr, .error = error };
	const char *encoding = wide_encoding(file);
	void *converted = encoding ? to_utf8(&file, encoding, error) : NULL;
	int result = encoding && !converted ? -1 : read_text(file, &r);

	free(converted);
	*out = r.rows;
	*count = r.count;
	return result;
}
