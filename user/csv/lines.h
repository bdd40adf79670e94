/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The lines of a text file, whatever its encoding and its line ends. UTF-16 and UTF-32 become
 * UTF-8; every encoding that keeps ASCII is read as it is. */
#pragma once

#include <iconv.h>
#include <stdio.h>

#include "util/base.h"

#define LINE_MAX_LEN (128U << 10)

struct lines {
	FILE *file;
	const char *encoding; /* NULL: no conversion */
	iconv_t converter;
	uint32_t number; /* of the last line */
	bool after_cr;
	bool lacks_end; /* the file has ended within the last line */
	size_t raw_len, at, len;
	char raw[1 << 15];
	char text[1 << 16];
	char line[LINE_MAX_LEN + 2];
};

/* Rewinds the file, which stays the caller's. Never returns NULL. */
struct lines *lines_open(FILE *file);
/* Returns the length of l->line, which ends with a newline; 0 at the end, or -1. */
ssize_t lines_next(struct lines *l, struct error *error);
/* Wipes the buffers, which may have held keys, and frees them. */
void lines_close(struct lines *l);
