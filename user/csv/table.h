/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A CSV file of subscribers, as spreadsheets and SIM vendors save it. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "store/fields.h"

/* X(id, name, another name): the columns of a card's keys, which have their names in JSON. */
/* clang-format off */
#define KEY_COLUMNS(X) \
	X(ALGORITHM, "algorithm", "algo") \
	X(K, "k", "ki") \
	X(OPC, "opc", NULL) \
	X(OP, "op", NULL) \
	X(AMF, "amf", NULL) \
	X(SQN, "sqn", NULL) \
	X(IND_BITS, "ind_bits", NULL) \
	X(GSM_ALGORITHM, "gsm_algorithm", NULL) \
	X(GSM_K, "gsm_k", NULL)
/* clang-format on */

#define COLUMN_ENUM(id, name, alias) COLUMN_##id,

/* The first ones are the subscriber's fields, by their ids. */
enum column {
	COLUMN_LAST_FIELD = FIELD_COUNT - 1,
	KEY_COLUMNS(COLUMN_ENUM) COLUMN_COUNT
};

struct csv_row {
	uint32_t line;                   /* on which it starts */
	const char *cells[COLUMN_COUNT]; /* NULL: the file has no such column */
};

struct csv_reader {
	/* The cells last until it returns 0, or -1 to stop. */
	int (*row)(void *context, const struct csv_row *row, struct error *error);
	void *context;
	json_t *ignored; /* gets the names of the other columns */
};

/* NULL for a field that users do not see. */
const char *column_name(int column);

/* Reads the file from its start, in any encoding of lines.h and with any usual delimiter, and gives
 * the reader each row that is not blank. Stops at the first row that the reader refuses. Returns 0,
 * or -1 with an error that names the line. */
int csv_read_rows(FILE *file, const struct csv_reader *reader, struct error *error);
/* Writes one cell, quoted if need be, and never as a formula. */
void csv_write_cell(FILE *out, const char *text);
