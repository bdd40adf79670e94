/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hlr/procedures/insert_subscriber_data.h"

#include <osmocom/core/bits.h>

#include "hlr/super_charger.h"
#include "util/counters.h"

#define SERVICE_GRANTED 0
#define OPERATOR_DETERMINED_BARRING 1
#define ODB_GENERAL_DATA_BITS 29
/* No message holds more. */
#define PART_ITEMS_MAX 16U

/* The data is a row of items, and the age follows the last that is listed. */
enum item {
	ITEM_BASIC,
	ITEM_SERVICES,
	ITEM_FIRST_LISTED, /* supplementary services for a VLR, PDP contexts for an SGSN */
};

struct source {
	const struct isd_sequence *sequence;
	digits_t imsi;
	digits_t msisdn;
	struct services services;
	size_t listed;
};

static void add_operator_barring(struct map_insert *out, service_set barring)
{
	static const uint8_t bits[] = { OPERATOR_BARRINGS(SERVICE_CODE) };

	BITS_START(out->odb_general_data, ODB_GENERAL_DATA_BITS);
	for (size_t i = 0; i < ARRAY_SIZE(bits); i++)
		if (barring & BIT(i))
			BITS_SET(out->odb_general_data, bits[i]);
}

/* NetworkAccessMode: packetAndCircuit is 0, and the other two values are our bits. */
static int32_t network_access_mode(uint8_t access)
{
	return access == (BIT(DOMAIN_CS) | BIT(DOMAIN_PS)) ? 0 : access;
}

static void add_basic(struct map_insert *out, const struct source *from)
{
	const struct services *services = &from->services;

	out->msisdn = from->msisdn;
	out->subscriber_status = MAP_INTEGER(
		services->operator_barring ? OPERATOR_DETERMINED_BARRING : SERVICE_GRANTED);
	if (services->operator_barring)
		add_operator_barring(out, services->operator_barring);
	if (from->sequence->domain == DOMAIN_CS)
		SET_OCTET(out->category, services->category);
	else
		out->network_access_mode = MAP_INTEGER(network_access_mode(services->access));
}

static void add_services(struct map_insert *out, const struct source *from)
{
	static const uint8_t tele[] = { TELESERVICES(SERVICE_CODE) };
	static const uint8_t bearer[] = { BEARER_SERVICES(SERVICE_CODE) };
	bool cs = from->sequence->domain == DOMAIN_CS;

	for (size_t i = 0; i < ARRAY_SIZE(tele); i++)
		if (from->services.teleservices & teleservices_of(from->sequence->domain) & BIT(i))
			*LIST_ADD(out->teleservices) =
				(struct map_basic_service){ .tele = ONE_OCTET(tele[i]) };
	for (size_t i = 0; cs && i < ARRAY_SIZE(bearer); i++)
		if (from->services.bearer_services & BIT(i))
			*LIST_ADD(out->bearer_services) =
				(struct map_basic_service){ .bearer = ONE_OCTET(bearer[i]) };
}

static void add_item(struct map_insert *out, const struct source *from, size_t item)
{
	size_t index = item - ITEM_FIRST_LISTED;
	uint8_t code;

	if (item == ITEM_BASIC) {
		add_basic(out, from);
	} else if (item == ITEM_SERVICES) {
		add_services(out, from);
	} else if (index == from->listed) {
		out->age.len = MAP_AGE_LEN;
		osmo_store64be_ext(from->sequence->age, out->age.bytes, MAP_AGE_LEN);
	} else if (from->sequence->domain == DOMAIN_PS) {
		out->complete_data_list_included |= index == 0;
		*LIST_ADD(out->pdp_contexts) = from->services.pdp_contexts.items[index];
	} else if (!services_ss_info(&from->services, index, LIST_ADD(out->provisioned_ss),
	                             &code)) {
		out->provisioned_ss.count--;
	}
}

static void fill(struct map_insert *out, const struct source *from, size_t end)
{
	/* The lists are long, and LIST_ADD() zeroes what is used of them. */
	memset(out, 0, offsetof(struct map_insert, teleservices));
	out->teleservices.count = out->bearer_services.count = 0;
	out->provisioned_ss.count = out->pdp_contexts.count = 0;
	out->imsi = from->sequence->stand_alone ? from->imsi : 0;
	for (size_t item = from->sequence->next_item; item < end; item++)
		add_item(out, from, item);
	/* The node may have the valid age already, from a sequence that we take for lost. Ours
	 * empties its list of contexts, so until the last part it gets an age of zeros, which none
	 * equals. */
	if (from->sequence->stand_alone && from->sequence->domain == DOMAIN_PS &&
	    from->sequence->age)
		out->age.len = MAP_AGE_LEN;
}

struct isd_sequence isd_start(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	uint64_t data_age = hlr_data_age(hlr, subscription_of(s));
	bool with_age = super_charged(hlr, hlr_serving_node(hlr, s, domain));

	return (struct isd_sequence){ .data_age = data_age,
		                      .age = with_age ? MAX(data_age, hlr->age_floor) : 0,
		                      .node = s->mobility.serving[domain],
		                      .domain = domain };
}

bool isd_outdated(const struct hlr *hlr, const struct subscriber *s,
                  const struct isd_sequence *sequence)
{
	return sequence->data_age != hlr_data_age(hlr, subscription_of(s));
}

bool isd_send_part(struct map_dialogue *d, const struct subscriber *s,
                   struct isd_sequence *sequence, map_confirm confirm)
{
	const struct subscription *subscription = subscription_of(s);
	struct source from = { .sequence = sequence,
		               .imsi = s->imsi,
		               .msisdn = subscription->msisdn,
		               .services = hlr_services(hlr_of(d), subscription) };
	struct map_insert part;
	size_t count;

	/* Provisioning runs beside us. What is mixed from two records gets no age. */
	if (sequence->data_age != hlr_data_age(hlr_of(d), subscription))
		sequence->age = sequence->data_age = 0;
	from.listed =
		sequence->domain == DOMAIN_CS ? VLR_SS_COUNT : from.services.pdp_contexts.count;
	count = ITEM_FIRST_LISTED + from.listed + (sequence->age != 0);
	sequence->next_item = MIN(sequence->next_item, count - 1);
	for (size_t end = MIN(count, sequence->next_item + PART_ITEMS_MAX);
	     end > sequence->next_item; end--) {
		fill(&part, &from, end);
		if (!map_request(d, MAP_INSERT_SUBSCRIBER_DATA, &part, confirm))
			continue;
		counters.hlr_inserts_sent++;
		sequence->next_item = end;
		sequence->all_sent = end == count;
		return true;
	}
	return false;
}

void isd_confirmed(struct hlr *hlr, struct subscriber *s, const struct isd_sequence *sequence)
{
	if (s->mobility.serving[sequence->domain] != sequence->node)
		return;
	s->mobility.confirmed_age[sequence->domain] = sequence->data_age;
	hlr->replication->save_location(hlr, s, sequence->domain);
}

void isd_ended(struct hlr *hlr, digits_t imsi, uint32_t id, enum domain domain)
{
	hlr_activity(hlr, id)->inserts[domain]--;
	hlr->replication->sequence_ended(hlr, imsi, id, domain);
}
