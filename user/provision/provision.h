/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Provisioning keeps the store and the HLR's tables alike. This header has its state, the loading
 * of the tables, and the ways in which other threads reach what the signalling thread owns.
 * change.h has the way to change something. */
#pragma once

#include "hlr/provisioned.h"
#include "hlr/subscriber.h"
#include "link/xdp/xdp_link.h"
#include "provision/outcome.h"
#include "store/master_key.h"
#include "store/store.h"
#include "util/mailbox.h"

#define DEFAULT_PROFILE "default"

/* Of the import in progress. Any thread may read each member with LOAD(). */
struct import_progress {
	const char *phase; /* NULL: there is none */
	uint64_t done, total;
};

/* With a shared store, a change is only written to the database. It reaches the tables through the
 * change log, as those of other front ends do. Both hooks return 0 or -1. */
struct cluster_hooks {
	/* Fails while the tables are out of step with the database. It never waits for that, and
	 * serves any thread. */
	int (*check)(void *context, struct error *error);
	/* Waits until the tables have every change that has been committed. The caller holds the
	 * change lock, and not the table lock. */
	int (*catch_up)(void *context, struct error *error);
	void *context; /* NULL: the store is not shared */
};

struct provision {
	struct hlr *hlr;
	struct store *store;
	const struct store_config *store_config;
	struct mailbox *signalling;
	struct xdp_link *xdp; /* NULL on the socket link */
	struct cluster_hooks cluster;

	/* Held around all of a change or a reload, and taken before the table lock. */
	pthread_mutex_t change_lock;
	/* Held by whoever changes subscribers, profiles or policies in the tables, or reads them
	 * off the signalling thread. Records stay valid under it without the RCU read lock. */
	pthread_mutex_t table_lock;
	struct master_keys master_keys;
	bool leaves_keys_sealed; /* for a tool that does not use them */
	size_t keys_behind; /* loaded subscribers whose keys are not under the first master key */
	struct import_progress progress;
	/* Random for each load of the store, which may give the subscribers other ids. It is 0
	 * while nothing is loaded. */
	uint32_t load_generation;
};

static inline bool provision_is_shared(const struct provision *p)
{
	return p->cluster.context != NULL;
}

/* Fails while the tables are out of step with a shared store. For any thread. */
int provision_check(const struct provision *p, struct error *error);
/* Fails if the IMSI is left to other front ends. For any thread. */
int provision_check_served(const struct provision *p, digits_t imsi, struct error *error);

enum freshness {
	READ_EXACT,       /* fail unless the HLR has every update that has been answered */
	READ_BEST_EFFORT, /* go on also if the store holds some of them up */
};

typedef enum outcome provision_reader(const struct hlr *hlr, void *argument, struct error *error);

/* From another thread: has the signalling thread take in what XDP has answered, and then run the
 * reader under the RCU read lock. Waits, and returns the reader's outcome, or OUTCOME_UNAVAILABLE
 * if it could not be run. */
enum outcome provision_read(struct provision *p, enum freshness freshness, provision_reader *reader,
                            void *argument, struct error *error);

/* Holds signalling back until provision_resume(); the HLR is then the calling thread's. The caller
 * holds both locks. Returns false if the daemon is stopping. */
bool provision_pause(struct provision *p);
void provision_resume(struct provision *p);

/* load.c and restart.c. These need the HLR to themselves: before service begins, or while it is
 * paused. Those that can fail return 0 or -1. */

/* Fills an empty HLR from the open store, and gives a new store its default profile. */
int provision_load(struct provision *p, struct error *error);
/* Empties the HLR and closes the store. If *known is NULL, it gets a copy of the serving nodes, for
 * provision_reload() and then for free(). */
void provision_unload(struct provision *p, struct node_records **known);
/* Opens and loads the store again. If that has lost anything, the known nodes get a Reset too. */
int provision_reload(struct provision *p, const struct node_records *known, struct error *error);
/* The restart procedure, after a loss of locations. */
int provision_restart(struct provision *p, struct error *error);
