/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hlr/procedures/insert_subscriber_data.h"

#include <osmocom/core/bits.h>

#include "hlr/super_charger.h"
#include "util/problem.h"

#define SERVICE_GRANTED 0
#define OPERATOR_DETERMINED_BARRING 1
#define ODB_GENERAL_DATA_BITS 29
#define ODB_GENERAL_DATA_BITS_V2 6
#define ACCESS_RESTRICTION_BITS 8
/* No message holds more. */
#define PART_ITEMS_MAX 20U

/* The data is a row of items, and the age follows the last that is listed. */
enum item {
	ITEM_BASIC,
	ITEM_SERVICES,
	ITEM_CAMEL,
	ITEM_FIRST_LISTED, /* supplementary services, and then an SGSN's PDP contexts */
};

struct source {
	const struct isd_sequence *sequence;
	digits_t imsi;
	digits_t msisdn;
	struct services services;
	const struct node_record *node;
	struct countries countries;
	uint8_t version;
	size_t first_ss, ss_count;
	size_t listed;
};

/* TS 23.078 4.6.8.1 and TS 23.015 2.1.1 leave both substitutes to the operator. */
struct services services_at(const struct hlr *hlr, const struct subscription *subscription,
                            const struct node_record *node, uint16_t lacks)
{
	struct services s = hlr_services(hlr, subscription);
	bool bars = s.camel.without == WITHOUT_CAMEL_BAR;

	if (bars && camel_is_lacking(&s.camel, O_CSI, node->capabilities) && node->kind == NODE_VLR)
		s.call_barring.groups[BAOC] |= ALL_CALL_GROUPS;
	if (bars && camel_is_lacking(&s.camel, SMS_CSI, node->capabilities))
		s.teleservices &= ~BIT(SMS_MO);
	for (int barring = BAOC; (lacks & LACKS_OPERATOR_BARRING) && barring <= BOIC_EX_HC;
	     barring++)
		if (s.operator_barring & BIT(barring))
			s.call_barring.groups[barring] = ALL_GROUPS;
	if (node->kind == NODE_SGSN) {
		s.teleservices &= BIT(SMS_MT) | BIT(SMS_MO);
		s.bearer_services = 0;
	}
	return s;
}

size_t ss_entries_for(const struct node_record *node, size_t *first)
{
	*first = node->kind == NODE_VLR ? 0 : SS_FIRST_BARRING_ENTRY;
	if (node->kind == NODE_VLR)
		return SS_ENTRIES;
	return node->capabilities & CAN_BAR_SMS ? SS_BARRING_ENTRIES : 0;
}

static void add_operator_barring(struct map_insert *out, service_set barring, uint8_t version)
{
	static const uint8_t bits[] = { OPERATOR_BARRINGS(SERVICE_CODE) };
	int count = version < 3 ? ODB_GENERAL_DATA_BITS_V2 : ODB_GENERAL_DATA_BITS;

	out->subscriber_status = MAP_INTEGER(SERVICE_GRANTED);
	for (size_t i = 0; i < ARRAY_SIZE(bits); i++) {
		if (!(barring & BIT(i)) || bits[i] >= count)
			continue;
		out->subscriber_status = MAP_INTEGER(OPERATOR_DETERMINED_BARRING);
		BITS_START(out->odb_general_data, count);
		BITS_SET(out->odb_general_data, bits[i]);
	}
}

static void add_access_restriction(struct map_insert *out, service_set restriction)
{
	static const uint8_t bits[] = { RADIO_ACCESSES(SERVICE_CODE) };

	BITS_START(out->access_restriction, ACCESS_RESTRICTION_BITS);
	for (size_t i = 0; i < ARRAY_SIZE(bits); i++)
		if (restriction & BIT(i))
			BITS_SET(out->access_restriction, bits[i]);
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
	add_operator_barring(out, services->operator_barring, from->version);
	if (from->sequence->domain == DOMAIN_CS)
		SET_OCTET(out->category, services->category);
	if (from->sequence->domain == DOMAIN_PS || from->sequence->occasion == ISD_RESTORE)
		out->network_access_mode = MAP_INTEGER(network_access_mode(services->access));
	/* No Delete lifts a restriction. */
	if (services->access_restriction || from->sequence->occasion == ISD_CLEARING)
		add_access_restriction(out, services->access_restriction);
}

static void add_services(struct map_insert *out, const struct source *from)
{
	static const uint8_t tele[] = { TELESERVICES(SERVICE_CODE) };
	static const uint8_t bearer[] = { BEARER_SERVICES(SERVICE_CODE) };

	for (size_t i = 0; i < ARRAY_SIZE(tele); i++)
		if (from->services.teleservices & BIT(i))
			*LIST_ADD(out->teleservices) =
				(struct map_basic_service){ .tele = ONE_OCTET(tele[i]) };
	for (size_t i = 0; i < ARRAY_SIZE(bearer); i++)
		if (from->services.bearer_services & BIT(i))
			*LIST_ADD(out->bearer_services) =
				(struct map_basic_service){ .bearer = ONE_OCTET(bearer[i]) };
}

static void add_camel(struct map_insert *out, const struct source *from)
{
	const struct camel *camel = &from->services.camel;
	struct map_csi sms = camel_csi_for(camel, SMS_CSI, from->node->capabilities);

	if (from->sequence->domain == DOMAIN_PS) {
		out->sgsn_sms_csi = sms;
	} else {
		out->o_csi = camel_csi_for(camel, O_CSI, from->node->capabilities);
		out->sms_csi = sms;
	}
}

static void add_item(struct map_insert *out, const struct source *from, size_t item)
{
	const struct services *services = &from->services;
	size_t index = item - ITEM_FIRST_LISTED;

	if (item == ITEM_BASIC) {
		add_basic(out, from);
	} else if (item == ITEM_SERVICES) {
		add_services(out, from);
	} else if (item == ITEM_CAMEL) {
		add_camel(out, from);
	} else if (index == from->listed) {
		out->age.len = MAP_AGE_LEN;
		osmo_store64be_ext(from->sequence->age, out->age.bytes, MAP_AGE_LEN);
	} else if (index >= from->ss_count) {
		out->complete_data_list_included |= index == from->ss_count;
		*LIST_ADD(out->pdp_contexts) = pdp_context_for(
			&services->pdp_contexts, index - from->ss_count,
			services->charging_characteristics, from->node->capabilities);
	} else if (!ss_entry(services, from->first_ss + index, from->sequence->domain,
	                     from->countries, LIST_ADD(out->provisioned_ss))) {
		out->provisioned_ss.count--;
	}
}

static void fill(struct map_insert *out, const struct source *from, size_t end)
{
	/* The lists are long, and LIST_ADD() zeroes what is used of them. */
	memset(out, 0, offsetof(struct map_insert, teleservices));
	out->teleservices.count = out->bearer_services.count = 0;
	out->provisioned_ss.count = out->pdp_contexts.count = 0;
	out->imsi = from->sequence->occasion >= ISD_STAND_ALONE ? from->imsi : 0;
	for (size_t item = from->sequence->next_item; item < end; item++)
		add_item(out, from, item);
	/* The node may have the valid age already, from a sequence that we take for lost. Ours
	 * empties its list of contexts, so until the last part it gets an age of zeros, which none
	 * equals. */
	if (from->sequence->occasion >= ISD_STAND_ALONE && from->sequence->domain == DOMAIN_PS &&
	    from->sequence->age)
		out->age.len = MAP_AGE_LEN;
	if (from->sequence->occasion == ISD_IN_DOUBT && from->node->super_charged)
		out->age.len = MAP_AGE_LEN;
}

struct isd_sequence isd_start(const struct hlr *hlr, const struct subscriber *s, enum domain domain,
                              enum isd_occasion occasion)
{
	const struct subscription *subscription = subscription_of(s);
	const struct node_record *node = hlr_serving_node(hlr, s, domain);
	struct isd_sequence sequence = { .data_age = hlr_data_age(hlr, subscription),
		                         .node = s->mobility.serving[domain],
		                         .domain = domain,
		                         .occasion = occasion };

	if (super_charged(hlr, node) && occasion != ISD_IN_DOUBT)
		sequence.age = hlr_age_for(hlr, subscription, sequence.data_age, node);
	return sequence;
}

static uint16_t lacks_in(const struct map_insert_result *result)
{
	static const uint8_t tele[] = { TELESERVICES(SERVICE_CODE) };
	static const uint8_t bearer[] = { BEARER_SERVICES(SERVICE_CODE) };
	uint16_t lacks = 0;

	/* A code may also be that of a whole group. */
	for (size_t i = 0; i < result->teleservices.count; i++) {
		uint8_t code = result->teleservices.items[i].code.bytes[0];

		for (size_t row = 0; row < ARRAY_SIZE(tele); row++)
			if (code == tele[row] || code == (tele[row] & 0xf0))
				lacks |= LACKS_TELESERVICE(row);
	}
	for (size_t i = 0; i < result->bearer_services.count; i++)
		for (size_t row = 0; row < ARRAY_SIZE(bearer); row++)
			if ((result->bearer_services.items[i].code.bytes[0] | 7) == bearer[row])
				lacks |= LACKS_BEARER_SERVICE(row);
	for (int barring = BAOC; barring <= BOIC_EX_HC; barring++)
		if (BITS_HAVE(result->odb_general_data, barring))
			lacks |= LACKS_OPERATOR_BARRING;
	return lacks;
}

bool isd_take_result(struct isd_sequence *sequence, const struct map_insert_result *result)
{
	uint16_t lacks = lacks_in(result);

	if (lacks || result->ss_list.count || result->odb_general_data.len)
		PROBLEM(hlr_unsupported, DHLR,
		        "a node does not support %u teleservices, %u bearer services, %u "
		        "supplementary "
		        "services and %s operator barring of those that it has been sent",
		        result->teleservices.count, result->bearer_services.count,
		        result->ss_list.count, result->odb_general_data.len ? "some" : "no");
	/* Call barring stands in, so the supplementary services go out again. */
	if (lacks & ~sequence->lacks & LACKS_OPERATOR_BARRING) {
		sequence->next_item = MIN(sequence->next_item, ITEM_FIRST_LISTED);
		sequence->all_sent = false;
	}
	sequence->lacks |= lacks;
	return !sequence->all_sent;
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
	const struct node_record *node = hlr_node(hlr_of(d), sequence->node);
	struct source from = { .sequence = sequence,
		               .imsi = s->imsi,
		               .msisdn = subscription->msisdn,
		               .services =
		                       services_at(hlr_of(d), subscription, node, sequence->lacks),
		               .node = node,
		               .countries = hlr_countries(hlr_of(d), node->number),
		               .version = d->version };
	struct map_insert part;
	size_t count;

	/* Provisioning runs beside us. What is mixed from two records gets no age. */
	if (sequence->data_age != hlr_data_age(hlr_of(d), subscription))
		sequence->age = sequence->data_age = 0;
	from.listed = from.ss_count = ss_entries_for(node, &from.first_ss);
	if (sequence->domain == DOMAIN_PS)
		from.listed += from.services.pdp_contexts.count;
	count = ITEM_FIRST_LISTED + from.listed + (sequence->age != 0);
	sequence->next_item = MIN(sequence->next_item, count - 1);
	for (size_t end = MIN(count, sequence->next_item + PART_ITEMS_MAX);
	     end > sequence->next_item; end--) {
		fill(&part, &from, end);
		/* One item goes out even if the addresses leave too little room for it. */
		if (end > sequence->next_item + 1U &&
		    !map_request_fits(d, MAP_INSERT_SUBSCRIBER_DATA, &part))
			continue;
		if (!map_request(d, MAP_INSERT_SUBSCRIBER_DATA, &part, confirm))
			return false;
		counters.hlr_inserts_sent++;
		sequence->next_item = end;
		sequence->all_sent = end == count;
		return true;
	}
	return false;
}

/* With no room for another record, the node is taken to lack what it did before. */
static void note_lacks(struct hlr *hlr, struct subscriber *s, const struct isd_sequence *sequence)
{
	struct node_record node = *hlr_node(hlr, sequence->node);
	struct admission_entry *admitted = admission_remember(hlr, node.number);
	node_id id;

	if (admitted)
		admitted->lacks[node.kind] = sequence->lacks;
	if (node.lacks == sequence->lacks)
		return;
	node.lacks = sequence->lacks;
	node.reset_owed = false;
	id = hlr_intern_node(hlr, &node);
	if (id)
		s->mobility.serving[sequence->domain] = id;
}

void isd_confirmed(struct hlr *hlr, struct subscriber *s, const struct isd_sequence *sequence)
{
	if (s->mobility.serving[sequence->domain] != sequence->node)
		return;
	note_lacks(hlr, s, sequence);
	s->mobility.confirmed_age[sequence->domain] = sequence->data_age;
	hlr->replication->save_location(hlr, s, sequence->domain);
}

void isd_ended(struct hlr *hlr, digits_t imsi, uint32_t id, enum domain domain)
{
	hlr_activity(hlr, id)->inserts[domain]--;
	hlr->replication->sequence_ended(hlr, imsi, id, domain);
}
