#include "serving/node.h"

#include <search.h>
#include <stdlib.h>

/* TS 29.002 17.1.2, timer m */
#define DIALOGUE_TIMEOUT (30 * SECONDS)
#define SLS_COUNT 16

struct updating {
	struct visitor *visitor;
	bool inserted;
};

static struct serving_node *node_of(const struct map_dialogue *d)
{
	return container_of(map_provider_of(d), struct serving_node, map);
}

static int by_imsi(const void *left, const void *right)
{
	const struct visitor *a = left, *b = right;

	return (a->imsi > b->imsi) - (a->imsi < b->imsi);
}

struct visitor *serving_find(const struct serving_node *node, digits_t imsi)
{
	struct visitor **found = tfind(&(struct visitor){ .imsi = imsi }, &node->visitors, by_imsi);

	return found ? *found : NULL;
}

void serving_forget(struct visitor *v)
{
	*v = (struct visitor){ .imsi = v->imsi };
}

static void take_data(const struct serving_node *node, struct visitor *v,
                      const struct map_insert *data)
{
	if (data->msisdn)
		v->msisdn = data->msisdn;
	if (node->super_charged && data->age.len)
		v->age = data->age;
	v->has_data = true;
}

/* 5.2.2.1: data that comes with an update replaces all that was retained. */
static void on_insert_in_update(struct map_dialogue *d, const union map_argument *argument)
{
	struct updating *state = MAP_STATE(d, struct updating);

	if (!state->inserted)
		serving_forget(state->visitor);
	state->inserted = true;
	take_data(node_of(d), state->visitor, &argument->insert);
	map_respond(d, NULL);
}

static void on_insert(struct map_dialogue *d, const union map_argument *argument)
{
	struct visitor *v = serving_find(node_of(d), argument->insert.imsi);

	if (!v || !v->has_data) {
		map_respond_error(d, (struct map_error){ .code = MAP_UNIDENTIFIED_SUBSCRIBER });
		return;
	}
	take_data(node_of(d), v, &argument->insert);
	map_respond(d, NULL);
}

/* It keeps no services, so there is nothing to take away. */
static void on_delete(struct map_dialogue *d, const union map_argument *argument)
{
	map_respond(d, NULL);
}

/* 5.2.3.0: a Super-Charged node lets the subscriber go but keeps the data. */
static void on_cancel(struct map_dialogue *d, const union map_argument *argument)
{
	const struct map_cancel *cancel = &argument->cancel;
	struct visitor *v = serving_find(node_of(d), cancel->imsi);

	if (v && v->age.len && cancel->cancellation_type.value == MAP_UPDATE_PROCEDURE)
		v->attached = false;
	else if (v)
		serving_forget(v);
	map_respond(d, NULL);
}

static const struct map_service services[] = {
	{ MAP_AC_NETWORK_LOC_UP, 2, 0, MAP_INSERT_SUBSCRIBER_DATA, on_insert_in_update },
	{ MAP_AC_GPRS_LOCATION_UPDATE, 3, 0, MAP_INSERT_SUBSCRIBER_DATA, on_insert_in_update },
	{ MAP_AC_SUBSCRIBER_DATA_MNGT, 2, 3, MAP_INSERT_SUBSCRIBER_DATA, on_insert },
	{ MAP_AC_SUBSCRIBER_DATA_MNGT, 2, 3, MAP_DELETE_SUBSCRIBER_DATA, on_delete },
	{ MAP_AC_LOCATION_CANCELLATION, 2, 3, MAP_CANCEL_LOCATION, on_cancel },
};

void serving_init(struct serving_node *node, struct unitdata_sink network, uint32_t max_dialogues)
{
	uint8_t ssn = node->domain == DOMAIN_CS ? SSN_VLR : SSN_SGSN;

	node->map = (struct map_provider){
		.tcap = { .network = network,
		          .address = sccp_address_make(SCCP_PLAN_E164, node->number, ssn),
		          .timeout = DIALOGUE_TIMEOUT,
		          .capacity = max_dialogues },
		.services = services,
		.service_count = ARRAY_SIZE(services),
	};
	map_init(&node->map);
}

void serving_destroy(struct serving_node *node)
{
	tcap_destroy(&node->map.tcap);
	tdestroy(node->visitors, free);
}

/* Figure 5: after an error the retained data is not valid. We keep none of it. */
static void on_updated(struct map_dialogue *d, const struct map_outcome *outcome)
{
	const struct updating *state = MAP_STATE(d, struct updating);
	struct serving_node *node = node_of(d);

	if (outcome->kind == MAP_SUCCEEDED)
		state->visitor->attached = true;
	else
		serving_forget(state->visitor);
	node->updated(node,
	              &(struct update_report){ state->visitor->imsi, outcome, state->inserted });
}

static struct visitor *find_or_add(struct serving_node *node, digits_t imsi)
{
	struct visitor *v = serving_find(node, imsi);

	if (!v) {
		v = zalloc(sizeof(*v));
		v->imsi = imsi;
		OSMO_ASSERT(tsearch(v, &node->visitors, by_imsi));
	}
	return v;
}

bool serving_update(struct serving_node *node, digits_t imsi, const struct sccp_address *hlr)
{
	bool cs = node->domain == DOMAIN_CS;
	struct visitor *v = find_or_add(node, imsi);
	struct map_update update = {
		.imsi = imsi,
		.node = node->number,
		.msc = node->msc,
		.sgsn_address = node->address,
		.send_subscriber_data = node->super_charged && !v->age.len,
		.subscriber_data_stored = v->age,
	};
	struct map_dialogue *d =
		map_open(&node->map, cs ? MAP_AC_NETWORK_LOC_UP : MAP_AC_GPRS_LOCATION_UPDATE, 3,
	                 hlr, &(struct route){ .sls = digits_hash(imsi, SLS_COUNT) });

	if (!d)
		return false;
	MAP_STATE(d, struct updating)->visitor = v;
	OSMO_ASSERT(map_request(d, cs ? MAP_UPDATE_LOCATION : MAP_UPDATE_GPRS_LOCATION, &update,
	                        on_updated));
	map_flush(d);
	return true;
}
