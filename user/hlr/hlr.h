/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The HLR as a whole: its parts, and its life from start to end.
 * Everything in this folder and in procedures/ runs on the signalling thread. A function that is
 * given a subscriber expects the RCU read lock to be held, unless its header says otherwise. */
#pragma once

#include "fastpath/tables.h"
#include "hlr/admission.h"
#include "hlr/config.h"
#include "hlr/dispatch.h"
#include "hlr/outbound.h"
#include "hlr/replication.h"
#include "hlr/resync.h"
#include "link/link.h"
#include "subscriber/node_records.h"
#include "subscriber/policy.h"
#include "subscriber/services_request.h"

/* What the HLR calls in the procedures, which are built on it. procedures/operations.h has the one
 * instance. */
struct hlr_procedures {
	const struct hlr_operation *operations;
	size_t operation_count;

	/* Applies an update that XDP has answered at the given monotonic time. */
	void (*settle)(struct hlr *hlr, const struct xhlr_update *update, uint32_t association,
	               uint64_t answered_at);
	/* Queues whatever the subscriber's nodes and service centres are owed by us. Returns
	 * whether there was anything. */
	bool (*queue_owed)(struct hlr *hlr, struct subscriber *s);
	/* Queues a Cancel Location that withdraws the subscription from this node. */
	void (*cancel_withdrawn)(struct hlr *hlr, digits_t imsi, const struct node_record *node,
	                         map_lmsi_t lmsi);
	/* Queues the Cancel Locations that the store has as still owed. */
	void (*resume_cancels)(struct hlr *hlr);
	/* Queues the next Reset that is owed. Returns false if there is none. */
	bool (*queue_next_reset)(struct hlr *hlr);
};

/* A state record for each Cancel Location that has not been answered, so that a crash forgets
 * none. */
struct owed_cancels {
	struct owed_cancel *records; /* OUTBOUND_MAX */
	uint32_t *free;
	uint32_t free_count;
	uint32_t limit; /* no record from here on has been used */
};

struct hlr {
	/* The owner sets these. They outlast hlr_destroy(). */
	const struct hlr_config *config;
	const struct hlr_procedures *procedures;
	struct journal *journal;
	struct link *link;                     /* may be set later, before the first input */
	struct fast_tables *fast;              /* NULL on a link without XDP */
	const struct replication *replication; /* left NULL, it becomes single_machine */
	struct services_submitter submitter;   /* set by provisioning */
	uint64_t life; /* counts the calls of hlr_init(), each of which ends all dialogues */
	bool paused;   /* it takes no input, and another thread may have all that follows */

	struct link_user link_user;               /* for the link to call */
	void (*challenge)(void *out, size_t len); /* makes a RAND */
	uint64_t age_floor;                       /* no age indicator is older than this */
	uint64_t recovery_count;                  /* how often the store may have lost state */
	uint32_t clock;                           /* seconds since 1970, as last journalled */
	uint64_t clock_ends;                      /* on the monotonic clock */
	/* We have seen all of the store's life, and nothing has been deleted in it. Provisioning
	 * writes this, under the table lock. */
	bool knows_all_history;
	struct profile *profiles[XHLR_PROFILES_MAX];
	struct policy *policies[XHLR_POLICIES_MAX];
	struct subscribers subscribers;
	struct node_records *nodes;
	struct admission *admission;
	struct outbound_queue outbound;
	struct owed_cancels cancels;
	struct resync_scan resync;
	struct map_provider map;
};

/* Makes an HLR without subscribers. config, procedures and journal must be set, and so must fast
 * and replication if they are to be used. */
void hlr_init(struct hlr *hlr);

/* Frees all that it holds and empties XDP's maps. hlr_init() may follow. */
void hlr_destroy(struct hlr *hlr);

/* Says where the state records lie in memory, for the store to fill and to checkpoint them. */
void hlr_state_arrays(const struct hlr *hlr, struct state_array arrays[STATE_TABLES]);

/* Call it once the store has filled the state records and the tables. It fills XDP's maps and
 * begins to send what is still owed. It takes the read lock itself. */
void hlr_loaded(struct hlr *hlr);

/* Whether the journal has room for whatever one piece of work may write. Work that writes to the
 * journal begins only if this holds, so that no write can fail. */
static inline bool hlr_ready(const struct hlr *hlr)
{
	return journal_has_room(hlr->journal, hlr->replication->journal_limit);
}

/* Writes a state record to the journal, after it has been changed in memory. */
static inline void hlr_journal(struct hlr *hlr, enum state_table table, uint32_t index,
                               const void *record)
{
	bool had_room = journal_append(hlr->journal, table, index, record);

	OSMO_ASSERT(had_room);
}

static inline struct hlr *hlr_of(const struct map_dialogue *d)
{
	return container_of(map_provider_of(d), struct hlr, map);
}

/* The monotonic time of the input or the sweep that is being handled. */
static inline uint64_t hlr_now(const struct hlr *hlr)
{
	return hlr->map.tcap.now;
}
