/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The replicated records: what one front end tells the others of a subscriber, in a form that holds
 * on all of them. This is a stored format. docs/scaling.md has the rules. */
#pragma once

#include "hlr/subscriber.h"

/* A timestamp is microseconds since 1970, and below them, the front end that has made it. */
#define TIMESTAMP_FRONT_END_BITS 5

_Static_assert(1 << TIMESTAMP_FRONT_END_BITS == FRONT_ENDS_MAX, "a stored format");

/* A location's revision is a timestamp, and above it, what its node has reported since the update.
 * So a front end that has not heard of that report, and only notes an Insert, cannot undo it. */
#define REVISION_RESTORE (1ULL << 57) /* one of a count, which stops at its highest */
#define REVISION_PURGED (1ULL << 63)
#define REVISION_TIMESTAMP (REVISION_RESTORE - 1)
#define REVISION_RESTORES (REVISION_PURGED - REVISION_RESTORE)

/* Of two records of one kind and subscriber, the higher timestamp wins, and then the higher
 * revision.
 */
enum replicated_kind {
	/* The timestamp is that of the location update, and the revision is as above. */
	REPLICATED_CS = DOMAIN_CS,
	REPLICATED_PS = DOMAIN_PS,
	/* The timestamp is that of the change. In place of a revision it has the flags. The body
	 * has the centres. The further parts of a long address lie in free places, in their order,
	 * with the centre's place plus one in their top nibble. */
	REPLICATED_WAITING,
	/* The timestamp says when the counter last went back, and the revision is sqn_version(). */
	REPLICATED_SQN,
	REPLICATED_KINDS,
};

_Static_assert(REPLICATED_KINDS <= REPLICATED_KINDS_MAX, "the store has a place for each");

/* The body of a record of the first two kinds. */
struct replicated_location {
	uint8_t node[NODE_IDENTITY_LEN];
	uint32_t is_update : 1; /* and no revision of one */
	uint32_t informs_previous : 1;
	uint32_t knew_of_waiting : 1;
	uint32_t purged : 1;
	uint32_t has_lmsi : 1;
	uint32_t capabilities : 8; /* these two are the node's */
	uint32_t lacks : 16;
	uint32_t spare : 3;
	digits_t uncancelled;
	uint64_t previous; /* the timestamp of the update that it has replaced */
	uint32_t confirmed_age;
	uint8_t lmsi[MAP_LMSI_LEN];
	uint8_t imeisv[MAP_IMEISV_LEN];
};

_Static_assert(sizeof(struct replicated_location) == sizeof(((struct replicated_record *)0)->body),
               "a stored format");

static inline uint64_t timestamp_make(uint64_t microseconds, uint32_t front_end)
{
	return microseconds << TIMESTAMP_FRONT_END_BITS | front_end;
}

/* These take a timestamp, or a location's revision. */
static inline uint64_t timestamp_microseconds(uint64_t timestamp)
{
	return (timestamp & REVISION_TIMESTAMP) >> TIMESTAMP_FRONT_END_BITS;
}

static inline uint32_t timestamp_front_end(uint64_t timestamp)
{
	return timestamp % FRONT_ENDS_MAX;
}

/* A time of the monotonic clock, in microseconds since 1970. */
static inline uint64_t real_microseconds(uint64_t monotonic)
{
	return (realtime_now() - monotonic_now() + monotonic) / 1000;
}

static inline bool replicated_is_location(const struct replicated_record *record)
{
	return record->kind == REPLICATED_CS || record->kind == REPLICATED_PS;
}

/* The body of a location's record, and the node in it, whose number is 0 after a withdrawal. */
struct replicated_location replicated_location(const struct replicated_record *record);
struct node_record replicated_node(const struct replicated_record *record);

/* Describes a subscriber's state in out, all but its generation, its timestamp and a location's
 * revision. Returns false if the subscriber has no state of this kind; out then says so. It also
 * serves an HLR on one machine, whose store is to be migrated. */
bool replicated_describe(const struct hlr *hlr, const struct subscriber *s,
                         enum replicated_kind kind, struct replicated_record *out);

/* The reverse: makes the record's content the subscriber's state, in memory alone. */
void replicated_apply(struct hlr *hlr, struct subscriber *s,
                      const struct replicated_record *record);
