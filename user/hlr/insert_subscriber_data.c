/* Insert Subscriber Data: its contents, and its stand-alone use (TS 23.116 5.2.1). */
#include <osmocom/core/bits.h>

#include "hlr/procedures.h"
#include "util/counters.h"

#define CATEGORY_ORDINARY 0x0a
#define SERVICE_GRANTED 0
#define PACKET_AND_CIRCUIT 0

/* TS 29.002 17.7.9 */
enum teleservice {
	TELEPHONY = 0x11,
	SHORT_MESSAGE_MT = 0x21,
	SHORT_MESSAGE_MO = 0x22,
};

/* IPv4 with any APN, at best effort (TS 24.008 10.5.6.4, 10.5.6.5). */
static const struct map_pdp_context any_apn = {
	.id = { true, 1 },
	.type = { 2, { 0xf1, 0x21 } },
	.qos = { 3, { 0x23, 0x92, 0x1f } },
	.apn = { 2, { 1, '*' } },
};

static void add_teleservice(struct map_insert *out, enum teleservice code)
{
	out->teleservices.items[out->teleservices.count++] =
		(struct map_basic_service){ { 1, { code } } };
}

uint64_t insert_data_fill(struct map_insert *out, const struct hlr *hlr, const struct subscriber *s,
                          enum domain domain, bool super_charged)
{
	const struct subscription *subscription = subscription_of(s);
	uint64_t age = hlr_age(hlr, subscription);

	*out = (struct map_insert){ .msisdn = subscription->msisdn,
		                    .subscriber_status = MAP_INTEGER(SERVICE_GRANTED) };
	if (domain == DOMAIN_CS) {
		out->category.len = 1;
		out->category.bytes[0] = CATEGORY_ORDINARY;
		add_teleservice(out, TELEPHONY);
	} else {
		out->complete_data_list_included = true;
		out->pdp_contexts.items[out->pdp_contexts.count++] = any_apn;
		out->network_access_mode = MAP_INTEGER(PACKET_AND_CIRCUIT);
	}
	add_teleservice(out, SHORT_MESSAGE_MT);
	add_teleservice(out, SHORT_MESSAGE_MO);
	if (super_charged) {
		out->age.len = MAP_AGE_LEN;
		osmo_store64be_ext(age, out->age.bytes, MAP_AGE_LEN);
	}
	return age;
}

static bool still_owed(struct hlr *hlr, struct notice *n)
{
	struct subscriber *s = subscribers_find(&hlr->subscribers, n->imsi);

	if (!s || !s->insert_owed[n->domain])
		return false;
	if (n->node != s->location[n->domain].node)
		n->version = 3;
	n->node = s->location[n->domain].node;
	return true;
}

static bool request(struct map_dialogue *d, const struct notice *n, map_confirm confirm)
{
	struct subscriber *s = subscribers_find(&hlr_of(d)->subscribers, n->imsi);
	struct map_insert data;

	if (!s)
		return false;
	s->insert_owed[n->domain] = false;
	insert_data_fill(&data, hlr_of(d), s, n->domain, s->location[n->domain].super_charged);
	data.imsi = n->imsi;
	counters.hlr_inserts_sent++;
	return map_request(d, MAP_INSERT_SUBSCRIBER_DATA, &data, confirm);
}

static void will_repeat(struct hlr *hlr, const struct notice *n)
{
	struct subscriber *s = subscribers_find(&hlr->subscribers, n->imsi);

	if (s && s->location[n->domain].node == n->node)
		s->insert_owed[n->domain] = true;
}

static const struct notice_type stand_alone = {
	.name = "Insert Subscriber Data",
	.context = MAP_AC_SUBSCRIBER_DATA_MNGT,
	.still_owed = still_owed,
	.request = request,
	.will_repeat = will_repeat,
};

void insert_data_owe(struct hlr *hlr, struct subscriber *s, enum domain domain)
{
	s->insert_owed[domain] = true;
	notices_add(hlr,
	            &(struct notice){ .type = &stand_alone, .imsi = s->imsi, .domain = domain });
}
