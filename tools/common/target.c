/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tools/common/target.h"

#include <arpa/inet.h>
#include <stdlib.h>

#include "tools/common/client.h"

void target_check(struct target *t, const struct program *program)
{
	if (!t->address_text || inet_pton(AF_INET, t->address_text, &t->address) != 1)
		options_refuse(program, "--hlr must give the HLR's IPv4 address");
	t->number = digits_parse(t->number_text);
	if (!t->number)
		options_refuse(program, "--hlr-number takes 1 to 15 digits");
	if (digits_count(digits_parse(t->imsi_text)) != TEST_IMSI_DIGITS)
		options_refuse(program, "--imsi takes 15 digits");
	t->first_imsi = strtoull(t->imsi_text, NULL, 10);
	t->m3ua = (struct m3ua_config){ .point_code = t->point_code,
		                        .remote_point_code = t->hlr_point_code,
		                        .network_indicator = t->network_indicator,
		                        .routing_context = { .given = t->routing_context >= 0,
		                                             .value = t->routing_context } };
}

struct m3ua_data target_data(const struct target *t, uint8_t sls, struct bytes sccp)
{
	return (struct m3ua_data){ .opc = t->m3ua.point_code,
		                   .dpc = t->m3ua.remote_point_code,
		                   .service_indicator = M3UA_SI_SCCP,
		                   .network_indicator = t->m3ua.network_indicator,
		                   .sls = sls,
		                   .has_routing_context = t->m3ua.routing_context.given,
		                   .routing_context = t->m3ua.routing_context.value,
		                   .user_data = sccp };
}

struct bytes target_asp_message(const struct target *t, struct m3ua_writer *w, bool active)
{
	m3ua_start(w, active ? M3UA_KIND(ASPTM, ACTIVE) : M3UA_KIND(ASPSM, UP));
	if (active && t->m3ua.routing_context.given)
		m3ua_put32(w, M3UA_IEI_ROUTE_CTX, t->m3ua.routing_context.value);
	return m3ua_finish(w);
}

int target_fast_answers(const struct target *t, int64_t *count, struct error *error)
{
	json_t *stats;

	*count = 0;
	if (!t->control)
		return 0;
	stats = api_call(t->control, &(struct api_call){ .method = "GET", .path = "/v1/stats" },
	                 error);
	if (!stats)
		return -1;
	*count = json_integer_value(
		json_object_get(json_object_get(stats, "fast_path"), "answered"));
	json_decref(stats);
	return 0;
}
