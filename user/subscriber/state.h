/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The state records: what signalling changes, as against what is provisioned. They are stored as
 * they lie in memory, so their layout is a stored format. */
#pragma once

#include "store/records.h"
#include "xhlr/wire.h"

/* An index into the node records. 0 stands for no node. */
typedef uint16_t node_id;

enum node_kind {
	NODE_VLR = DOMAIN_CS,
	NODE_SGSN = DOMAIN_PS,
	NODE_SERVICE_CENTRE,
};

/* A serving node as it has described itself in an update, or a service centre. Millions of
 * subscribers refer to a few of these. A VLR with several MSCs has a record for each. */
struct node_record {
	digits_t number;
	union __attribute__((packed)) {
		digits_t msc;
		struct {
			uint8_t len;
			uint8_t bytes[MAP_GSN_ADDRESS_MAX];
		} gsn_address;
		digits_t more[2]; /* of a service centre's address, as in struct map_address */
	};
	uint8_t kind; /* enum node_kind */
	union {
		bool super_charged;
		bool speaks_version_1; /* a service centre */
	};
	bool reset_owed;
	uint8_t capabilities; /* enum xhlr_capability */
	uint16_t lacks;       /* what it has reported as unsupported */
};

/* The bits of node_record.lacks. The services are counted as in services.h. */
#define LACKS_TELESERVICE(row) BIT(row)
#define LACKS_BEARER_SERVICE(row) BIT(8 + (row))
#define LACKS_OPERATOR_BARRING BIT(15)

/* Two records that agree in so many bytes, in their capabilities and in what they lack are the
 * same. */
#define NODE_IDENTITY_LEN offsetof(struct node_record, reset_owed)

#define MOVED_AT_BITS 14

/* Where a subscriber is. */
struct mobility {
	/* The low bits of the age of the data that the serving node is known to hold whole, or 0.
	 */
	uint32_t confirmed_age[DOMAIN_COUNT];
	node_id serving[DOMAIN_COUNT];
	node_id uncancelled[DOMAIN_COUNT];    /* the previous node, if it got no Cancel Location */
	uint32_t moved_at_cs : MOVED_AT_BITS; /* seconds, wrapping */
	uint32_t moved_at_ps : MOVED_AT_BITS;
	uint32_t purged : DOMAIN_COUNT; /* a bit for each */
	uint32_t has_lmsi : 1;
	uint32_t waiting : 1; /* there is message waiting data */
	uint8_t lmsi[MAP_LMSI_LEN];
	uint8_t imeisv[MAP_IMEISV_LEN];
};

#define CENTRES_MAX 8
#define SQN_BITS 48
#define KEY_CHANGE_BITS 3

/* Kept apart from the mobility, so that it takes no memory until it is used. */
struct sqn_and_waiting {
	uint64_t sqn : SQN_BITS;      /* the last one issued */
	uint64_t recovery_count : 16; /* the store's at that time */
	uint32_t sqn_base;            /* the low bits of the provisioned SQN that it went on from */
	/* Message waiting data, TS 23.040 3.2.6 */
	uint8_t not_reachable : DOMAIN_COUNT; /* MNRF and MNRG */
	uint8_t has_diagnostic : DOMAIN_COUNT;
	uint8_t memory_exceeded : 1; /* MCEF */
	uint8_t key_changes
	    : KEY_CHANGE_BITS; /* the subscription's count, as far as nodes have been cancelled */
	uint8_t diagnostic[DOMAIN_COUNT];
	uint8_t alerts_due; /* a bit for each centre */
	node_id centres[CENTRES_MAX];
};

/* The four bytes from not_reachable to alerts_due. */
#define WAITING_FLAGS_AT (offsetof(struct sqn_and_waiting, diagnostic) - 1)

/* A number that rises with each SQN that is issued, also across a recovery. */
static inline uint64_t sqn_version(const struct sqn_and_waiting *record)
{
	return (uint64_t)record->recovery_count << SQN_BITS | record->sqn;
}

/* What mobility.waiting must be. */
static inline bool has_waiting_data(const struct sqn_and_waiting *record)
{
	bool waiting = record->not_reachable || record->memory_exceeded;

	for (int i = 0; i < CENTRES_MAX; i++)
		waiting |= record->centres[i] != 0;
	return waiting;
}

/* A Cancel Location that has not been answered. */
struct owed_cancel {
	digits_t imsi; /* 0: the record is free */
	digits_t node;
	uint8_t domain;
	uint8_t type; /* enum map_cancellation_type */
	uint8_t has_lmsi;
	uint8_t lmsi[MAP_LMSI_LEN];
	uint8_t spare[9];
};

_Static_assert(sizeof(struct owed_cancel) == STATE_RECORD_SIZE &&
                       sizeof(struct node_record) == STATE_RECORD_SIZE &&
                       sizeof(struct mobility) == STATE_RECORD_SIZE &&
                       sizeof(struct sqn_and_waiting) == STATE_RECORD_SIZE,
               "a stored format");
