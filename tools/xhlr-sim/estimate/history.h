/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where each subscriber of a capture has been. When there are too many, only a sample of them is
 * followed, and each then stands for several. */
#pragma once

#include "util/number.h"
#include "xhlr/wire.h"

#define HISTORY_SUBSCRIBERS_MAX (1U << 18)
/* Of one subscriber in one domain; the longest ago is forgotten first. */
#define HISTORY_VISITS 10

struct visit {
	uint32_t node;    /* its index, from 1; 0: none */
	uint32_t left_at; /* seconds since 1970; 0: it is still there */
};

struct history {
	digits_t imsi;
	uint32_t updated_at[DOMAIN_COUNT];
	uint32_t identified_at;                  /* when a VLR last gave its IMSI to another */
	bool previous_is_informed[DOMAIN_COUNT]; /* by the HLR, in its latest update */
	struct visit visits[DOMAIN_COUNT][HISTORY_VISITS];
};

/* All zero is an empty one. */
struct histories {
	struct history *slots;
	uint32_t count;
	unsigned halvings; /* each subscriber that is followed stands for 2 to this power */
};

/* Returns NULL for a subscriber that is not in the sample. It lasts until the next call. */
struct history *histories_get(struct histories *all, digits_t imsi);
void histories_destroy(struct histories *all);

/* NULL if it has not been there, or the node's data is void. */
struct visit *history_visit(struct history *h, enum domain domain, uint32_t node);

/* The same, but it adds one. */
struct visit *history_add_visit(struct history *h, enum domain domain, uint32_t node);
