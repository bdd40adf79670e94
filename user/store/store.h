/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The subscriber store: a database, the journal in front of it, and a thread between the two.
 * Unless a comment says otherwise, a function that takes an error returns 0, or -1 with the reason.
 */
#pragma once

#include <pthread.h>
#include <semaphore.h>

#include "store/staging.h"
#include "store/state_log.h"

/* How the last daemon on this store has ended. */
enum last_shutdown {
	STORE_CLEAN,
	STORE_KILLED, /* the journal is whole */
	STORE_LOSSY,  /* the machine went down, the database was restored, or the journal damaged */
};

struct store {
	const struct store_config *config;
	struct journal journal;
	struct database *db; /* NULL while the store is closed */
	struct database_meta meta;
	struct database_meta seen; /* in a shared database, by the last store_lock() */
	struct state_log state_log;
	enum last_shutdown last_shutdown;
	uint64_t (*clock)(void); /* for ages */
	pthread_mutex_t lock;    /* over the state records and, unless it is shared, the database */
	pthread_cond_t wake;
	pthread_t writer;
	pthread_t syncer;
	sem_t stop_syncer;
	bool writing;
	bool serving;
	bool failing;
	uint64_t written_at; /* all that was in the journal at this time is in the database */
};

/*
 * store.c: a store's life. The calls come in this order.
 */

/* Makes or upgrades the database, and sets s->meta and s->last_shutdown. It refuses a store that
 * has been in use and whose database is gone or empty, and leaves the files so that the next try is
 * refused too. The configuration must last as long as the store. After a failure the store is
 * closed. */
int store_open(struct store *s, const struct store_config *config, uint64_t (*clock)(void),
               struct error *error);

/* store_open() for a store that this process has closed. An SQLite database may have no subscribers
 * now, since only a restore that the operator has asked for replaces it while we run. */
int store_reopen(struct store *s, struct error *error);

/* Fills the arrays, which must be zero and last until the store is closed, and then hands every
 * profile, policy and subscriber to the visitor. */
int store_load(struct store *s, const struct state_array arrays[STATE_TABLES],
               const struct row_visitor *visitor, struct error *error);

/* Starts the threads that move the journal into the database, and force it to disk. */
void store_start_writer(struct store *s);

/* Whatever s->last_shutdown called for has been done, and answers may now leave. */
void store_begin_service(struct store *s);

/* Writes what the journal holds, if the database takes it. complete says that everything answered
 * is in the journal, so that the stop counts as clean. Harmless on a store that is closed. */
void store_close(struct store *s, bool complete);

/* Makes the next opening find STORE_LOSSY. */
void store_note_loss(struct store *s);

/* How many nanoseconds the oldest entry of the journal may have waited. For any thread. */
uint64_t store_lag(const struct store *s);

/*
 * changes.c: provisioning, for one thread at a time. A change is on disk when its call returns 0.
 * With a shared database it may also return DATABASE_CONFLICT, and has then changed nothing.
 */

/* Comes before each change. It keeps other front ends from provisioning, and finishes an import
 * that was left half done. It fails if the store is closed. */
int store_lock(struct store *s, struct error *error);

/* Comes after the change, also if the store has been closed meanwhile. */
void store_unlock(struct store *s);

/* Adds or replaces a subscriber. A row with the age 0 is given a new one. */
int store_put(struct store *s, struct subscriber_row *row, struct error *error);

int store_remove(struct store *s, const struct subscriber_row *row, struct error *error);

/* Adds, replaces or deletes a profile or a policy. A profile is given a new age. */
int store_put_document(struct store *s, struct document *document, struct error *error);

/* Commits to all the staged rows, and sets staging->age for those that ask for a new one. */
int store_import(struct store *s, struct staging *staging, struct error *error);

/* Does the copying that store_import() has left over, while locations go on being written. */
int store_finish_import(struct store *s, struct error *error);

/* Removes what the database still has of rows from before the import with this age. */
int store_scrub(struct store *s, uint64_t age, struct error *error);

/* Raises meta.age_floor above every age so far, and counts a loss if there was one. */
int store_renew_ages(struct store *s, bool after_loss, struct error *error);

/* Raises our ages to those that another front end has given. */
void store_note_ages(struct store *s, const struct database_meta *seen);

/* Writes an SQLite store, with all that the journal holds now, into a new file. */
int store_back_up(struct store *s, const char *path, struct error *error);
