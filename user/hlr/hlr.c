/* The HLR's ways in: from the link, from the store and from provisioning. */
#include <stdlib.h>

#include "hlr/procedures.h"
#include "util/counters.h"

/* One record can release a whole window of chunks that were held behind a gap, each changing
 * several cells; a Reset changes every place. */
#define JOURNAL_HEADROOM (JOURNAL_ENTRIES / 4)

/* What waits here is unknown to the other front ends, so little may. */
#define JOURNAL_LIMIT_SHARED (16384 * FACT_ENTRIES)
#define LOOK_AHEAD 16
#define CANCELS_SIZE (NOTICES_MAX * sizeof(struct owed_cancel))

static const struct map_service services[] = {
	{ MAP_AC_NETWORK_LOC_UP, 2, 3, MAP_UPDATE_LOCATION, update_location },
	{ MAP_AC_NETWORK_LOC_UP, 2, 3, MAP_RESTORE_DATA, restore_data },
	{ MAP_AC_GPRS_LOCATION_UPDATE, 3, 3, MAP_UPDATE_GPRS_LOCATION, update_location },
	{ MAP_AC_MS_PURGING, 2, 3, MAP_PURGE_MS, purge_ms },
	{ MAP_AC_INFO_RETRIEVAL, 2, 3, MAP_SEND_AUTHENTICATION_INFO, send_authentication_info },
	{ MAP_AC_IMSI_RETRIEVAL, 2, 2, MAP_SEND_IMSI, send_imsi },
	{ MAP_AC_LOCATION_INFO_RETRIEVAL, 2, 3, MAP_SEND_ROUTING_INFO, send_routing_info },
	{ MAP_AC_SHORT_MSG_GATEWAY, 2, 3, MAP_SEND_ROUTING_INFO_FOR_SM, send_routing_info_for_sm },
	{ MAP_AC_SHORT_MSG_GATEWAY, 2, 3, MAP_REPORT_SM_DELIVERY_STATUS,
	  report_sm_delivery_status },
	{ MAP_AC_MWD_MNGT, 2, 3, MAP_READY_FOR_SM, ready_for_sm },
};

static void on_unitdata(void *context, const struct unitdata *unitdata, uint64_t now)
{
	struct hlr *hlr = context;

	if (hlr->paused)
		return;
	urcu_memb_read_lock();
	tcap_receive(&hlr->map.tcap, unitdata, now);
	urcu_memb_read_unlock();
	count_time(&counters.latency, monotonic_now() - now);
}

static void on_answered(void *context, const struct xhlr_update *update, uint32_t association,
                        uint64_t now)
{
	struct hlr *hlr = context;

	hlr->map.tcap.now = MAX(hlr->map.tcap.now, now);
	hlr->answered_at = now;
	urcu_memb_read_lock();
	update_location_settle(hlr, update, association);
	urcu_memb_read_unlock();
}

/* A subscriber and its subscription are two cache misses. Taken for many at once, they overlap. */
static void on_expect(void *context, const uint32_t *ids, size_t count)
{
	const struct hlr *hlr = context;
	const struct subscriber *by_id = hlr->paused ? NULL : hlr->subscribers.by_id;

	if (!by_id)
		return;
	for (size_t i = 0; i < count; i++)
		__builtin_prefetch(&by_id[ids[i]], 1);
	for (size_t i = 0; i < count; i++) {
		uintptr_t subscription = (uintptr_t)subscription_of(&by_id[ids[i]]);

		__builtin_prefetch((void *)(subscription + offsetof(struct subscription, msisdn)));
		__builtin_prefetch((void *)(subscription + offsetof(struct subscription, details)));
	}
}

bool hlr_has_room(const struct hlr *hlr)
{
	return journal_used(hlr->journal) < JOURNAL_ENTRIES - JOURNAL_HEADROOM;
}

bool hlr_ready(const struct hlr *hlr)
{
	return hlr->sharing ? journal_used(hlr->journal) < JOURNAL_LIMIT_SHARED : hlr_has_room(hlr);
}

static bool on_ready(void *context)
{
	return !((struct hlr *)context)->paused && hlr_ready(context);
}

static uint64_t on_sweep(void *context, uint64_t now)
{
	struct hlr *hlr = context;
	uint64_t dialogues, review, notices;

	if (hlr->paused)
		return NEVER;
	urcu_memb_read_lock();
	dialogues = tcap_sweep(&hlr->map.tcap, now);
	review = review_sweep(hlr, now);
	notices = notices_sweep(hlr, now);
	urcu_memb_read_unlock();
	return MIN(MIN(dialogues, review), notices);
}

static int send_unitdata(void *context, const struct unitdata *unitdata)
{
	struct link *link = ((struct hlr *)context)->link;

	return link->ops->send(link, unitdata);
}

void hlr_init(struct hlr *hlr)
{
	const struct hlr_config *config = hlr->config;

	/* A reload of the store comes here on another thread, while the link still reads these. */
	if (!hlr->link_user.context)
		hlr->link_user = (struct link_user){ .unitdata = on_unitdata,
			                             .answered = on_answered,
			                             .expect = on_expect,
			                             .ready = on_ready,
			                             .sweep = on_sweep,
			                             .context = hlr };
	hlr->challenge = random_bytes;
	if (hlr->fast)
		hlr->fast->control->title_check = config->title_check;
	subscribers_init(&hlr->subscribers, config->max_subscribers);
	if (hlr->sharing)
		hlr->sharing->by_id =
			reserve(config->max_subscribers * sizeof(struct shared), true);
	hlr->places = zalloc(sizeof(*hlr->places));
	hlr->nodes = zalloc(sizeof(*hlr->nodes));
	notices_init(&hlr->notices);
	hlr->review = (struct review){ 0 };
	hlr->cancels =
		(struct owed_cancels){ reserve(CANCELS_SIZE, false), reserve(CANCELS_SIZE, false) };
	hlr->map = (struct map_provider){
		.tcap = { .network = { send_unitdata, hlr },
		          .address = sccp_address_make(
				  SCCP_PLAN_E164, sccp_calling_title(&config->identity), SSN_HLR),
		          .timeout = config->dialogue_timeout,
		          .capacity = config->max_dialogues },
		.services = services,
		.service_count = ARRAY_SIZE(services),
	};
	map_init(&hlr->map);
}

void hlr_destroy(struct hlr *hlr)
{
	tcap_destroy(&hlr->map.tcap);
	notices_destroy(&hlr->notices);
	if (hlr->sharing)
		unreserve(hlr->sharing->by_id, hlr->subscribers.capacity * sizeof(struct shared));
	subscribers_destroy(&hlr->subscribers);
	for (uint32_t id = 0; id < XHLR_PROFILES_MAX; id++)
		hlr_set_profile(hlr, id, NULL);
	for (uint32_t id = 0; id < XHLR_POLICIES_MAX; id++)
		free(hlr->policies[id]);
	memset(hlr->policies, 0, sizeof(hlr->policies));
	unreserve(hlr->cancels.cells, CANCELS_SIZE);
	unreserve(hlr->cancels.free, CANCELS_SIZE);
	if (hlr->fast)
		fast_clear(hlr->fast);
	free(hlr->nodes);
	free(hlr->places);
}

void hlr_cell_arrays(const struct hlr *hlr, struct cell_array arrays[CELL_TABLES])
{
	const struct subscribers *all = &hlr->subscribers;

	arrays[CELLS_MOBILITY] = (struct cell_array){ (uint8_t *)&all->by_id->mobility,
		                                      sizeof(*all->by_id), all->capacity };
	arrays[CELLS_EXTRA] =
		(struct cell_array){ (uint8_t *)all->extras, CELL_SIZE, all->capacity };
	arrays[CELLS_PLACE] =
		(struct cell_array){ (uint8_t *)hlr->places->cells, CELL_SIZE, PLACES_MAX };
	arrays[CELLS_CANCEL] =
		(struct cell_array){ (uint8_t *)hlr->cancels.cells, CELL_SIZE, NOTICES_MAX };
}

static void clear_cell(struct hlr *hlr, enum cell_table table, uint32_t id, void *cell)
{
	static const uint8_t empty[CELL_SIZE];

	if (memcmp(cell, empty, CELL_SIZE) == 0)
		return;
	memset(cell, 0, CELL_SIZE);
	if (!hlr->sharing)
		hlr_journal(hlr, table, id, cell);
}

void hlr_clear_cells(struct hlr *hlr, struct subscriber *s)
{
	struct shared *known = hlr->sharing ? hlr_shared(hlr, s) : NULL;

	clear_cell(hlr, CELLS_MOBILITY, hlr_id(hlr, s), &s->mobility);
	clear_cell(hlr, CELLS_EXTRA, hlr_id(hlr, s), hlr_extra(hlr, s));
	/* What is on its way to a node outlives the subscriber. */
	if (known && known->born)
		*known = (struct shared){ .in[DOMAIN_CS].sent = known->in[DOMAIN_CS].sent,
			                  .in[DOMAIN_PS].sent = known->in[DOMAIN_PS].sent };
}

void hlr_loaded(struct hlr *hlr)
{
	struct subscribers *all = &hlr->subscribers;

	places_index(hlr->places);
	for (const struct place *p = hlr->places->cells; p < hlr->places->cells + PLACES_MAX; p++)
		if (p->node && p->kind != PLACE_SERVICE_CENTRE)
			nodes_remember(hlr, p->node);
	subscribers_collect_ids(all);
	urcu_memb_read_lock();
	for (struct subscriber *s = all->by_id; s < all->by_id + all->capacity; s++) {
		if (hlr->fast && s + LOOK_AHEAD < all->by_id + all->id_limit)
			fast_prefetch(hlr->fast, s[LOOK_AHEAD].imsi);
		if (s->imsi)
			super_charger_publish(hlr, s);
		else /* A crash may have come between a deletion and this. */
			hlr_clear_cells(hlr, s);
	}
	urcu_memb_read_unlock();
	if (hlr->sharing)
		hlr->sharing->learnt_at = monotonic_now();
	cancel_resume(hlr);
	review_all(hlr);
}
