/* The HLR's ways in: from the link, from the store and from provisioning. */
#include "hlr/procedures.h"

/* One record can release a whole window of chunks that were held behind a gap. */
#define JOURNAL_HEADROOM (2 * XHLR_TSN_WINDOW)

static const struct map_service services[] = {
	{ MAP_AC_NETWORK_LOC_UP, 2, 3, MAP_UPDATE_LOCATION, update_location_indication },
	{ MAP_AC_GPRS_LOCATION_UPDATE, 3, 3, MAP_UPDATE_GPRS_LOCATION, update_location_indication },
};

static void on_unitdata(void *context, const struct unitdata *unitdata, uint64_t now)
{
	struct hlr *hlr = context;

	urcu_memb_read_lock();
	tcap_receive(&hlr->map.tcap, unitdata, now);
	urcu_memb_read_unlock();
}

static void on_answered(void *context, const struct xhlr_update *update, uint32_t association,
                        uint64_t now)
{
	struct hlr *hlr = context;

	hlr->map.tcap.now = MAX(hlr->map.tcap.now, now);
	urcu_memb_read_lock();
	update_location_settle(hlr, update, association);
	urcu_memb_read_unlock();
}

static bool on_ready(void *context)
{
	const struct hlr *hlr = context;

	return journal_used(hlr->journal) < JOURNAL_ENTRIES - JOURNAL_HEADROOM;
}

static uint64_t on_sweep(void *context, uint64_t now)
{
	struct hlr *hlr = context;
	uint64_t dialogues, notices;

	urcu_memb_read_lock();
	dialogues = tcap_sweep(&hlr->map.tcap, now);
	notices = notices_sweep(hlr, now);
	urcu_memb_read_unlock();
	return MIN(dialogues, notices);
}

static int send_unitdata(void *context, const struct unitdata *unitdata)
{
	struct link *link = ((struct hlr *)context)->link;

	return link->ops->send(link, unitdata);
}

void hlr_init(struct hlr *hlr, uint64_t age_floor)
{
	const struct hlr_config *config = hlr->config;

	hlr->link_user = (struct link_user){ on_unitdata, on_answered, on_ready, on_sweep, hlr };
	hlr->age_floor = age_floor;
	if (hlr->fast)
		STORE(hlr->fast->control->age_floor, age_floor);
	subscribers_init(&hlr->subscribers, config->max_subscribers);
	nodes_init(&hlr->nodes);
	notices_init(&hlr->notices);
	hlr->map = (struct map_provider){
		.tcap = { .network = { send_unitdata, hlr },
		          .address = sccp_address_make(SCCP_PLAN_E164, config->identity.number,
		                                       SSN_HLR),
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
	nodes_destroy(&hlr->nodes);
	subscribers_destroy(&hlr->subscribers);
}

void hlr_load(void *context, const struct subscriber_row *row,
              const struct location location[DOMAIN_COUNT])
{
	struct hlr *hlr = context;

	super_charger_publish(hlr, subscribers_add(&hlr->subscribers, row, location));
	for (int domain = 0; domain < DOMAIN_COUNT; domain++)
		if (location[domain].node)
			nodes_heard(hlr, location[domain].node, 0);
}

void hlr_subscriber_changed(struct hlr *hlr, struct subscriber *s)
{
	urcu_memb_read_lock();
	super_charger_publish(hlr, s);
	for (int domain = 0; domain < DOMAIN_COUNT; domain++)
		if (s->location[domain].node)
			insert_data_owe(hlr, s, domain);
	urcu_memb_read_unlock();
}

/* TS 23.116 5.3 */
void hlr_subscriber_withdrawn(struct hlr *hlr, const struct subscriber *s)
{
	if (hlr->fast)
		fast_remove_subscriber(hlr->fast, s->imsi);
	urcu_memb_read_lock();
	for (int domain = 0; domain < DOMAIN_COUNT; domain++)
		if (s->location[domain].node)
			cancel_withdraw(hlr, s->imsi, &s->location[domain]);
	urcu_memb_read_unlock();
}
