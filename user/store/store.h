/* The subscriber store: a database, the journal in front of it, and a thread between the two. */
#pragma once

#include <pthread.h>

#include "store/database.h"
#include "store/journal.h"

/* Beyond this the log is folded before more is appended, which in the end slows the peers down. */
#define STORE_LOG_ENTRIES_MAX (16U << 20)

struct store {
	struct journal journal;
	struct database *db;
	struct database_meta meta;
	uint64_t (*clock)(void); /* for ages */
	pthread_mutex_t lock;    /* over db and meta */
	pthread_cond_t wake;
	pthread_t writer;
	bool writing;
	bool failing;
};

/* Brings in what the journal holds, so that the rows are up to date. */
int store_open(struct store *s, const char *path, uint64_t (*clock)(void), struct error *error);
void store_start_writer(struct store *s);
/* Leaves all locations in the rows. If the database fails, they stay in the journal or the log. */
void store_close(struct store *s);

/* As their namesakes in database.h. store_put() gives the rows a new age. */
int store_count(struct store *s, uint64_t *subscribers, struct error *error);
int store_load(struct store *s, subscriber_visitor visit, void *context, struct error *error);
int store_put(struct store *s, struct subscriber_row *rows, size_t count, size_t *culprit,
              struct error *error);
int store_delete(struct store *s, uint32_t id, struct error *error);
