/* What the store asks of its database. Calls come one at a time; each is one transaction, durable
 * when it returns 0. */
#pragma once

#include "store/records.h"

struct database;

struct database_meta {
	uint64_t store_id;
	uint64_t last_age;
	uint64_t age_floor;
	uint64_t journal_tail;
	uint64_t log_entries;
};

enum {
	DATABASE_FAILED = -1,
	DATABASE_CONFLICT = -2,
};

typedef void (*subscriber_visitor)(void *context, const struct subscriber_row *row,
                                   const struct location location[DOMAIN_COUNT]);

struct database *database_open(const char *path, struct database_meta *meta, struct error *error);
void database_close(struct database *db);
int database_count(struct database *db, uint64_t *subscribers, struct error *error);
int database_load(struct database *db, subscriber_visitor visit, void *context,
                  struct error *error);

/* Adds the rows without an id, giving them one, and changes the others. All rows have one age. If
 * an MSISDN is taken, *culprit is the row that wants it. */
int database_put(struct database *db, struct subscriber_row *rows, size_t count, size_t *culprit,
                 struct error *error);
int database_delete(struct database *db, uint32_t id, struct error *error);
int database_raise_floor(struct database *db, uint64_t age, struct error *error);

/* Adds the entries to the location log, as one row. */
int database_append(struct database *db, const struct location_entry *entries, size_t count,
                    struct error *error);
/* Moves the oldest part of the log into the subscribers' rows. */
int database_fold(struct database *db, size_t *folded, struct error *error);
