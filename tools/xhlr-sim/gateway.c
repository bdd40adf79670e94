/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TS 23.018 7.2.1 and TS 29.002 23.3. */
#include "gateway.h"

#define GATEWAY_OFFSET 800
#define CENTRE_OFFSET 700

struct job {
	void *subject;
	digits_t msisdn;
	bool via_sgsn;
};

static struct gateway *gateway_of(const struct map_dialogue *d)
{
	return container_of(map_provider_of(d), struct gateway, map);
}

static void end(struct map_dialogue *d, bool is_call, enum delivery delivery, digits_t number)
{
	gateway_of(d)->ended(gateway_of(d), MAP_STATE(d, struct job)->subject, is_call, delivery,
	                     number);
}

static enum delivery failure(const struct map_outcome *outcome)
{
	return outcome->kind == MAP_USER_ERROR ? DELIVERY_REFUSED : DELIVERY_UNANSWERED;
}

/* To the HLR, unless there is an address. */
static void ask(struct gateway *g, const struct sccp_address *to, enum map_context context,
                enum map_operation operation, const void *argument, map_confirm confirm,
                struct job job)
{
	struct map_dialogue *d =
		map_open(&g->map, context, 3, to ? to : &g->network->hlr, &(struct route){ 0 });
	bool requested;

	if (!d) {
		g->ended(g, job.subject, operation == MAP_SEND_ROUTING_INFO, DELIVERY_UNANSWERED,
		         0);
		return;
	}
	*MAP_STATE(d, struct job) = job;
	requested = map_request(d, operation, argument, confirm);
	OSMO_ASSERT(requested);
	map_flush(d);
}

static void ask_for_routing(struct gateway *g, struct job job, bool suppress_t_csi);

/* TS 23.078 4.5.3: the gsmSCF lets each call continue. */
static void on_routing(struct map_dialogue *d, const struct map_outcome *outcome)
{
	const struct map_routing_result *result = &outcome->result.routing;
	digits_t number = result->roaming_number.number;

	if (outcome->kind != MAP_SUCCEEDED)
		end(d, true, failure(outcome), 0);
	else if (result->t_csi.gsm_scf)
		ask_for_routing(gateway_of(d), *MAP_STATE(d, struct job), true);
	else
		end(d, true, number ? DELIVERY_DONE : DELIVERY_FORWARDED, number);
}

static void ask_for_routing(struct gateway *g, struct job job, bool suppress_t_csi)
{
	struct map_routing request = {
		.call = { .msisdn = job.msisdn,
		          .gmsc = g->number,
		          .camel_phases = map_camel_phases_up_to(g->camel_phase) },
		.interrogation_type = MAP_INTEGER(0),
		.suppress_t_csi = suppress_t_csi,
	};

	ask(g, NULL, MAP_AC_LOCATION_INFO_RETRIEVAL, MAP_SEND_ROUTING_INFO, &request, on_routing,
	    job);
}

void gateway_call(struct gateway *g, void *subject, digits_t msisdn)
{
	ask_for_routing(g, (struct job){ .subject = subject, .msisdn = msisdn }, false);
}

static void on_reported(struct map_dialogue *d, const struct map_outcome *outcome)
{
	end(d, false, outcome->kind == MAP_SUCCEEDED ? DELIVERY_REFUSED : failure(outcome), 0);
}

/* The node's diagnostic goes on to the HLR, which may then mark the subscriber purged. */
static void on_forwarded(struct map_dialogue *d, const struct map_outcome *outcome)
{
	const struct job *job = MAP_STATE(d, struct job);
	struct map_sm_report report = { .msisdn = job->msisdn,
		                        .service_centre.number = gateway_of(d)->centre,
		                        .outcome = MAP_INTEGER(MAP_SM_ABSENT),
		                        .diagnostic = outcome->error.cause,
		                        .outcome_is_gprs = job->via_sgsn };

	if (outcome->kind == MAP_USER_ERROR)
		ask(gateway_of(d), NULL, MAP_AC_SHORT_MSG_GATEWAY, MAP_REPORT_SM_DELIVERY_STATUS,
		    &report, on_reported, *job);
	else
		end(d, false, outcome->kind == MAP_SUCCEEDED ? DELIVERY_DONE : DELIVERY_UNANSWERED,
		    0);
}

static void on_sm_routing(struct map_dialogue *d, const struct map_outcome *outcome)
{
	const struct map_sm_routing_result *result = &outcome->result.sm_routing;
	/* TS 23.040 9.2.2.1: an empty SMS-DELIVER from +9990, of 1 January 2001. */
	struct map_forward_sm message = {
		.imsi = result->imsi,
		.service_centre = gateway_of(d)->centre,
		.tpdu = { .len = 15, .bytes = { 4, 4, 0x91, 0x99, 0x09, 0, 0, 0x10, 0x10, 0x10 } }
	};
	struct job job = *MAP_STATE(d, struct job);
	struct sccp_address to;

	if (outcome->kind != MAP_SUCCEEDED) {
		end(d, false, failure(outcome), 0);
		return;
	}
	job.via_sgsn = result->gprs_node;
	to = sccp_address_make(SCCP_PLAN_E164, result->node, job.via_sgsn ? SSN_SGSN : SSN_MSC);
	ask(gateway_of(d), &to, MAP_AC_SHORT_MSG_MT_RELAY, MAP_MT_FORWARD_SM, &message,
	    on_forwarded, job);
}

void gateway_text(struct gateway *g, void *subject, digits_t msisdn)
{
	struct map_sm_routing request = { .msisdn = msisdn,
		                          .service_centre.number = g->centre,
		                          .priority = MAP_INTEGER(false),
		                          .gprs_support = true };

	ask(g, NULL, MAP_AC_SHORT_MSG_GATEWAY, MAP_SEND_ROUTING_INFO_FOR_SM, &request,
	    on_sm_routing, (struct job){ .subject = subject, .msisdn = msisdn });
}

static void on_alert(struct map_dialogue *d, const union map_argument *argument)
{
	map_respond(d, NULL);
	gateway_text(gateway_of(d), NULL, argument->sm_routing.msisdn);
}

static void on_information(struct map_dialogue *d, const union map_argument *argument)
{
	map_take_note(d);
}

void gateway_init(struct gateway *g)
{
	static const struct map_service services[] = {
		{ .context = MAP_AC_SHORT_MSG_ALERT,
		  .min_version = 2,
		  .max_version = 2,
		  .operation = MAP_ALERT_SERVICE_CENTRE,
		  .indication = on_alert },
		{ .context = MAP_AC_SHORT_MSG_GATEWAY,
		  .min_version = 2,
		  .max_version = 0,
		  .operation = MAP_INFORM_SERVICE_CENTRE,
		  .indication = on_information },
	};
	struct network *n = g->network;

	g->number = network_number(n, GATEWAY_OFFSET);
	g->centre = network_number(n, CENTRE_OFFSET);
	g->map = (struct map_provider){ .tcap = { .network = network_sink(n),
		                                  .address = sccp_address_make(SCCP_PLAN_E164,
		                                                               g->number, SSN_MSC),
		                                  .timeout = n->timeout,
		                                  .capacity = NETWORK_DIALOGUES_MAX,
		                                  .now = monotonic_now() },
		                        .services = services,
		                        .service_count = ARRAY_SIZE(services) };
	map_init(&g->map);
	network_add(n, (struct station){ .name = "GMSC",
	                                 .numbers = { g->number, g->centre },
	                                 .tcap = &g->map.tcap });
}

void gateway_destroy(struct gateway *g)
{
	tcap_destroy(&g->map.tcap);
}
