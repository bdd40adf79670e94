/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "fastpath/library_log.h"

#include <stdlib.h>
#include <xdp/libxdp.h>

#include "util/log.h"

static const int log_levels[] = {
	[LIBRARY_DETAIL] = LOGL_DEBUG,
	[LIBRARY_WARNING] = LOGL_INFO,
	[LIBRARY_ERROR] = LOGL_ERROR,
};

static library_writer *current_writer;

void library_log(enum library_level level, const char *text)
{
	int len = (int)strlen(text);

	if (len && text[len - 1] == '\n')
		len--;
	LOGP(DXDP, log_levels[level], "%.*s\n", len, text);
}

static int write_line(bool detail, const char *format, va_list args)
{
	char *text;

	/* There are thousands of those. */
	if (detail && !log_check_level(DXDP, LOGL_DEBUG))
		return 0;
	if (vasprintf(&text, format, args) < 0)
		return 0;
	current_writer(detail ? LIBRARY_DETAIL : LIBRARY_WARNING, text);
	free(text);
	return 0;
}

static int from_libbpf(enum libbpf_print_level level, const char *format, va_list args)
{
	return write_line(level == LIBBPF_DEBUG, format, args);
}

static int from_libxdp(enum libxdp_print_level level, const char *format, va_list args)
{
	return write_line(level == LIBXDP_DEBUG, format, args);
}

void library_log_to(library_writer *writer)
{
	current_writer = writer;
	libbpf_set_print(from_libbpf);
	libxdp_set_print(from_libxdp);
}
