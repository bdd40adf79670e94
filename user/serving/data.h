/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A serving node's copy of the subscription data: which services there are, not all their details.
 */
#pragma once

#include "map/types.h"

/* A bit for each code. */
struct code_set {
	uint8_t bits[32];
};

struct subscriber_data {
	digits_t msisdn;
	digits_t forwarded_to; /* speech, when busy; 0 unless that is active */
	uint8_t camel_phase;   /* of the O-CSI; 0: there is none */
	uint64_t pdp_contexts; /* a bit for each id */
	uint8_t category;
	uint8_t operator_barring[4];
	struct code_set teleservices;
	struct code_set bearer_services;
	struct code_set supplementary_services; /* provisioned */
};

static inline bool code_set_has(const struct code_set *set, uint8_t code)
{
	return set->bits[code / 8] >> code % 8 & 1;
}

void data_insert(struct subscriber_data *data, const struct map_insert *insert);
void data_delete(struct subscriber_data *data, const struct map_delete *delete);
