/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Location updating in the serving node: TS 23.116 4.1, 5.2.2.1, 5.6, 6.1 and 6.3. */
#include "serving/internal.h"

static void report_failure(struct serving_node *node, void *mobile, digits_t imsi,
                           enum update_result result, struct map_error error)
{
	node->ops->updated(
		node, &(struct update_report){
			      .mobile = mobile, .imsi = imsi, .result = result, .error = error });
}

static void accept(struct serving_node *node, struct visitor *v, const struct arrival *arrival,
                   digits_t hlr_number)
{
	struct update_report report = { arrival->mobile, v->imsi, UPDATE_ACCEPTED,
		                        .hlr_number = hlr_number,
		                        .inserted = hlr_number && v->inserted };

	v->attached = true;
	if (arrival->temsi)
		v->temsi = arrival->temsi;
	visitor_touch(node, v);
	tmsi_allocate(node, v);
	report.tmsi = v->tmsi;
	if (node->ops->updated(node, &report) || !hlr_number)
		return;
	/* TR 23.912 5.5: the HLR has the subscriber here, but the mobile does not know. */
	serving_purge(node, v->imsi);
	if (v->hlr_super_charged)
		visitor_release(node, v);
	else
		visitor_delete(node, v);
}

/* Figure 5, Check_User_Error_In_Serving_Network_Entity. Data without an age is of no later use. */
static void check_user_error(struct serving_node *node, struct visitor *v, enum map_error_code code)
{
	if (code == MAP_UNKNOWN_SUBSCRIBER || code == MAP_ROAMING_NOT_ALLOWED || !v->age.len)
		visitor_delete(node, v);
	else
		visitor_release(node, v);
}

static void on_updated(struct map_dialogue *d, const struct map_outcome *outcome)
{
	const struct updating *state = MAP_STATE(d, struct updating);
	struct serving_node *node = node_of(d);
	struct visitor *v = state->visitor;
	digits_t imsi = v->imsi;

	v->in_dialogue = false;
	if (outcome->kind == MAP_SUCCEEDED && v->has_data && (v->inserted || v->age.len)) {
		v->must_update = false;
		accept(node, v, &state->arrival, outcome->result.update.hlr_number);
		return;
	}
	check_user_error(node, v, outcome->error.code);
	report_failure(node, state->arrival.mobile, imsi,
	               outcome->kind == MAP_USER_ERROR ? UPDATE_REFUSED : UPDATE_FAILED,
	               outcome->error);
}

static struct map_update make_update(const struct serving_config *config, const struct visitor *v,
                                     bool previous_knows)
{
	bool mtrf = config->signals_mtrf && config->domain == DOMAIN_CS;

	return (struct map_update){
		.imsi = v->imsi,
		.node = config->number,
		.msc = config->msc,
		.sgsn_address = config->address,
		.send_subscriber_data = config->super_charged && !v->age.len,
		.subscriber_data_stored = v->age,
		.mtrf_supported = mtrf,
		.camel_phases = map_camel_phases_up_to(config->camel_phase),
		/* 6.1, 6.3, and TS 29.002 8.1.2.3 for forwarding */
		.inform_previous_network_entity =
			config->super_charged && (!previous_knows || mtrf),
	};
}

static void update_hlr(struct serving_node *node, const struct arrival *arrival, digits_t imsi,
                       bool previous_knows)
{
	bool cs = node->config.domain == DOMAIN_CS;
	struct map_dialogue *d = serving_open_to_hlr(
		node, cs ? MAP_AC_NETWORK_LOC_UP : MAP_AC_GPRS_LOCATION_UPDATE, imsi);
	struct visitor *v = d ? visitor_add(node, imsi) : NULL;

	if (v && !v->in_dialogue) {
		struct map_update update = make_update(&node->config, v, previous_knows);

		v->in_dialogue = true;
		v->inserted = false;
		*MAP_STATE(d, struct updating) =
			(struct updating){ .visitor = v, .arrival = *arrival };
		map_request_first(d, cs ? MAP_UPDATE_LOCATION : MAP_UPDATE_GPRS_LOCATION, &update,
		                  on_updated);
	} else {
		report_failure(node, arrival->mobile, imsi, UPDATE_NO_ROOM,
		               (struct map_error){ 0 });
	}
	if (d)
		map_flush(d);
}

void serving_update(struct serving_node *node, void *mobile, digits_t imsi)
{
	update_hlr(node, &(struct arrival){ mobile }, imsi, true);
}

/* imsi is what the previous node has said, or 0. */
static void go_on(struct serving_node *node, const struct arrival *arrival, digits_t imsi,
                  bool previous_knows)
{
	update_hlr(node, arrival, imsi ? imsi : node->ops->identify(node, arrival->mobile),
	           previous_knows);
}

static void on_identified(struct map_dialogue *d, const struct map_outcome *outcome)
{
	go_on(node_of(d), MAP_STATE(d, struct arrival),
	      outcome->kind == MAP_SUCCEEDED ? outcome->result.identity.imsi : 0,
	      outcome->kind == MAP_SUCCEEDED || outcome->kind == MAP_USER_ERROR);
}

static bool send_identification(struct serving_node *node, const struct arrival *arrival)
{
	struct sccp_address to = sccp_address_make(SCCP_PLAN_E164, arrival->previous, SSN_VLR);
	struct map_dialogue *d =
		map_open(&node->map, MAP_AC_INTER_VLR_INFO_RETRIEVAL, 3, &to, &(struct route){ 0 });
	struct map_identification request = { .tmsi.len = 4,
		                              .requested_vectors = MAP_INTEGER(1),
		                              .msc = node->config.msc };

	if (!d)
		return false;
	store32(request.tmsi.bytes, arrival->tmsi);
	*MAP_STATE(d, struct arrival) = *arrival;
	map_request_first(d, MAP_SEND_IDENTIFICATION, &request, on_identified);
	map_flush(d);
	return true;
}

/* A periodic update, or one within our area. The HLR hears of it only if it must. */
static void arrive_again(struct serving_node *node, const struct arrival *arrival)
{
	struct visitor *v = tmsi_holder(node, arrival->tmsi);

	if (!v)
		v = serving_find(node, node->ops->identify(node, arrival->mobile));
	if (v && v->attached && !v->must_update)
		accept(node, v, arrival, 0);
	else
		go_on(node, arrival, v ? v->imsi : 0, true);
}

void serving_arrive(struct serving_node *node, const struct arrival *arrival)
{
	const struct serving_config *config = &node->config;
	bool can_ask = arrival->previous && arrival->tmsi;

	if (arrival->previous == config->number)
		arrive_again(node, arrival);
	else if (can_ask && config->domain == DOMAIN_PS)
		go_on(node, arrival,
		      node->ops->request_context(node, arrival->previous, arrival->tmsi), true);
	else if (!can_ask || config->asks_mobile || !send_identification(node, arrival))
		go_on(node, arrival, 0, false);
}

/* A node that will get a Cancel Location waits for that. */
digits_t serving_hand_over(struct serving_node *node, uint32_t tmsi)
{
	struct visitor *v = tmsi_holder(node, tmsi);

	if (!v)
		return 0;
	tmsi_free(node, v, true);
	if (v->hlr_super_charged)
		visitor_release(node, v);
	return v->imsi;
}

void serving_on_identification(struct map_dialogue *d, const union map_argument *argument)
{
	digits_t imsi = serving_hand_over(node_of(d), load32(argument->identification.tmsi.bytes));

	if (imsi)
		map_respond(d, &(struct map_identity){ .imsi = imsi });
	else
		map_refuse(d, MAP_UNIDENTIFIED_SUBSCRIBER);
}
