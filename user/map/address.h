/* SPDX-License-Identifier: GPL-2.0-or-later */
/* AddressString (TS 29.002 17.7.8), which may be longer than an E.164 number. */
#pragma once

#include "util/number.h"

#define MAP_ISDN_ADDRESS_MAX 9
#define MAP_ADDRESS_MAX 20
#define MAP_ADDRESS_DIGITS_MAX (2 * (MAP_ADDRESS_MAX - 1))
/* International, in the plan of E.212. */
#define MAP_INTERNATIONAL_IMSI 0x96

/* A number of a legal size that is not 1 to 15 decimal digits. It equals nobody's, and starts with
 * no prefix. */
#define NUMBER_UNREADABLE (~0ULL)

struct map_address {
	digits_t number;   /* the first 15 digits; 0: there is no address */
	digits_t more[2];  /* the next ones, 15 in each */
	uint8_t indicator; /* of nature and plan; 0 is international E.164 */
};

struct map_address_text {
	char text[3 * DIGITS_MAX + 1];
};

/* A national one is made international, unless the country is 0. Returns false for a wrong size. */
bool map_address_read(struct map_address *out, struct bytes in, size_t max, digits_t country);
/* Returns its length. */
size_t map_address_write(const struct map_address *address, uint8_t out[MAP_ADDRESS_MAX]);
struct map_address_text map_address_format(const struct map_address *address);

static inline bool map_address_equal(const struct map_address *a, const struct map_address *b)
{
	return a->number == b->number && a->more[0] == b->more[0] && a->more[1] == b->more[1];
}
