/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hlr/super_charger.h"

/* Subscribers looked at between two batches of signalling. */
#define RESYNC_STEP 2048
/* After a pause, the scan may catch up by this much. */
#define RESYNC_BURST (10 * MILLISECONDS)

void resync_start(struct hlr *hlr)
{
	hlr->resync.id_limit = LOAD(hlr->subscribers.id_limit);
	hlr->resync.remaining = hlr->resync.id_limit;
}

static void visit_next(struct hlr *hlr)
{
	struct resync_scan *scan = &hlr->resync;
	struct subscriber *s = &hlr->subscribers.by_id[scan->next_id];

	scan->remaining--;
	if (++scan->next_id >= scan->id_limit)
		scan->next_id = 0;
	if (scan->republishes && LOAD(s->imsi))
		super_charger_publish(hlr, s);
	if (!scan->remaining)
		scan->republishes = false;
	scan->is_visiting = true;
	if (LOAD(s->imsi))
		hlr->procedures->queue_owed(hlr, s);
	scan->is_visiting = false;
}

/* Returns when the next is due. */
static uint64_t queue_resets(struct hlr *hlr, uint64_t now)
{
	struct resync_scan *scan = &hlr->resync;

	while (scan->not_before <= now && hlr_ready(hlr) && hlr->procedures->queue_next_reset(hlr))
		scan->not_before = MAX(scan->not_before, now - RESYNC_BURST) +
		                   SECONDS / hlr->config->resync_rate;
	return scan->next_reset_node < NODE_RECORDS_MAX && scan->not_before > now ? scan->not_before
	                                                                          : NEVER;
}

uint64_t resync_sweep(struct hlr *hlr, uint64_t now)
{
	uint64_t next_reset = queue_resets(hlr, now);

	for (int i = 0; i < RESYNC_STEP; i++) {
		if (!hlr->resync.remaining || !hlr_ready(hlr))
			return next_reset;
		visit_next(hlr);
	}
	return now;
}
