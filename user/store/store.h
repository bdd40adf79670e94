/* The subscriber store: a database, the journal in front of it, and a thread between the two. */
#pragma once

#include <pthread.h>
#include <semaphore.h>

#include "store/cells.h"
#include "store/staging.h"

/* How the last daemon on this store has ended. */
enum store_past {
	STORE_CLEAN,
	STORE_KILLED, /* the journal is whole */
	STORE_LOSSY,  /* the machine went down, or the database was restored */
};

struct store {
	const struct store_config *config;
	struct journal journal;
	struct database *db;
	struct database_meta meta;
	struct database_meta seen; /* in a shared database, by the last store_lock() */
	struct cells cells;
	enum store_past past;
	uint64_t (*clock)(void); /* for ages */
	pthread_mutex_t lock;    /* over the cells and, unless it is shared, the database */
	pthread_cond_t wake;
	pthread_t writer;
	pthread_t syncer;
	sem_t stop_syncer;
	bool writing;
	bool serving;
	bool failing;
	uint64_t written_at; /* all that was in the journal at this time is in the database */
};

int store_open(struct store *s, const struct store_config *config, uint64_t (*clock)(void),
               struct error *error);
/* The arrays must last until the store is closed. */
int store_load(struct store *s, const struct cell_array arrays[CELL_TABLES],
               const struct row_visitor *visitor, struct error *error);
void store_start_writer(struct store *s);
/* Whatever s->past called for has been done, and answers may now leave. */
void store_begin_service(struct store *s);
/* With complete, everything that was answered is in the journal. */
void store_close(struct store *s, bool complete);

/* So that the next opening finds it lossy. */
void store_note_loss(struct store *s);
/* How long the oldest entry of the journal may have waited. */
uint64_t store_lag(const struct store *s);

/* changes.c. Each change is made between these two. */
int store_lock(struct store *s, struct error *error);
void store_unlock(struct store *s);
/* Ages that another front end may have given. */
void store_note_ages(struct store *s, const struct database_meta *seen);
/* As their namesakes in database.h, and for one thread at a time. They give a new age to
 * each row without one, and to a profile. */
int store_put(struct store *s, struct subscriber_row *row, struct error *error);
int store_remove(struct store *s, const struct subscriber_row *row, struct error *error);
int store_import(struct store *s, struct staging *staging, struct error *error);
int store_finish_import(struct store *s, struct error *error);
int store_back_up(struct store *s, const char *path, struct error *error);
int store_put_document(struct store *s, struct document *document, struct error *error);
/* Raises meta.age_floor above every age so far, and counts a loss if there was one. */
int store_renew_ages(struct store *s, bool after_loss, struct error *error);
