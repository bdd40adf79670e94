/* SPDX-License-Identifier: GPL-2.0-or-later */
/* sendRoutingInfoForGprs: TS 29.002 24.2 and TS 23.060 9.2.2.2. */
#include "hlr/procedures/operations.h"
#include "hlr/subscriber.h"

void send_routing_info_for_gprs(struct map_dialogue *d, struct subscriber *s,
                                const union map_argument *argument)
{
	const struct hlr *hlr = hlr_of(d);
	const struct node_record *sgsn = hlr_serving_node(hlr, s, DOMAIN_PS);
	const struct sqn_and_waiting *mwd = hlr_sqn_and_waiting(hlr, s);
	struct services services = hlr_services(hlr, subscription_of(s));
	struct map_gprs_routing result = { 0 };

	memcpy(&result.sgsn_address, &sgsn->gsn_address, sizeof(result.sgsn_address));
	if (mwd->not_reachable & mwd->has_diagnostic & BIT(DOMAIN_PS))
		result.not_reachable_reason = MAP_INTEGER(mwd->diagnostic[DOMAIN_PS]);
	if (!(services.access & BIT(DOMAIN_PS)))
		map_respond_error(d,
		                  MAP_ERROR(MAP_UNKNOWN_SUBSCRIBER, MAP_GPRS_SUBSCRIPTION_UNKNOWN));
	else if (services.operator_barring & BIT(ODB_PACKET))
		map_respond_error(d, MAP_ERROR(MAP_CALL_BARRED, MAP_OPERATOR_BARRING));
	else if (!sgsn->number || is_purged(s, DOMAIN_PS))
		map_refuse(d, MAP_ABSENT_SUBSCRIBER);
	else
		map_respond(d, &result);
}
