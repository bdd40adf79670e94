/* Reset after a restart: TR 23.912 6.1.4, TS 29.002 19.3.2. Each place notes that it is owed one.
 */
#include "hlr/procedures.h"
#include "util/counters.h"

void hlr_reset_nodes(struct hlr *hlr)
{
	for (uint32_t id = 1; id < PLACES_MAX; id++) {
		struct place *place = &hlr->places->cells[id];

		if (!place->node || place->kind == PLACE_SERVICE_CENTRE)
			continue;
		place->reset_owed = true;
		places_save(hlr, id);
	}
	for (size_t i = 0; i < XHLR_NODE_SLOTS; i++)
		if (hlr->nodes->slots[i].reset_queued)
			hlr->nodes->slots[i].reset_queued = 0;
	hlr->review.next_place = 1;
}

static void settle(struct hlr *hlr, place_id id)
{
	hlr->places->cells[id].reset_owed = false;
	places_save(hlr, id);
}

static bool prepare(struct hlr *hlr, struct subscriber *s, struct notice *n, bool from_start)
{
	return hlr->places->cells[n->place].reset_owed;
}

static bool request(struct map_dialogue *d, struct subscriber *s, struct notice *n,
                    map_confirm confirm)
{
	counters.hlr_resets_sent++;
	settle(hlr_of(d), n->place);
	return map_tell(d, MAP_RESET, &(struct map_reset){ hlr_of(d)->config->identity.number });
}

/* Version 3 differs only in what a CSS needs. */
static const struct notice_type reset = {
	.name = "Reset",
	.context = MAP_AC_RESET,
	.version = 2,
	.prepare = prepare,
	.request = request,
};

/* A node may have several places, and gets one Reset. */
bool reset_next(struct hlr *hlr)
{
	while (hlr->review.next_place < PLACES_MAX) {
		place_id id = hlr->review.next_place++;
		const struct place *place = &hlr->places->cells[id];
		struct node *node = place->reset_owed ? nodes_remember(hlr, place->node) : NULL;

		if (!place->reset_owed)
			continue;
		if (node && (node->reset_queued & BIT(place->kind))) {
			settle(hlr, id);
			continue;
		}
		if (node)
			node->reset_queued |= BIT(place->kind);
		return notices_add(hlr, &(struct notice){ .type = &reset,
		                                          .node = place->node,
		                                          .domain = place->kind,
		                                          .place = id });
	}
	return false;
}
