/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "csv/layout.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "subscriber/input.h"

/* Titles, notes and a vendor's batch data may come before the header. */
#define HEADER_LINE_MAX 200
#define WORD_MAX 64
#define KEY_DIGITS 32
#define DECIMAL "0123456789"
#define ANY_NUMBER DECIMAL "E+.," /* also as a spreadsheet spoils it */

/* What pySim-prog --write-csv and srsRAN write with no header. */
#define PYSIM_COLUMNS "-,iccid,-,-,imsi,-,ki,opc"
#define SRSRAN_COLUMNS "-,auth,imsi,key,op_type,op/opc,amf,sqn,-,-"

/* The cells of one line, as far as a header needs them. */
struct words {
	size_t count;
	char all[POSITIONS_MAX][WORD_MAX];
};

size_t layout_squeeze(char *line, size_t len)
{
	size_t kept = 0;

	for (size_t at = 0; at < len; at++) {
		bool blank = line[at] == ' ' || line[at] == '\t';

		if (line[at] == '\n' && kept && line[kept - 1] == BLANKS)
			kept--;
		if (!blank || (kept && line[kept - 1] != BLANKS))
			line[kept++] = (char)(blank ? BLANKS : line[at]);
	}
	return kept;
}

/* Drops blanks, quotation marks and a spreadsheet's guards. */
static void split(struct words *out, const char *line, char delimiter)
{
	bool quoted = false;
	size_t len = 0;

	memset(out->all[0], 0, WORD_MAX);
	for (out->count = 1; *line && *line != '\n'; line++) {
		bool blank = strchr(" \t\xa0\xc2", *line);

		quoted ^= *line == '"';
		if (!quoted && (delimiter == BLANKS ? blank && len : *line == delimiter)) {
			if (out->count == POSITIONS_MAX)
				break;
			memset(out->all[out->count++], 0, WORD_MAX);
			len = 0;
		} else if (!blank && *line != '"' && len < WORD_MAX - 1 &&
		           (len || !strchr("='", *line))) {
			out->all[out->count - 1][len++] =
				(char)(isprint((unsigned char)*line) ? *line : '?');
		}
	}
	out->count -= delimiter == BLANKS && !len && out->count > 1;
}

/* Returns a bit for each column that is named twice. */
static uint32_t name_columns(struct layout *out, const struct words *names, json_t *ignored)
{
	uint32_t doubled = 0;

	json_array_clear(ignored);
	out->present = 0;
	for (out->width = 0; out->width < names->count; out->width++) {
		const char *name = names->all[out->width];
		int column = strcmp(name, "-") ? column_headed(name) : COLUMN_SKIPPED;

		/* "key" and "auth" may mean anything in a file that also has the usual name. */
		for (size_t i = 0;
		     (!strcasecmp(name, "key") || !strcasecmp(name, "auth")) && i < names->count;
		     i++)
			if (strcasecmp(names->all[i], name) != 0 &&
			    column_headed(names->all[i]) == column)
				column = COLUMN_UNKNOWN;
		out->columns[out->width] = column;
		if (column < COLUMN_COUNT) {
			doubled |= out->present & 1U << column;
			out->present |= 1U << column;
		} else if (column == COLUMN_UNKNOWN && *name) {
			json_array_append_new(ignored, json_sprintf("%.40s", name));
		}
	}
	return doubled;
}

struct search {
	struct layout *layout;
	const struct csv_reader *reader;
	struct words words;
	uint32_t doubled;
	bool has_lone_imsi;   /* a line has named that column, and no other of ours */
	unsigned skipped_row; /* the first line that was passed over though it looks like a row */
};

/* The delimiter is the one that makes the text a header: imsi, and one more column of ours. */
static bool is_header(struct search *s, const char *text, const char *delimiters)
{
	for (const char *d = delimiters; *d; d++) {
		split(&s->words, text, *d);
		s->doubled = name_columns(s->layout, &s->words, s->reader->ignored);
		s->layout->delimiter = *d;
		if (!(s->layout->present & 1U << FIELD_imsi))
			continue;
		/* A title may have our words too, but hardly as half of all. */
		if (*d == BLANKS &&
		    2 * (size_t)__builtin_popcount(s->layout->present) <= s->words.count)
			continue;
		if (s->layout->present != 1U << FIELD_imsi || s->reader->is_list)
			return true;
		s->has_lone_imsi |= s->words.count > 1;
	}
	return false;
}

/* What follows "NAME:" in a line of a vendor's header, or NULL. */
static const char *value_of(const char *line, const char *name)
{
	line += strspn(line, " \t");
	if (strncasecmp(line, name, strlen(name)) != 0)
		return NULL;
	line += strlen(name) + strspn(line + strlen(name), " \t");
	return *line == ':' ? line + 1 : NULL;
}

static bool is_vendors_header(struct search *s, const char *line)
{
	const char *transport_key = value_of(line, "transport_key");

	if (value_of(line, "quantity"))
		s->layout->quantity = strtoul(value_of(line, "quantity"), NULL, 10);
	if (transport_key && strtoul(transport_key, NULL, 10) && !s->reader->has_transport_key)
		json_array_append_new(
			s->reader->warnings,
			json_string("the header names a transport key; if the keys are "
		                    "encrypted, import again with --transport-key-file"));
	if (!value_of(line, "var_out") || !is_header(s, value_of(line, "var_out"), "/"))
		return false;
	s->layout->delimiter = BLANKS;
	return true;
}

/* As in: # Kept in the following format: "Name,Auth,IMSI,Key" */
static bool is_header_in_comment(struct search *s, const char *line)
{
	const char *colon = strrchr(line, ':');

	line += strspn(line, " \t\"");
	if (*line != '#')
		return false;
	if (is_header(s, line + strspn(line, "#"), DELIMITERS " "))
		return true;
	return colon && is_header(s, colon + strspn(colon, ": \t\""), DELIMITERS);
}

static bool is_made_of(const char *word, const char *characters, size_t least, size_t most)
{
	size_t len = strspn(word, characters);

	return !word[len] && len >= least && len <= most;
}

bool layout_is_key(const char *word)
{
	return is_made_of(word, DECIMAL "abcdefABCDEF", KEY_DIGITS, KEY_DIGITS);
}

static bool has_columns(struct search *s, const char *names, char delimiter)
{
	split(&s->words, names, ',');
	s->doubled = name_columns(s->layout, &s->words, s->reader->ignored);
	s->layout->delimiter = delimiter;
	s->layout->has_comments = true;
	return true;
}

static bool is_known_row(struct search *s, const char *line)
{
	char(*cell)[WORD_MAX] = s->words.all;

	for (const char *d = DELIMITERS; *d; d++) {
		split(&s->words, line, *d);
		if (s->reader->is_list && s->words.count == 1 &&
		    is_made_of(cell[0], ANY_NUMBER, IMSI_DIGITS_MIN, WORD_MAX))
			return has_columns(s, "imsi", *d);
		if (s->words.count < 7)
			continue;
		/* The third and fourth are the MCC and the MNC. */
		if ((s->words.count <= 8 || !*cell[8]) && is_made_of(cell[2], DECIMAL, 1, 3) &&
		    is_made_of(cell[3], DECIMAL, 1, 3) && layout_is_key(cell[6]))
			return has_columns(s, PYSIM_COLUMNS, *d);
		if (layout_is_key(cell[3]) && !strncasecmp(cell[4], "op", 2) &&
		    layout_is_key(cell[5]))
			return has_columns(s, SRSRAN_COLUMNS, *d);
	}
	return false;
}

/* A spreadsheet may have put it in quotation marks. */
static bool is_comment(const char *line)
{
	line += strspn(line, " \t\"");
	return *line == '#' || (*line == '*' && !strpbrk(line, ",;|"));
}

/* With --columns: the first line that has a long number where the IMSI belongs. */
static bool is_first_row(struct search *s, const char *line)
{
	size_t position = 0, width;

	if (is_comment(line))
		return false;
	has_columns(s, s->reader->columns, ',');
	width = s->layout->width;
	while (s->layout->columns[position] != FIELD_imsi)
		position++;
	for (const char *d = DELIMITERS " "; *d; d++) {
		const char *cell = s->words.all[position];

		split(&s->words, line, *d);
		s->layout->delimiter = *d;
		if (s->words.count > position && (s->words.count > 1 || width == 1) &&
		    is_made_of(cell, ANY_NUMBER, IMSI_DIGITS_MIN, WORD_MAX))
			return true;
	}
	return false;
}

static int check_given_columns(struct search *s, struct error *error)
{
	has_columns(s, s->reader->columns, ',');
	if (json_array_size(s->reader->ignored))
		return fail(error, "--columns: there is no column '%s'; write - for one to skip",
		            json_string_value(json_array_get(s->reader->ignored, 0)));
	return s->layout->present & 1U << FIELD_imsi ? 0 : fail(error, "--columns needs imsi");
}

/* Has a long number, and is neither a comment nor a "Name: value" of a vendor's header. */
static bool looks_like_row(const char *line)
{
	size_t digits = 0;

	if (is_comment(line))
		return false;
	for (; *line && *line != ':' && digits < IMSI_DIGITS_MIN; line++)
		digits = isdigit((unsigned char)*line) ? digits + 1 : 0;
	return digits == IMSI_DIGITS_MIN;
}

/* With no header, a damaged first row must not pass for a title. */
static ssize_t take_first_row(const struct search *s, ssize_t len, struct error *error)
{
	if (!s->skipped_row)
		return len;
	return fail(error,
	            "line %u is not like the rows below it; mend it, or put # before a title",
	            s->skipped_row);
}

static ssize_t take_header(const struct search *s)
{
	if (s->skipped_row)
		json_array_append_new(s->reader->warnings,
		                      json_sprintf("line %u looks like a row, but stands above the "
		                                   "header and is left out",
		                                   s->skipped_row));
	return 0;
}

static bool is_any_header(struct search *s, const char *line)
{
	s->layout->has_comments = true;
	if (is_vendors_header(s, line) || is_header_in_comment(s, line))
		return true;
	s->layout->has_comments = is_comment(line);
	return *line != '#' && is_header(s, line, DELIMITERS " ");
}

static ssize_t search(struct search *s, struct lines *lines, struct error *error)
{
	const char *line = lines->line;
	ssize_t len;

	while (lines->number < HEADER_LINE_MAX && (len = lines_next(lines, error))) {
		if (len < 0)
			return -1;
		lines->line[len] = 0;
		if (s->reader->columns ? is_first_row(s, line) : is_known_row(s, line))
			return take_first_row(s, len, error);
		if (!s->reader->columns && is_any_header(s, line))
			return take_header(s);
		if (!s->skipped_row && looks_like_row(line))
			s->skipped_row = lines->number;
	}
	if (s->reader->columns)
		return fail(error, "no row has an IMSI where --columns has it");
	return fail(error, "%s; name the columns in order, as in --columns iccid,imsi,ki,opc",
	            s->has_lone_imsi ? "the header has imsi, but no other column that xhlr knows"
	                             : "no header with the column imsi is in the first 200 lines");
}

ssize_t layout_find(struct layout *out, struct lines *lines, const struct csv_reader *reader,
                    struct error *error)
{
	struct search *s = zalloc(sizeof(*s));
	ssize_t len;

	s->layout = out;
	s->reader = reader;
	len = reader->columns && check_given_columns(s, error) ? -1 : search(s, lines, error);
	if (len >= 0 && s->doubled)
		len = fail(error, "line %u: two columns are named %s", lines->number,
		           column_name(__builtin_ctz(s->doubled)));
	explicit_bzero(s, sizeof(*s));
	free(s);
	return len;
}
