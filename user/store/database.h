/* What the store asks of its database. Calls come one at a time; each is one transaction, durable
 * when it returns 0. */
#pragma once

#include "store/records.h"

#define PAGE_CELLS 2048U

struct database;

struct database_meta {
	uint64_t store_id;
	uint64_t last_age;
	uint64_t age_floor;
	uint64_t losses; /* how often cells may have been lost */
	uint64_t journal_tail;
	uint64_t id_limit; /* above every subscriber's id, when the database was opened */
};

enum {
	DATABASE_FAILED = -1,
	DATABASE_CONFLICT = -2,
};

/* Policies come before profiles, and those before subscribers. Each returns 0 or -1. */
struct row_visitor {
	int (*document)(void *context, const struct document *document, struct error *error);
	int (*subscriber)(void *context, const struct subscriber_row *row, struct error *error);
	void *context;
};

struct cell_page {
	enum cell_table table;
	uint32_t number;
	struct bytes cells;
};

/* All pages come first, then the log in its order. */
struct cell_visitor {
	void (*page)(void *context, const struct cell_page *page);
	void (*entries)(void *context, struct bytes entries);
	void *context;
};

struct database *database_open(const char *path, struct database_meta *meta, struct error *error);
void database_close(struct database *db);

int database_load_rows(struct database *db, const struct row_visitor *visitor, struct error *error);
/* If an MSISDN is taken, *culprit is the row that wants it. */
int database_put(struct database *db, const struct subscriber_row *rows, size_t count,
                 uint64_t last_age, size_t *culprit, struct error *error);
int database_delete(struct database *db, uint32_t id, struct error *error);
int database_put_document(struct database *db, const struct document *document,
                          struct error *error);
/* Writes last_age, age_floor and losses. */
int database_put_meta(struct database *db, const struct database_meta *meta, struct error *error);

int database_load_cells(struct database *db, const struct cell_visitor *visitor,
                        struct error *error);
/* Adds entries to the log, as one row. tail is the journal's position behind them. */
int database_append(struct database *db, const struct cell_entry *entries, size_t count,
                    uint64_t tail, struct error *error);
/* Writes pages until next() has no more. */
int database_put_pages(struct database *db, bool (*next)(void *context, struct cell_page *page),
                       void *context, struct error *error);
/* Deletes the log up to this position of the journal. */
int database_trim(struct database *db, uint64_t tail, struct error *error);
