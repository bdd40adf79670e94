/* What the store keeps: rows and documents, which provisioning writes, and cells, which signalling
 * writes far faster than a database could update rows. */
#pragma once

#include "util/base.h"
#include "xhlr/digits.h"

/* In a row from a database that has no ids. */
#define NO_ID UINT32_MAX

struct subscriber_row {
	uint32_t id; /* small, and used again after a deletion */
	uint8_t profile;
	bool suspended;
	digits_t imsi;
	digits_t msisdn; /* 0: none */
	uint64_t age;    /* 0 asks for a new one */
	/* JSON, or empty for none. When writing, NULL leaves them as they are. */
	const char *services;
	const char *keys;
};

enum document_kind {
	DOCUMENT_PROFILE,
	DOCUMENT_POLICY,
	DOCUMENT_KINDS,
};

struct document {
	enum document_kind kind;
	uint32_t id;
	const char *name;
	uint64_t age;
	const char *body; /* JSON; NULL deletes the document */
};

/* hlr/state.h says what is in a cell. One that was never written is all zero. */
#define CELL_SIZE 32

enum cell_table {
	CELLS_MOBILITY,
	CELLS_EXTRA,
	CELLS_PLACE,
	CELLS_CANCEL,
	CELL_TABLES,
};

/* Where the cells of a table are in memory. */
struct cell_array {
	uint8_t *first;
	size_t stride;
	uint32_t count;
};

struct cell_entry {
	uint32_t check;
	uint32_t index : 28;
	uint32_t table : 4;
	uint8_t cell[CELL_SIZE];
};

_Static_assert(sizeof(struct cell_entry) == 40, "a stored format");
