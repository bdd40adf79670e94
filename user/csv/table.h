/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A CSV file of subscribers, as spreadsheets and SIM vendors save it. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "csv/columns.h"

struct csv_row {
	uint32_t line;                   /* on which it starts */
	const char *cells[COLUMN_COUNT]; /* NULL: the file has no such column */
	uint32_t cut_off; /* a bit for each that the row ends before; those are empty */
};

struct csv_reader {
	/* The cells last until it returns 0, or -1 to stop. */
	int (*row)(void *context, const struct csv_row *row, struct error *error);
	void *context;
	const char *columns; /* names with commas between, in the place of a header; or NULL */
	bool is_list;        /* the IMSI alone is enough, and needs no header */
	bool has_transport_key;
	json_t *ignored;  /* gets the names of the other columns */
	json_t *warnings; /* gets sentences */
};

/* Reads the file from its start, in any encoding of lines.h and with any usual delimiter, and gives
 * the reader each row that is not blank. Stops at the first row that the reader refuses. Returns 0,
 * or -1 with an error that names the line. */
int csv_read_rows(FILE *file, const struct csv_reader *reader, struct error *error);
/* Writes one cell, quoted if need be, and never as a formula. */
void csv_write_cell(FILE *out, const char *text);
