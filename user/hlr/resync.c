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

/* Returns whether the next subscriber's nodes were owed anything. */
static bool visit_next(struct hlr *hlr)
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
	return LOAD(s->imsi) && hlr->procedures->queue_owed(hlr, s);
}

static bool is_finished(const struct resync_scan *scan)
{
	return !scan->remaining && scan->next_reset_node >= NODE_RECORDS_MAX;
}

/* The scan leaves the queue short, so that what signalling adds to it does not wait for long. */
static bool must_wait(const struct hlr *hlr)
{
	return !hlr_ready(hlr) || hlr->outbound.count >= OUTBOUND_OPEN_MAX;
}

uint64_t resync_sweep(struct hlr *hlr, uint64_t now)
{
	struct resync_scan *scan = &hlr->resync;

	for (int i = 0; i < RESYNC_STEP; i++) {
		if (is_finished(scan) || must_wait(hlr))
			return NEVER;
		if (scan->not_before > now)
			return scan->not_before;
		if (hlr->procedures->queue_next_reset(hlr) || (scan->remaining && visit_next(hlr)))
			scan->not_before = MAX(scan->not_before, now - RESYNC_BURST) +
			                   SECONDS / hlr->config->resync_rate;
	}
	return now;
}
