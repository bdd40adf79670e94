/* A CSV file of subscribers, as spreadsheets and SIM vendors save it. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "util/base.h"

/* X(id, name, another name). From ALGORITHM on, the names are also those of a card's keys in JSON.
 */
/* clang-format off */
#define SHEET_COLUMNS(X) \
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
	SHEET_COLUMNS(COLUMN_ENUM) COLUMN_COUNT
};

/* In the column msisdn. */
#define NO_MSISDN "none"

struct sheet_row {
	uint32_t line;                   /* on which it starts */
	const char *cells[COLUMN_COUNT]; /* NULL: the file has no such column */
};

struct sheet_reader {
	int (*row)(void *context, const struct sheet_row *row, struct error *error);
	void *context;
	json_t *ignored; /* gets the names of the other columns */
};

extern const char *const column_names[COLUMN_COUNT];

/* An error names its line. */
int sheet_read(FILE *file, const struct sheet_reader *reader, struct error *error);
/* One cell, quoted if need be, and never a formula. */
void sheet_write(FILE *out, const char *text);
/* The names of so many columns. */
void sheet_write_header(FILE *out, int columns);
