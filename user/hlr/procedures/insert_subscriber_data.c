/* Insert Subscriber Data: the data as a row of items, cut into as few messages as will hold them.
 * The age is the last item, so that a broken series never leaves a valid age on partial data. */
#include <osmocom/core/bits.h>

#include "hlr/procedures.h"
#include "util/counters.h"

#define SERVICE_GRANTED 0
#define OPERATOR_DETERMINED_BARRING 1
/* No message holds more. */
#define PART_ITEMS_MAX 16U

enum item {
	ITEM_BASIC,
	ITEM_SERVICES,
	ITEM_FIRST_LISTED, /* supplementary services for a VLR, PDP contexts for an SGSN */
};

struct source {
	const struct series *series;
	digits_t imsi;
	digits_t msisdn;
	struct services services;
	size_t listed;
};

/* ODB-GeneralData, 29 bits. */
static void add_operator_barring(struct map_insert *out, uint8_t barring)
{
	static const uint8_t bits[] = { OPERATOR_BARRINGS(SERVICE_CODE) };

	out->odb_general_data.len = 5;
	out->odb_general_data.bytes[0] = 3;
	for (size_t i = 0; i < ARRAY_SIZE(bits); i++)
		if (barring & BIT(i))
			out->odb_general_data.bytes[1 + bits[i] / 8] |= 0x80 >> bits[i] % 8;
}

static void add_basic(struct map_insert *out, const struct source *from)
{
	const struct services *services = &from->services;

	out->msisdn = from->msisdn;
	out->subscriber_status = MAP_INTEGER(
		services->operator_barring ? OPERATOR_DETERMINED_BARRING : SERVICE_GRANTED);
	if (services->operator_barring)
		add_operator_barring(out, services->operator_barring);
	if (from->series->domain == DOMAIN_CS)
		SET_OCTET(out->category, services->category);
	else /* packetAndCircuit is 0; the other two values are our bits */
		out->network_access_mode = MAP_INTEGER(services->access % 3);
}

static void add_services(struct map_insert *out, const struct source *from)
{
	static const uint8_t tele[] = { TELESERVICES(SERVICE_CODE) };
	static const uint8_t bearer[] = { BEARER_SERVICES(SERVICE_CODE) };
	bool cs = from->series->domain == DOMAIN_CS;

	for (size_t i = 0; i < ARRAY_SIZE(tele); i++)
		if (from->services.teleservices & teleservices_of(from->series->domain) & BIT(i))
			*LIST_ADD(out->teleservices) =
				(struct map_basic_service){ .tele = { 1, { tele[i] } } };
	for (size_t i = 0; cs && i < ARRAY_SIZE(bearer); i++)
		if (from->services.bearer_services & BIT(i))
			*LIST_ADD(out->bearer_services) =
				(struct map_basic_service){ .bearer = { 1, { bearer[i] } } };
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
		osmo_store64be_ext(from->series->age, out->age.bytes, MAP_AGE_LEN);
	} else if (from->series->domain == DOMAIN_PS) {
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
	out->imsi = from->series->stand_alone ? from->imsi : 0;
	for (size_t item = from->series->next_item; item < end; item++)
		add_item(out, from, item);
	/* The node may have the valid age already, from a series that we take for lost. Ours
	 * empties its list of contexts, so until the last part it gets an age of zeros, which none
	 * equals. */
	if (from->series->stand_alone && from->series->domain == DOMAIN_PS && from->series->age)
		out->age.len = MAP_AGE_LEN;
}

struct series series_start(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	uint64_t data_age = hlr_data_age(hlr, subscription_of(s));
	bool with_age = super_charged(hlr, hlr_place(hlr, s, domain));

	return (struct series){ .data_age = data_age,
		                .age = with_age ? MAX(data_age, hlr->age_floor) : 0,
		                .place = s->mobility.place[domain],
		                .domain = domain };
}

bool series_outdated(const struct hlr *hlr, const struct subscriber *s, const struct series *series)
{
	return series->data_age != hlr_data_age(hlr, subscription_of(s));
}

bool series_request(struct map_dialogue *d, const struct subscriber *s, struct series *series,
                    map_confirm confirm)
{
	const struct subscription *subscription = subscription_of(s);
	struct source from = { series, s->imsi, subscription->msisdn,
		               hlr_services(hlr_of(d), subscription) };
	struct map_insert part;
	size_t count;

	/* Provisioning runs beside us. What is mixed from two records gets no age. */
	if (series->data_age != hlr_data_age(hlr_of(d), subscription))
		series->age = series->data_age = 0;
	from.listed = series->domain == DOMAIN_CS ? VLR_SS_COUNT : from.services.pdp_contexts.count;
	count = ITEM_FIRST_LISTED + from.listed + (series->age != 0);
	series->next_item = MIN(series->next_item, count - 1);
	for (size_t end = MIN(count, series->next_item + PART_ITEMS_MAX); end > series->next_item;
	     end--) {
		fill(&part, &from, end);
		if (!map_request(d, MAP_INSERT_SUBSCRIBER_DATA, &part, confirm))
			continue;
		counters.hlr_inserts_sent++;
		series->next_item = end;
		series->all_sent = end == count;
		return true;
	}
	return false;
}

void series_confirmed(struct hlr *hlr, struct subscriber *s, const struct series *series)
{
	if (s->mobility.place[series->domain] != series->place)
		return;
	s->mobility.held[series->domain] = series->data_age;
	hlr_save_location(hlr, s, series->domain);
}
