/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The resync scan: a walk over all subscribers that queues what their nodes are owed as bulk work,
 * after a change that concerns many of them or after a start. It also paces the Resets. */
#pragma once

#include "util/base.h"

struct hlr;

struct resync_scan {
	uint32_t next_id;
	uint32_t id_limit;        /* at which next_id wraps */
	uint32_t remaining;       /* subscribers still to look at */
	uint32_t next_reset_node; /* the node record to look at next for an owed Reset */
	uint64_t not_before;      /* for that */
	bool is_visiting;         /* so what is being queued is bulk work */
	bool republishes;         /* what XDP knows of each subscriber is out of date */
};

/* Has the scan look at every subscriber once more. It goes on from where it is, so that frequent
 * changes starve nobody. */
void resync_start(struct hlr *hlr);

/* Takes a bounded step. Returns when to call it again at the latest. */
uint64_t resync_sweep(struct hlr *hlr, uint64_t now);
