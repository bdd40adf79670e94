/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SCCP party addresses (Q.713 3.4). They are kept as received, so that an answer goes back to
 * exactly the address that asked, whatever its national or title format. */
#pragma once

#include "util/number.h"
#include "xhlr/wire.h"

#define SCCP_ADDRESS_MAX 39

struct sccp_address {
	uint8_t len;
	bool wide_point_code; /* 24 bits in three octets, not 14 in two */
	uint8_t bytes[SCCP_ADDRESS_MAX];
};

/* What we can tell of an address. */
struct sccp_party {
	bool route_on_ssn;
	bool has_title;
	bool is_national; /* by its nature of address */
	uint8_t ssn;      /* 0: none */
	uint8_t plan;     /* 0: unknown */
	digits_t digits;  /* 0: no title that we can read; else its first 15 digits */
};

/* Returns false if the address is too long, or shorter than its indicator promises. */
bool sccp_address_read(struct sccp_address *out, struct bytes in, bool wide_point_code);
struct sccp_party sccp_address_party(const struct sccp_address *address);
struct party_text {
	char text[40];
};

/* For the log: the title, or the subsystem if there is none. Valid until the end of the expression.
 */
struct party_text sccp_address_format(const struct sccp_address *address);
#define PARTY(address) (sccp_address_format(address).text)
/* An international title, routed on the title. */
struct sccp_address sccp_address_make(uint8_t plan, digits_t digits, uint8_t ssn);
