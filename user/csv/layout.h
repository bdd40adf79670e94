/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which column stands where in a file, and what separates them. */
#pragma once

#include "csv/lines.h"
#include "csv/table.h"

#define POSITIONS_MAX 256
#define DELIMITERS ",;\t|"
/* As a delimiter, it stands for any run of spaces and tabs. */
#define BLANKS ' '

struct layout {
	char delimiter;
	bool has_comments;              /* they start with #, or among BLANKS also with * */
	uint8_t columns[POSITIONS_MAX]; /* by position */
	size_t width;
	uint32_t present;  /* a bit for each column */
	uint32_t quantity; /* of rows, if a vendor's header states it */
};

/* Reads up to the header, or else to the first row. Returns the length of that row in lines->line,
 * 0 behind a header, or -1. */
ssize_t layout_find(struct layout *out, struct lines *lines, const struct csv_reader *reader,
                    struct error *error);

/* Whether a cell has the 32 hex digits of a card's key. */
bool layout_is_key(const char *word);

/* For the delimiter BLANKS: leaves one space between two cells. Returns the new length. */
size_t layout_squeeze(char *line, size_t len);
