/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/problem.h"

#include <ctype.h>
#include <inttypes.h>
#include <isa-l/crc.h>
#include <stdarg.h>

#define WINDOW (10 * SECONDS)

static struct problem_source *current;

struct problem_source *problems_belong_to(struct problem_source *source)
{
	struct problem_source *before = current;

	current = source;
	return before;
}

static bool is_to_be_logged(struct problem_limit *limit, const char *line, uint64_t now)
{
	uint32_t hash = crc32_iscsi((uint8_t *)line, (int)strlen(line), 0);

	if (now >= limit->window_ends) {
		limit->window_ends = now + WINDOW;
		limit->count = 0;
	}
	for (uint32_t i = 0; i < limit->count; i++)
		if (limit->logged[i] == hash)
			return false;
	if (limit->count == PROBLEM_LINES_MAX)
		return false;
	limit->logged[limit->count++] = hash;
	return true;
}

void problem_report(struct problem_limit *limit, int category, const char *format, ...)
{
	struct problem_source nowhere = { .name = "" };
	struct problem_source *source = current ? current : &nowhere;
	char line[sizeof(source->name) + sizeof(source->text) + 2];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(source->text, sizeof(source->text), format, arguments);
	va_end(arguments);
	source->at = monotonic_now();
	snprintf(line, sizeof(line), "%s%s%s", source->name, *source->name ? ": " : "",
	         source->text);
	/* The tools use the protocols too, and keep no log. */
	if (!osmo_log_info || !is_to_be_logged(limit, line, source->at)) {
		limit->left_out++;
		return;
	}
	if (limit->left_out)
		LOGP(category, LOGL_NOTICE, "%s (and %" PRIu64 " like it before)\n", line,
		     limit->left_out);
	else
		LOGP(category, LOGL_NOTICE, "%s\n", line);
	limit->left_out = 0;
}

struct peer_text peer_text(struct bytes words)
{
	struct peer_text out = { 0 };

	for (size_t i = 0; i < MIN(words.len, sizeof(out.text) - 1) && words.data[i]; i++)
		out.text[i] = (char)(isprint(words.data[i]) ? words.data[i] : '?');
	return out;
}
