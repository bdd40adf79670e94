/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The HLR as one of several front ends: its replication hooks, and what they keep beside each
 * subscriber. Instead of a subscriber's state records it writes replicated records, and it takes in
 * those of the others. All but the hook adding() runs on the signalling thread. */
#pragma once

#include "cluster/records.h"

/* What waits in the journal is unknown to the other front ends, so little may. */
#define REPLICA_JOURNAL_LIMIT (16384U * REPLICATED_ENTRIES)

/* When data of ours may have reached a subscriber's node, in microseconds since 1970. See
 * write_conflict.h. */
struct sent_data {
	uint64_t until;       /* the end of our last ISD sequence; NEVER while one is open */
	uint64_t older_until; /* the same for our last one with data older than that one's */
	uint32_t age;         /* the low bits of that data's age */
	bool conflict;        /* the subscriber needs a new age, once no sequence of ours is open */
};

struct replica_location {
	uint64_t timestamp;
	uint64_t revision;
	struct sent_data sent;
};

/* Which records a subscriber's state has come from. */
struct replica_entry {
	uint64_t generation; /* its first age, which tells it from others that have had its IMSI */
	struct replica_location in[DOMAIN_COUNT];
	uint64_t waiting_timestamp;
	uint64_t sqn_timestamp;
};

struct replica {
	struct replication hooks;
	const struct imsi_prefixes *prefixes; /* of the subscribers that we serve */
	/* Asks for a new age for the subscriber's data, without waiting. */
	void (*renew)(struct replica *replica, digits_t imsi);

	uint32_t self; /* our number among the front ends */
	struct membership members;
	struct replica_entry *by_id;
	uint64_t merged_at; /* when we last took in records, on the monotonic clock */
};

/* Makes the HLR a front end. Call it before hlr_init(), with prefixes and renew set. The
 * replica must outlast the HLR. */
void replica_attach(struct replica *replica, struct hlr *hlr);

/* These two are only for an HLR to which a replica is attached. */
static inline struct replica *replica_of(const struct hlr *hlr)
{
	return container_of(hlr->replication, struct replica, hooks);
}

static inline struct replica_entry *replica_entry(const struct hlr *hlr, const struct subscriber *s)
{
	return &replica_of(hlr)->by_id[hlr_id(hlr, s)];
}
