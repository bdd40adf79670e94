/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The HLR's start and end, and its calls from the link. */
#include <stdlib.h>

#include "hlr/provisioned.h"
#include "hlr/subscriber.h"
#include "hlr/super_charger.h"
#include "util/counters.h"

/* While loading, XDP's bucket for the subscriber so far ahead is fetched. */
#define LOOK_AHEAD 16
#define CANCELS_SIZE (OUTBOUND_MAX * sizeof(struct owed_cancel))

static void on_unitdata(void *context, const struct unitdata *unitdata, uint64_t now)
{
	struct hlr *hlr = context;

	if (hlr->paused)
		return;
	urcu_memb_read_lock();
	tcap_receive(&hlr->map.tcap, unitdata, now);
	outbound_observe(hlr, unitdata);
	urcu_memb_read_unlock();
	count_time(&counters.latency, monotonic_now() - now);
}

static void on_answered(void *context, const struct xhlr_update *update, uint32_t association,
                        uint64_t now)
{
	struct hlr *hlr = context;

	hlr->map.tcap.now = MAX(hlr->map.tcap.now, now);
	urcu_memb_read_lock();
	hlr->procedures->settle(hlr, update, association, now);
	urcu_memb_read_unlock();
}

/* A subscriber and its subscription are two cache misses. Begun early, they overlap other work. */
static void on_expect(void *context, uint32_t id)
{
	const struct hlr *hlr = context;

	if (!hlr->paused)
		subscribers_prefetch(&hlr->subscribers, id);
}

static bool on_ready(void *context)
{
	const struct hlr *hlr = context;

	return !hlr->paused && hlr_ready(hlr);
}

static bool on_has_reserve(void *context)
{
	const struct hlr *hlr = context;

	return !hlr->paused && journal_has_room(hlr->journal, HLR_JOURNAL_RESERVE_LIMIT);
}

static uint64_t on_sweep(void *context, uint64_t now)
{
	struct hlr *hlr = context;
	uint64_t dialogues, resync, outbound;

	if (hlr->paused)
		return NEVER;
	urcu_memb_read_lock();
	dialogues = tcap_sweep(&hlr->map.tcap, now);
	resync = resync_sweep(hlr, now);
	outbound = outbound_sweep(hlr, now);
	urcu_memb_read_unlock();
	return MIN(MIN(dialogues, resync), outbound);
}

static int send_unitdata(void *context, const struct unitdata *unitdata)
{
	struct link *link = ((struct hlr *)context)->link;

	return link->ops->send(link, unitdata);
}

static void start_map(struct hlr *hlr)
{
	const struct hlr_config *config = hlr->config;

	hlr->map = (struct map_provider){
		.tcap = { .network = { .put = send_unitdata, .context = hlr },
		          .address = sccp_address_make(
				  SCCP_PLAN_E164, sccp_calling_title(&config->identity), SSN_HLR),
		          .sccp = &config->sccp,
		          .timeout = config->dialogue_timeout,
		          .long_timeout = config->ussd.timeout,
		          .capacity = config->max_dialogues },
		.country = sccp_country(&config->identity),
	};
	dispatch_init(hlr);
	map_init(&hlr->map);
}

/* Only once: a reload of the store comes to hlr_init() on another thread, while the link still
 * reads these. */
static void set_callbacks(struct hlr *hlr)
{
	if (!hlr->replication)
		hlr->replication = &single_machine;
	hlr->link_user = (struct link_user){ .unitdata = on_unitdata,
		                             .answered = on_answered,
		                             .expect = on_expect,
		                             .ready = on_ready,
		                             .has_reserve = on_has_reserve,
		                             .sweep = on_sweep,
		                             .context = hlr };
}

void hlr_init(struct hlr *hlr)
{
	if (!hlr->link_user.context)
		set_callbacks(hlr);
	hlr->life++;
	hlr->challenge = random_bytes;
	if (hlr->fast)
		hlr->fast->control->title_check = hlr->config->title_check;
	subscribers_init(&hlr->subscribers, hlr->config->max_subscribers);
	hlr->replication->init(hlr);
	hlr->nodes = node_records_new(&hlr->subscribers, hlr->journal);
	hlr->admission = zalloc(sizeof(*hlr->admission));
	outbound_init(&hlr->outbound);
	hlr->resync = (struct resync_scan){ 0 };
	hlr->cancels = (struct owed_cancels){ .records = reserve(CANCELS_SIZE, false),
		                              .free = reserve(CANCELS_SIZE, false) };
	start_map(hlr);
}

void hlr_destroy(struct hlr *hlr)
{
	tcap_destroy(&hlr->map.tcap);
	dispatch_destroy(hlr);
	outbound_destroy(&hlr->outbound);
	hlr->replication->destroy(hlr);
	subscribers_destroy(&hlr->subscribers);
	for (uint32_t id = 0; id < XHLR_PROFILES_MAX; id++)
		hlr_set_profile(hlr, id, NULL);
	for (uint32_t id = 0; id < XHLR_POLICIES_MAX; id++)
		free(hlr->policies[id]);
	memset(hlr->policies, 0, sizeof(hlr->policies));
	unreserve(hlr->cancels.records, CANCELS_SIZE);
	unreserve(hlr->cancels.free, CANCELS_SIZE);
	if (hlr->fast)
		fast_clear(hlr->fast);
	admission_destroy(hlr->admission);
	free(hlr->nodes);
}

void hlr_state_arrays(const struct hlr *hlr, struct state_array arrays[STATE_TABLES])
{
	const struct subscribers *all = &hlr->subscribers;

	arrays[STATE_MOBILITY] = (struct state_array){ .first = (uint8_t *)&all->by_id->mobility,
		                                       .stride = sizeof(*all->by_id),
		                                       .count = all->capacity };
	arrays[STATE_SQN_AND_WAITING] =
		(struct state_array){ .first = (uint8_t *)all->sqn_and_waiting,
		                      .stride = STATE_RECORD_SIZE,
		                      .count = all->capacity };
	arrays[STATE_NODES] = (struct state_array){ .first = (uint8_t *)hlr->nodes->by_id,
		                                    .stride = STATE_RECORD_SIZE,
		                                    .count = NODE_RECORDS_MAX };
	arrays[STATE_UPDATE_TIMES] =
		(struct state_array){ .first = (uint8_t *)&all->by_id->update_times,
		                      .stride = sizeof(*all->by_id),
		                      .count = hlr->subscribers.capacity / UPDATE_TIMES_IN_RECORD +
		                               1 };
	arrays[STATE_CANCELS] = (struct state_array){ .first = (uint8_t *)hlr->cancels.records,
		                                      .stride = STATE_RECORD_SIZE,
		                                      .count = OUTBOUND_MAX };
}

static void admit_known_nodes(struct hlr *hlr)
{
	for (uint32_t id = 1; id < NODE_RECORDS_MAX; id++) {
		const struct node_record *node = hlr_node(hlr, id);

		if (node->number && node->kind != NODE_SERVICE_CENTRE)
			admission_remember_record(hlr, node);
	}
}

void hlr_loaded(struct hlr *hlr)
{
	struct subscribers *all = &hlr->subscribers;

	node_records_index(hlr->nodes);
	admit_known_nodes(hlr);
	subscribers_collect_ids(all);
	urcu_memb_read_lock();
	for (struct subscriber *s = all->by_id; s < all->by_id + all->capacity; s++) {
		if (hlr->fast && s + LOOK_AHEAD < all->by_id + all->id_limit)
			fast_prefetch(hlr->fast, s[LOOK_AHEAD].imsi);
		if (s->imsi)
			super_charger_publish(hlr, s);
		else /* A crash may have come between a deletion and this. */
			hlr->replication->clear_state(hlr, s);
	}
	urcu_memb_read_unlock();
	hlr->replication->loaded(hlr);
	hlr->procedures->resume_cancels(hlr);
	resync_start(hlr);
}
