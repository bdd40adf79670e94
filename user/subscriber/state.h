/* What signalling changes: the kinds of cell. They are stored as they lie in memory. */
#pragma once

#include "store/records.h"
#include "xhlr/wire.h"

/* An index into the places; 0 is nowhere. */
typedef uint16_t place_id;

enum place_kind {
	PLACE_VLR = DOMAIN_CS,
	PLACE_SGSN = DOMAIN_PS,
	PLACE_SERVICE_CENTRE,
};

/* A node as it has described itself. Millions of subscribers share a few of these. */
struct place {
	digits_t node;
	union __attribute__((packed)) {
		digits_t msc;
		struct {
			uint8_t len;
			uint8_t bytes[MAP_GSN_ADDRESS_MAX];
		} gsn_address;
	};
	uint8_t kind;
	bool super_charged;
	/* Not part of what it is */
	bool reset_owed;
	uint8_t spare[3];
};

#define MOVED_AT_BITS 14

struct mobility {
	/* The low bits of the age of the data that the serving node is known to hold whole. */
	uint32_t held[DOMAIN_COUNT];
	place_id place[DOMAIN_COUNT];
	place_id spared[DOMAIN_COUNT];        /* the previous one, if it got no Cancel Location */
	uint32_t moved_at_cs : MOVED_AT_BITS; /* seconds, wrapping */
	uint32_t moved_at_ps : MOVED_AT_BITS;
	uint32_t purged : DOMAIN_COUNT; /* a bit for each */
	uint32_t has_lmsi : 1;
	uint32_t waiting : 1; /* the extra cell has message waiting data */
	uint8_t lmsi[MAP_LMSI_LEN];
	uint8_t imeisv[MAP_IMEISV_LEN];
};

#define CENTRES_MAX 8

/* Apart from the mobility cell, so that it takes no memory until it is used. */
struct extra {
	uint64_t sqn : 48;    /* the last one issued */
	uint64_t losses : 16; /* the store's count at that time */
	uint32_t sqn_base;    /* the low bits of the provisioned SQN that it went on from */
	/* Message waiting data, TS 23.040 3.2.6 */
	uint8_t not_reachable : DOMAIN_COUNT; /* MNRF and MNRG */
	uint8_t has_diagnostic : DOMAIN_COUNT;
	uint8_t memory_exceeded : 1; /* MCEF */
	uint8_t spare : 3;
	uint8_t diagnostic[DOMAIN_COUNT];
	uint8_t alerts_due; /* a bit for each centre */
	place_id centres[CENTRES_MAX];
};

/* The four bytes from not_reachable to alerts_due. */
#define WAITING_FLAGS_AT (offsetof(struct extra, diagnostic) - 1)

/* It rises with each SQN that is issued. */
static inline uint64_t sqn_version(const struct extra *extra)
{
	return (uint64_t)extra->losses << 48 | extra->sqn;
}

struct owed_cancel {
	digits_t imsi; /* 0: the cell is free */
	digits_t node;
	uint8_t domain;
	uint8_t type;
	uint8_t spare[14];
};

_Static_assert(sizeof(struct owed_cancel) == CELL_SIZE && sizeof(struct place) == CELL_SIZE &&
                       sizeof(struct mobility) == CELL_SIZE && sizeof(struct extra) == CELL_SIZE,
               "a stored format");

#define BIT(n) (1U << (n))
