/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Within the analysis: a dialogue that has begun, and the model of savings that it goes into. */
#pragma once

#include "analysis.h"
#include "map/codec.h"

#define NO_RETURN UINT32_MAX

struct dialogue {
	uint64_t key;        /* 0: the slot is free */
	uint64_t stands_for; /* the key of the same dialogue under its initiator's id, or 0 */
	uint64_t responder;  /* and the other way round */
	struct volume volume;
	struct volume ends; /* the part of that in its first and its last message */
	uint8_t context, version;
	bool has_operation;
	bool is_at_hlr, is_to_hlr;
	int32_t operation;

	/* The model's */
	uint32_t began_at;
	uint32_t weight;  /* 0: it is not followed */
	uint32_t absence; /* of an update: seconds since the subscriber left the node, or NO_RETURN
	                   */
	bool is_super_charged;
	bool informs_previous;
	bool is_saved; /* whole, whatever the retention */
};

/* model.c. The first is for a dialogue's first invoke, and the second for its end. */
void model_request(struct analysis *a, struct dialogue *d, const struct captured *message,
                   const union map_argument *argument);
void model_end(struct analysis *a, const struct dialogue *d, const struct tcap_component *last);
