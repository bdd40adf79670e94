/* What is kept of a subscriber. */
#pragma once

#include "util/base.h"
#include "xhlr/digits.h"
#include "xhlr/wire.h"

/* Where a subscriber is in one domain. Stored as it lies in memory: see docs/architecture.md. */
struct location {
	digits_t node; /* VLR or SGSN; 0: never attached */
	digits_t msc;
	uint8_t lmsi[MAP_LMSI_LEN];
	uint8_t gsn_address[MAP_GSN_ADDRESS_MAX];
	uint8_t gsn_address_len;
	uint8_t has_lmsi : 1;
	uint8_t super_charged : 1; /* the node keeps the data when the subscriber leaves */
	uint8_t purged : 1;
	uint8_t spare : 5;
	uint8_t domain;
};

struct location_entry {
	uint64_t sequence;
	uint32_t check;
	uint32_t
		subscriber; /* its id, which a later subscriber with the same IMSI does not share */
	struct location location;
};

_Static_assert(sizeof(struct location_entry) == 56, "a stored format");

/* The data that the age indicator stands for. */
struct subscription {
	digits_t msisdn;
	uint64_t age;
};

struct subscriber_row {
	uint32_t id; /* 0: not stored yet */
	digits_t imsi;
	struct subscription subscription;
};
