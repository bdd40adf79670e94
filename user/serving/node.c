/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The node's life, and the operations that it performs. */
#include <stdlib.h>

#include "serving/internal.h"

#define SLS_COUNT 16

static const struct map_service services[] = {
	{ .context = MAP_AC_NETWORK_LOC_UP,
	  .min_version = 2,
	  .max_version = 0,
	  .operation = MAP_INSERT_SUBSCRIBER_DATA,
	  .indication = serving_on_insert_in_dialogue },
	{ .context = MAP_AC_GPRS_LOCATION_UPDATE,
	  .min_version = 3,
	  .max_version = 0,
	  .operation = MAP_INSERT_SUBSCRIBER_DATA,
	  .indication = serving_on_insert_in_dialogue },
	{ .context = MAP_AC_SUBSCRIBER_DATA_MNGT,
	  .min_version = 2,
	  .max_version = 3,
	  .operation = MAP_INSERT_SUBSCRIBER_DATA,
	  .indication = serving_on_insert },
	{ .context = MAP_AC_SUBSCRIBER_DATA_MNGT,
	  .min_version = 2,
	  .max_version = 3,
	  .operation = MAP_DELETE_SUBSCRIBER_DATA,
	  .indication = serving_on_delete },
	{ .context = MAP_AC_LOCATION_CANCELLATION,
	  .min_version = 2,
	  .max_version = 3,
	  .operation = MAP_CANCEL_LOCATION,
	  .indication = serving_on_cancel },
	{ .context = MAP_AC_RESET,
	  .min_version = 2,
	  .max_version = 3,
	  .operation = MAP_RESET,
	  .indication = serving_on_reset },
	{ .context = MAP_AC_INTER_VLR_INFO_RETRIEVAL,
	  .min_version = 3,
	  .max_version = 3,
	  .operation = MAP_SEND_IDENTIFICATION,
	  .indication = serving_on_identification },
	{ .context = MAP_AC_ROAMING_NUMBER_ENQUIRY,
	  .min_version = 2,
	  .max_version = 3,
	  .operation = MAP_PROVIDE_ROAMING_NUMBER,
	  .indication = serving_on_roaming_number },
	{ .context = MAP_AC_SHORT_MSG_MT_RELAY,
	  .min_version = 3,
	  .max_version = 3,
	  .operation = MAP_MT_FORWARD_SM,
	  .indication = serving_on_short_message },
	{ .context = MAP_AC_SUBSCRIBER_INFO_ENQUIRY,
	  .min_version = 3,
	  .max_version = 3,
	  .operation = MAP_PROVIDE_SUBSCRIBER_INFO,
	  .indication = serving_on_enquiry },
	{ .context = MAP_AC_NETWORK_FUNCTIONAL_SS,
	  .min_version = 2,
	  .max_version = 0,
	  .operation = MAP_GET_PASSWORD,
	  .indication = serving_on_password },
	{ .context = MAP_AC_NETWORK_UNSTRUCTURED_SS,
	  .min_version = 2,
	  .max_version = 2,
	  .operation = MAP_UNSTRUCTURED_SS_REQUEST,
	  .indication = serving_on_ussd },
	{ .context = MAP_AC_NETWORK_UNSTRUCTURED_SS,
	  .min_version = 2,
	  .max_version = 2,
	  .operation = MAP_UNSTRUCTURED_SS_NOTIFY,
	  .indication = serving_on_ussd },
};

void serving_init(struct serving_node *node, struct unitdata_sink network)
{
	const struct serving_config *config = &node->config;
	uint8_t ssn = config->domain == DOMAIN_CS ? SSN_VLR : SSN_SGSN;

	OSMO_ASSERT(config->capacity && config->capacity <= SERVING_CAPACITY_MAX);
	node->chains = zalloc(config->capacity * sizeof(void *));
	node->audit_at = config->audit_interval ? node->now + config->audit_interval : NEVER;
	INIT_LLIST_HEAD(&node->by_contact);
	INIT_LLIST_HEAD(&node->by_tmsi);
	tmsi_init(node);
	node->map = (struct map_provider){
		.tcap = { .network = network,
		          .address = sccp_address_make(SCCP_PLAN_E164, config->number, ssn),
		          .timeout = config->dialogue_timeout,
		          .capacity = config->max_dialogues,
		          .now = monotonic_now() },
		.services = services,
		.service_count = ARRAY_SIZE(services),
	};
	map_init(&node->map);
}

void serving_destroy(struct serving_node *node)
{
	visitors_clear(node);
	tcap_destroy(&node->map.tcap);
	free(node->chains);
	free(node->tmsis);
	free(node->removed);
}

void serving_tick(struct serving_node *node, uint64_t now)
{
	node->now = now;
	tmsi_expire(node);
	if (now >= node->audit_at)
		visitors_audit(node);
}

/* Once the absence limit has passed, every mobile that is here has shown itself again. */
void serving_restart(struct serving_node *node)
{
	OSMO_ASSERT(!node->map.tcap.open_count);
	visitors_clear(node);
	node->restarts++;
	tmsi_init(node);
	node->restoring_until = node->now + node->config.absence_limit;
	free(node->removed);
	node->removed = zalloc(node->config.capacity * sizeof(*node->removed));
}

struct map_dialogue *serving_open_to_hlr(struct serving_node *node, enum map_context context,
                                         digits_t imsi)
{
	return map_open(&node->map, context, 3, &node->config.hlr,
	                &(struct route){ .sls = digits_hash(imsi, SLS_COUNT) });
}
