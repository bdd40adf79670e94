/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The state of each supplementary service (TS 23.011 2), as MAP tells it to a node or a phone. */
#pragma once

#include "map/ss_codes.h"
#include "subscriber/services.h"

/* The country codes of the subscriber's own network, and of the VLR. */
struct countries {
	digits_t home, visited;
};

/* NULL if the code is not that of one forwarding service. */
const struct forwarding *ss_forwarding(const struct services *s, uint8_t code);
/* The place of a barring service in CALL_BARRINGS, or -1. */
int ss_barring_of(uint8_t code);

/* The outgoing barrings that a call from the visited country to this number would break, as bits of
 * BAOC, BOIC and BOIC_EX_HC. The operator's barrings have the same bits. */
service_set ss_barrings_against(digits_t number, struct countries countries);
/* Those that the subscriber has active for a group, without the operator's. */
service_set ss_barrings_in(const struct services *s, enum call_group group);

/* Where a call is forwarded to, or 0. Forwarding to a number that the subscriber may not call is
 * quiescent (TS 23.015, TS 23.082). */
digits_t ss_forwarded_to(const struct services *s, uint8_t code, enum call_group group,
                         struct countries countries);
/* The state of a forwarding service in one group, with its number and without the group's code. */
struct map_forwarding_feature ss_forwarding_feature(const struct services *s, uint8_t code,
                                                    enum call_group group,
                                                    struct countries countries);
/* For a service that is neither forwarding nor barring. */
uint8_t ss_status(const struct services *s, uint8_t code);

/* What a VLR is told is a row of so many entries. An SGSN gets those of outgoing barring. */
#define SS_ENTRIES 16
#define SS_FIRST_BARRING_ENTRY 4
#define SS_BARRING_ENTRIES 3

/* Fills in the zeroed info. Returns false if the entry has nothing to tell. */
bool ss_entry(const struct services *s, size_t index, enum domain domain,
              struct countries countries, struct map_ss_info *info);
/* The entry's code, if the node must be told that the subscriber lacks the service; else 0. */
uint8_t ss_entry_withdrawn(const struct services *s, size_t index, enum domain domain);

/* Whether a node with the old data needs a Delete Subscriber Data to come to the new. */
bool services_withdrawn(const struct services *old, const struct services *new);
