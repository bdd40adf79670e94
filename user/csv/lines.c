/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "csv/lines.h"

#include <errno.h>
#include <stdlib.h>

/* By the byte-order mark, or by where the zeros of the first character are. */
static const char *wide_encoding(const uint8_t b[4])
{
	if ((b[0] == 0xff && b[1] == 0xfe) || (b[0] && !b[1]))
		return b[2] || b[3] ? "UTF-16LE" : "UTF-32LE";
	if ((b[0] == 0xfe && b[1] == 0xff) || !b[0])
		return b[1] ? "UTF-16BE" : "UTF-32BE";
	return NULL;
}

struct lines *lines_open(FILE *file)
{
	struct lines *l = zalloc(sizeof(*l));
	uint8_t first[4];

	rewind(file);
	l->file = file;
	if (fread(first, sizeof(first), 1, file))
		l->encoding = wide_encoding(first);
	if (l->encoding)
		l->converter = iconv_open("UTF-8", l->encoding);
	rewind(file);
	return l;
}

/* A character that the end of the buffer has cut waits for the next time. */
static bool convert(struct lines *l)
{
	char *in = l->raw, *out = l->text;
	size_t room = sizeof(l->text);
	bool good;

	l->raw_len += fread(l->raw + l->raw_len, 1, sizeof(l->raw) - l->raw_len, l->file);
	good = iconv(l->converter, &in, &l->raw_len, &out, &room) != (size_t)-1 ||
	       (errno == EINVAL && out > l->text);
	memmove(l->raw, in, l->raw_len);
	l->len = out - l->text;
	return good;
}

static int refill(struct lines *l, struct error *error)
{
	l->at = 0;
	if (!l->encoding)
		l->len = fread(l->text, 1, sizeof(l->text), l->file);
	else if (!convert(l))
		return fail(error, "the file starts like %s but is not; save it as CSV in UTF-8",
		            l->encoding);
	if (ferror(l->file))
		return fail(error, "cannot read the file: %m");
	return 0;
}

static ssize_t end_line(struct lines *l, size_t len)
{
	if (l->number == 0) {
		size_t mark = bom_len(l->line, len);

		len -= mark;
		memmove(l->line, l->line + mark, len);
	}
	l->number++;
	l->line[len] = '\n';
	return (ssize_t)len + 1;
}

ssize_t lines_next(struct lines *l, struct error *error)
{
	for (size_t len = 0; len < LINE_MAX_LEN;) {
		bool after_cr = l->after_cr;
		char c;

		if (l->at == l->len && refill(l, error))
			return -1;
		l->lacks_end = !l->len;
		if (!l->len)
			return len ? end_line(l, len) : 0;
		c = l->text[l->at++];
		l->after_cr = c == '\r';
		if (!c)
			return fail(error, "the file is not text; save it as CSV");
		if (c == '\r' || (c == '\n' && !after_cr))
			return end_line(l, len);
		if (c != '\n')
			l->line[len++] = c;
	}
	return fail(error, "line %u is longer than %u bytes", l->number + 1, LINE_MAX_LEN);
}

void lines_close(struct lines *l)
{
	if (l->encoding)
		iconv_close(l->converter);
	explicit_bzero(l, sizeof(*l));
	free(l);
}
