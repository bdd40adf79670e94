/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hlr/procedures/reset.h"

#include "hlr/subscriber.h"
#include "util/counters.h"

static void set_reset_owed(struct hlr *hlr, node_id id, bool owed)
{
	hlr->nodes->by_id[id].reset_owed = owed;
	node_records_save(hlr->nodes, id);
}

void hlr_reset_nodes(struct hlr *hlr)
{
	for (uint32_t id = 1; id < NODE_RECORDS_MAX; id++) {
		const struct node_record *node = hlr_node(hlr, id);

		if (node->number && node->kind != NODE_SERVICE_CENTRE)
			set_reset_owed(hlr, id, true);
	}
	for (size_t i = 0; i < XHLR_NODE_SLOTS; i++)
		if (hlr->admission->slots[i].reset_queued)
			hlr->admission->slots[i].reset_queued = 0;
	hlr->resync.next_reset_node = 1;
}

static bool prepare(struct hlr *hlr, struct subscriber *s, struct outbound_request *r,
                    bool from_start)
{
	return hlr_node(hlr, *OUTBOUND_STATE(r, node_id))->reset_owed;
}

/* A Reset has no answer. */
static bool send_reset(struct map_dialogue *d, struct subscriber *s, struct outbound_request *r,
                       map_confirm confirm)
{
	struct hlr *hlr = hlr_of(d);
	struct map_reset arg = { .hlr_number = hlr->config->identity.number };

	counters.hlr_resets_sent++;
	set_reset_owed(hlr, *OUTBOUND_STATE(r, node_id), false);
	return map_tell(d, MAP_RESET, &arg);
}

/* Its record may have been given to another node meanwhile. */
static void lost(struct hlr *hlr, const struct outbound_request *r)
{
	node_id id = *OUTBOUND_STATE(r, node_id);

	if (hlr_node(hlr, id)->number == r->node)
		set_reset_owed(hlr, id, true);
}

/* Version 3 differs only in what a CSS needs. */
static const struct outbound_type reset = {
	.name = "Reset",
	.kind = OWED_RESET,
	.context = MAP_AC_RESET,
	.version = 2,
	.prepare = prepare,
	.send = send_reset,
	.lost = lost,
};

/* A node may have several records, and gets one Reset. Returns false for all but its first. */
static bool claim_node(struct hlr *hlr, const struct node_record *node)
{
	struct admission_entry *admitted = admission_remember(hlr, node->number);

	if (!admitted)
		return true;
	if (admitted->reset_queued & BIT(node->kind))
		return false;
	admitted->reset_queued |= BIT(node->kind);
	return true;
}

static bool queue_reset(struct hlr *hlr, node_id id)
{
	const struct node_record *node = hlr_node(hlr, id);
	struct outbound_request r = { .type = &reset, .node = node->number, .kind = node->kind };

	*OUTBOUND_STATE(&r, node_id) = id;
	return outbound_add(hlr, &r);
}

bool reset_queue_next(struct hlr *hlr)
{
	while (hlr->resync.next_reset_node < NODE_RECORDS_MAX) {
		node_id id = hlr->resync.next_reset_node++;

		if (!hlr_node(hlr, id)->reset_owed)
			continue;
		if (claim_node(hlr, hlr_node(hlr, id)))
			return queue_reset(hlr, id);
		set_reset_owed(hlr, id, false);
	}
	return false;
}
