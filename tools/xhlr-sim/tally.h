/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Counts messages, and keeps those of one step for a ladder. */
#pragma once

#include "network.h"

#define OPERATIONS_MAX 128
#define LADDER_MAX 64

/* Of the HLR's wire, unless it says otherwise. */
struct tally {
	int64_t invokes;
	int64_t messages;
	int64_t bytes;                      /* of M3UA */
	int64_t between_nodes;              /* messages */
	int64_t operations[OPERATIONS_MAX]; /* invokes */
};

struct ladder {
	size_t count;
	struct rung {
		const struct station *from, *to;
		bool ends_update;
		char text[96];
	} rungs[LADDER_MAX];
};

void tally_add(struct tally *tally, const struct passage *passage);

void ladder_add(struct ladder *ladder, const struct passage *passage);
/* Prints and empties it. fast is 1 if XDP has answered the update, 0 if not, and -1 if unknown. */
void ladder_print(struct ladder *ladder, int fast);
