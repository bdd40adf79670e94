/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the store asks of its database. Calls come one at a time; each is one transaction, durable
 * when it returns 0. */
#pragma once

#include "store/records.h"

#include <limits.h>

#define PAGE_RECORDS 2048U

struct database;
struct staging;

struct store_config {
	char path[PATH_MAX]; /* of an SQLite database; the store's local files are named after it */
	char conninfo[1024]; /* of a PostgreSQL one; empty for SQLite */
	struct imsi_prefixes prefixes;
	uint64_t outage_limit;
	uint64_t log_retention;
};

/* A row of the change log. After a failover, another row may have its position. */
struct log_mark {
	uint64_t position;
	uint64_t token;
};

struct database_meta {
	uint64_t store_id;
	uint64_t last_age;
	uint64_t age_floor;
	uint64_t recovery_count; /* how often state records may have been lost */
	uint64_t journal_tail;
	uint64_t id_limit; /* above every subscriber's id, when the database was opened */
	bool has_documents;
	bool has_subscribers; /* when the database was opened */

	/* Of a shared database */
	uint32_t front_end;   /* ours */
	uint64_t run;         /* counts the starts with our journal */
	struct log_mark mark; /* the last change that is in what was loaded */
};

enum {
	DATABASE_FAILED = -1,
	DATABASE_CONFLICT = -2, /* the change does not fit what is stored */
	DATABASE_LOST = -3,     /* a database that has been in use is gone, empty or unreadable */
};

/* Policies come before profiles, and those before subscribers. Each returns 0 or -1. */
struct row_visitor {
	int (*document)(void *context, const struct document *document, struct error *error);
	int (*subscriber)(void *context, const struct subscriber_row *row, struct error *error);
	void *context;
	/* A shared database has these too, after the subscribers. */
	int (*replicated)(void *context, const struct replicated_record *replicated, size_t count,
	                  struct error *error);
};

/* For the engines: these hand what was read to the visitor, and name it in an error. A document of
 * a kind that only a newer xhlr knows is left out. damaged is a field that could not be read, or
 * NULL. */
int database_visit_document(const struct row_visitor *visitor, const struct document *document,
                            struct error *error);
int database_visit_row(const struct row_visitor *visitor, const struct subscriber_row *row,
                       const struct subscriber_field *damaged, struct error *error);

struct state_page {
	enum state_table table;
	uint32_t number;
	struct bytes records;
};

/* A page's key in a database. */
static inline uint64_t state_page_address(const struct state_page *page)
{
	return (uint64_t)page->table << 32 | page->number;
}

static inline struct state_page state_page_at(uint64_t address, struct bytes records)
{
	return (struct state_page){ .table = address >> 32, .number = address, .records = records };
}

/* All pages come first, then the log in its order. */
struct state_visitor {
	void (*page)(void *context, const struct state_page *page);
	void (*entries)(void *context, struct bytes entries);
	void *context;
};

struct database_ops {
	void (*close)(struct database *db);

	/* Keeps other front ends from provisioning, and brings the ages in meta up to date. These
	 * two may be NULL. */
	int (*lock)(struct database *db, struct database_meta *meta, struct error *error);
	void (*unlock)(struct database *db);

	/* Visits all rows as one snapshot. It may bring meta up to date. */
	int (*load_rows)(struct database *db, const struct row_visitor *visitor,
	                 struct database_meta *meta, struct error *error);
	/* Adds or replaces the row, and raises the last age to the row's. */
	int (*put)(struct database *db, const struct subscriber_row *row, struct error *error);
	/* Needs only the row's id and IMSI. */
	int (*remove)(struct database *db, const struct subscriber_row *row, struct error *error);
	/* As put(); a document with no body is deleted. */
	int (*put_document)(struct database *db, const struct document *document,
	                    struct error *error);
	/* Writes last_age, age_floor and recovery_count. */
	int (*put_meta)(struct database *db, const struct database_meta *meta, struct error *error);
	/* Commits to all the staged rows at once. Some of the work may be left over. */
	int (*import)(struct database *db, struct staging *staging, struct error *error);
	/* Does a short part of that. Returns 1 if there is more, which goes before any other
	 * change. */
	int (*finish_import)(struct database *db, struct error *error);
	/* Writes a store of its own into a new file. It may run beside the other calls. NULL for a
	 * shared database. */
	int (*back_up)(struct database *db, const char *path, struct error *error);

	/* Removes the copies that it still has of rows from before the import with this age. */
	int (*scrub)(struct database *db, uint64_t age, struct error *error);

	/* Visits this front end's pages and log. */
	int (*load_state)(struct database *db, const struct state_visitor *visitor,
	                  struct error *error);
	/* Adds entries to the log, as one row. tail is the journal's position behind them. */
	int (*append)(struct database *db, const struct journal_entry *entries, size_t count,
	              uint64_t tail, struct error *error);
	/* Writes pages until next() has no more. */
	int (*put_pages)(struct database *db, bool (*next)(void *context, struct state_page *page),
	                 void *context, struct error *error);
	/* Deletes the log up to this position of the journal. */
	int (*trim)(struct database *db, uint64_t tail, struct error *error);
};

/* Declares an engine's function for an operation. */
#define DATABASE_OP(engine, name) typeof(*((struct database_ops *)0)->name) engine##_##name

struct database {
	const struct database_ops *ops;
	/* With other front ends. The calls for state records may then run beside the others, and
	 * what provisioning writes comes back through the change log. */
	bool shared;
	bool went_back; /* it has lost what it had confirmed */
};

struct database_request {
	const struct store_config *config; /* it must last as long as the database */
	/* The journal's, by which a shared database knows this front end; 0 for a new one. */
	uint64_t store_id;
	bool must_exist; /* the journal shows that the store has been in use */
};

/* These make or upgrade the schema, and fill in meta. They return 0 with *out set, or -1. If the
 * database must exist and does not, they return DATABASE_LOST and have made nothing. */
int sqlite_open(const struct database_request *request, struct database **out,
                struct database_meta *meta, struct error *error);
int postgresql_open(const struct database_request *request, struct database **out,
                    struct database_meta *meta, struct error *error);

/* Returns 0 if the file is a whole store that fits. It is upgraded, and marked as a backup. */
int sqlite_check(const char *path, uint32_t max_subscribers, struct error *error);
