/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the store keeps: rows (fields.h) and documents, which provisioning writes, and state
 * records, which signalling writes far faster than a database could update rows. */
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

/* subscriber/state.h says what is in a state record. One that was never written is all zero. */
#define STATE_RECORD_SIZE 32

enum state_table {
	STATE_MOBILITY,
	STATE_SQN_AND_WAITING,
	STATE_NODES,
	STATE_CANCELS,
	STATE_UPDATE_TIMES, /* no entry has this table; see ENTRY_CLOCK */
	STATE_TABLES,
};

/* Where the state records of a table are in memory. A record of STATE_UPDATE_TIMES lies in pieces,
 * one for each of its subscribers, and the stride is from piece to piece. */
struct state_array {
	uint8_t *first;
	size_t stride;
	uint32_t count;
};

struct journal_entry {
	uint32_t check;
	uint32_t index : 28;
	uint32_t table : 4;
	uint8_t record[STATE_RECORD_SIZE];
};

_Static_assert(sizeof(struct journal_entry) == 40, "a stored format");

/* When a subscriber last updated in each domain, in seconds since 1970; 0: not known. So that this
 * costs no entry of its own, an update's entry for STATE_MOBILITY has the table ENTRY_UPDATE plus
 * the domain, and its time is in the first four bytes of the last ENTRY_CLOCK before it. */
struct update_times {
	uint32_t in_domain[2];
};

#define UPDATE_TIMES_IN_RECORD (STATE_RECORD_SIZE / sizeof(struct update_times))
#define ENTRY_CLOCK 11
#define ENTRY_UPDATE 12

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
 * one IMSI and kind, that with the higher generation, timestamp and revision wins. */
struct replicated_record {
	digits_t imsi;
	uint64_t kind : 16;
	uint64_t generation : 48;
	uint64_t timestamp;
	uint64_t revision;
	uint64_t body[8];
};

/* In the journal, a replicated record is so many entries of this table in one piece, with the
 * indexes from 0. */
#define REPLICATED_ENTRIES 3
#define REPLICATED_KINDS_MAX 4U
#define ENTRY_REPLICATED 14
#define ENTRY_PADDING 15

_Static_assert(sizeof(struct replicated_record) == (size_t)REPLICATED_ENTRIES * STATE_RECORD_SIZE,
               "a stored format");

static inline bool imsi_served(const struct imsi_prefixes *prefixes, digits_t imsi)
{
	return !prefixes->count || digits_start_with_any(imsi, prefixes->all, prefixes->count);
}
