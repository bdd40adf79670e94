/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A CSV file of subscribers, as spreadsheets and SIM vendors save it. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "util/base.h"

/* X(id, name, another name). From ALGORITHM on, the names are also those of a card's keys in JSON.
 */
/* clang-format off */
#define CSV_COLUMNS(X) \
	X(IMSI, "imsi", NULL) \
	X(MSISDN, "msisdn", NULL) \
	X(PROFILE, "profile", NULL) \
	X(SUSPENDED, "suspended", NULL) \
	X(SERVICES, "services", NULL) \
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

enum column {
	CSV_COLUMNS(COLUMN_ENUM) COLUMN_COUNT
};

/* In the column msisdn. */
#define NO_MSISDN "none"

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

extern const char *const column_names[COLUMN_COUNT];

/* Reads the file from its start, in any encoding of lines.h and with any usual delimiter, and gives
 * the reader each row that is not blank. Stops at the first row that the reader refuses. Returns 0,
 * or -1 with an error that names the line. */
int csv_read_rows(FILE *file, const struct csv_reader *reader, struct error *error);
/* Writes one cell, quoted if need be, and never as a formula. */
void csv_write_cell(FILE *out, const char *text);
/* Writes a line with the names of the first so many columns. */
void csv_write_header(FILE *out, int columns);
