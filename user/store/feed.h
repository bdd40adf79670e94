/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A shared database's change log, and a front end's place among the others. Each has a connection
 * of its own, which it makes anew when it is lost. */
#pragma once

#include "store/database.h"

struct feed;

/* Each returns 0, or -1 to have the change again. by is the front end that has made it. */
struct change_visitor {
	struct row_visitor rows;
	int (*removal)(void *context, digits_t imsi, uint32_t by, uint64_t realtime,
	               struct error *error);
	/* Before and after each change but replicated records. The first gets the ages that the
	 * change has given. */
	int (*begin)(void *context, const struct database_meta *ages, bool many,
	             struct error *error);
	void (*end)(void *context);
};

enum feed_result {
	FEED_FAILED = -1, /* the error says why; try again */
	FEED_CURRENT,     /* we have all that was committed when the call began */
	FEED_MORE,        /* read on at once */
	FEED_TRIMMED,     /* the log no longer has our place */
	FEED_WENT_BACK,   /* the database has lost changes that we have seen */
	FEED_DISPLACED,   /* another daemon runs with a copy of our journal */
};

/* Never fails, since it connects only when it is used. A feed is for one thread, and the
 * configuration must last as long. */
struct feed *feed_open(const struct store_config *config);
void feed_close(struct feed *f);

/* Visits some of the changes after meta->mark but our own replicated records, and moves the mark.
 */
enum feed_result feed_read(struct feed *f, struct database_meta *meta,
                           const struct change_visitor *visitor, struct error *error);

/* Until the database says that there is news, the descriptor is readable, or the time is up. */
void feed_wait(struct feed *f, int fd, uint64_t timeout);

/* Says whether we serve, and learns who does. written is how far our journal has been confirmed. */
enum feed_result feed_beat(struct feed *f, const struct database_meta *meta, uint64_t written,
                           bool serving, struct membership *out, struct error *error);

/* Releases an import that its front end has left, and trims the log. Returns 1 if there is more to
 * do. */
int feed_tidy(struct feed *f, struct error *error);

/* The process is ending: from now on, every call to the database is short. */
void feed_hurry(void);
