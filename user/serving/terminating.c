/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Calls and short messages for a subscriber, whose record may be gone: TS 23.116 5.2.4.1, 5.2.4.2.
 */
#include <stdio.h>

#include "serving/internal.h"

bool serving_issued(const struct serving_node *node, digits_t roaming_number)
{
	return node->config.msc && digits_start_with(roaming_number, node->config.msc);
}

/* The MSC's number, and as many digits of a count as there is room for. */
static digits_t next_roaming_number(struct serving_node *node)
{
	char text[2 * DIGITS_MAX];

	snprintf(text, sizeof(text), "%s%04u", DIGITS(node->config.msc),
	         node->roaming_numbers++ % 10000);
	text[DIGITS_MAX] = 0;
	return digits_parse(text);
}

/* TS 23.007 4.2.1: the location is confirmed only at the next radio contact. */
static void on_restored(struct map_dialogue *d, const struct map_outcome *outcome)
{
	struct visitor *v = MAP_STATE(d, struct updating)->visitor;

	v->in_dialogue = false;
	v->attached = v->must_update = true;
	if (outcome->kind != MAP_SUCCEEDED || !v->has_data)
		visitor_delete(node_of(d), v);
}

static bool restore_data(struct serving_node *node, digits_t imsi)
{
	struct map_dialogue *d = serving_open_to_hlr(node, MAP_AC_NETWORK_LOC_UP, imsi);
	struct visitor *v = d ? visitor_add(node, imsi) : NULL;
	struct map_update request = { .imsi = imsi,
		                      .send_subscriber_data = node->config.super_charged };

	if (v) {
		v->in_dialogue = true;
		MAP_STATE(d, struct updating)->visitor = v;
		map_request_first(d, MAP_RESTORE_DATA, &request, on_restored);
	}
	if (d)
		map_flush(d);
	return v;
}

void serving_on_roaming_number(struct map_dialogue *d, const union map_argument *argument)
{
	struct serving_node *node = node_of(d);
	digits_t imsi = argument->roaming_number.imsi;
	const struct visitor *v = serving_find(node, imsi);

	if (node->config.domain != DOMAIN_CS)
		map_refuse(d, MAP_FACILITY_NOT_SUPPORTED);
	else if (!v && visitor_was_removed(node, imsi)) /* figure 9 */
		map_respond_error(d, MAP_ERROR(MAP_ABSENT_SUBSCRIBER, MAP_PURGED_MS));
	else if (v && !v->attached && !v->in_dialogue)
		map_respond_error(d, MAP_ERROR(MAP_ABSENT_SUBSCRIBER, MAP_IMSI_DETACH));
	else if (!v && !restore_data(node, imsi))
		map_refuse(d, MAP_SYSTEM_FAILURE);
	else
		map_respond(d, &(struct map_routing_result){ .roaming_number.number =
		                                                     next_roaming_number(node) });
}

static void refuse_absent(struct map_dialogue *d, enum map_cause cs, enum map_cause ps)
{
	map_respond_error(d, MAP_ERROR(MAP_ABSENT_SUBSCRIBER_SM,
	                               node_of(d)->config.domain == DOMAIN_CS ? cs : ps));
}

void serving_on_short_message(struct map_dialogue *d, const union map_argument *argument)
{
	struct serving_node *node = node_of(d);
	digits_t imsi = argument->forward_sm.imsi;
	const struct visitor *v = serving_find(node, imsi);

	if (!v && visitor_was_removed(node, imsi))
		refuse_absent(d, MAP_SM_PURGED_CS, MAP_SM_PURGED_PS);
	else if (!v)
		map_refuse(d, MAP_UNIDENTIFIED_SUBSCRIBER);
	else if (!v->attached)
		refuse_absent(d, MAP_SM_DETACHED_CS, MAP_SM_DETACHED_PS);
	else if (!node->ops->page(node, imsi))
		refuse_absent(d, MAP_SM_NO_RESPONSE_CS, MAP_SM_NO_RESPONSE_PS);
	else
		map_respond(d, NULL);
}

/* TS 23.018 8.3.3 */
void serving_on_enquiry(struct map_dialogue *d, const union map_argument *argument)
{
	const struct serving_config *config = &node_of(d)->config;
	const struct visitor *v = serving_find(node_of(d), argument->enquiry.imsi);
	struct map_known_info known = { 0 };
	struct map_subscriber_info info;

	if (v && v->attached) {
		*(config->domain == DOMAIN_CS ? &known.vlr : &known.sgsn) = config->number;
		known.msc = config->msc;
	}
	known.in[config->domain].not_provided = argument->enquiry.state;
	info = map_subscriber_info_of(&known);
	map_respond(d, &info);
}
