/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the store keeps: rows (fields.h) and documents, which provisioning writes, and cells, which
 * signalling writes far faster than a database could update rows. */
#pragma once

#include "store/fields.h"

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

/* subscriber/state.h says what is in a cell. One that was never written is all zero. */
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

#define FRONT_ENDS_MAX 32
#define IMSI_PREFIXES_MAX 16

/* The subscribers that a front end serves; with none, all. */
struct imsi_prefixes {
	digits_t all[IMSI_PREFIXES_MAX];
	size_t count;
};

/* The front ends on one database. */
struct membership {
	uint32_t serving; /* a bit for each that has the database and a link */
	struct imsi_prefixes prefixes[FRONT_ENDS_MAX];
};

/* What signalling has learnt of a subscriber, in a form that holds on every front end. Of two with
 * one IMSI and kind, that with the higher born, stamp and revised wins. */
struct fact {
	digits_t imsi;
	uint64_t kind : 16;
	uint64_t born : 48;
	uint64_t stamp;
	uint64_t revised;
	uint64_t body[8];
};

/* In the journal, a fact is so many entries of this table in one piece, with the indexes from 0. */
#define FACT_ENTRIES 3
#define CELLS_FACT 14
#define CELLS_PADDING 15

_Static_assert(sizeof(struct fact) == (size_t)FACT_ENTRIES * CELL_SIZE, "a stored format");

static inline bool imsi_served(const struct imsi_prefixes *prefixes, digits_t imsi)
{
	return !prefixes->count || digits_start_with_any(imsi, prefixes->all, prefixes->count);
}
