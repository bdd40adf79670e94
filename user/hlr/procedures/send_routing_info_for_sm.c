/* SPDX-License-Identifier: GPL-2.0-or-later */
/* sendRoutingInfoForSM and informServiceCentre: TS 29.002 23.3.3, TS 23.040 3.2. */
#include "hlr/procedures/barring.h"
#include "hlr/procedures/message_waiting.h"
#include "hlr/procedures/operations.h"

/* The bits of MW-Status */
enum mw_status {
	SC_ADDRESS_NOT_INCLUDED,
	MNRF_SET,
	MCEF_SET,
	MNRG_SET,
	MW_STATUS_BITS = 6,
};

static bool lacks_sms(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	return hlr_serving_node(hlr, s, domain)->lacks & LACKS_TELESERVICE(SMS_MT);
}

/* Whether the subscriber is registered, and only where no message can be delivered. */
static bool is_without_sms(const struct hlr *hlr, const struct subscriber *s)
{
	bool cs = lacks_sms(hlr, s, DOMAIN_CS), ps = lacks_sms(hlr, s, DOMAIN_PS);

	return (cs || ps) && (cs || !s->mobility.serving[DOMAIN_CS]) &&
	       (ps || !s->mobility.serving[DOMAIN_PS]);
}

/* With priority a delivery is tried even though the last one has failed. */
static bool reachable(const struct hlr *hlr, const struct subscriber *s, enum domain domain,
                      bool priority)
{
	const struct sqn_and_waiting *mwd = hlr_sqn_and_waiting(hlr, s);

	if (!hlr_serving_node(hlr, s, domain)->number || is_purged(s, domain) ||
	    lacks_sms(hlr, s, domain))
		return false;
	return priority || !(mwd->memory_exceeded || (mwd->not_reachable & BIT(domain)));
}

static struct map_integer diagnostic(const struct hlr *hlr, const struct subscriber *s,
                                     enum domain domain)
{
	const struct sqn_and_waiting *mwd = hlr_sqn_and_waiting(hlr, s);
	bool cs = domain == DOMAIN_CS;

	if (!hlr_serving_node(hlr, s, domain)->number)
		return MAP_INTEGER(cs ? MAP_SM_DEREGISTERED_CS : MAP_SM_DEREGISTERED_PS);
	if (is_purged(s, domain))
		return MAP_INTEGER(cs ? MAP_SM_PURGED_CS : MAP_SM_PURGED_PS);
	return (struct map_integer){ .present = mwd->has_diagnostic & BIT(domain),
		                     .value = mwd->diagnostic[domain] };
}

static void refuse_absent(struct map_dialogue *d, struct subscriber *s, uint8_t access,
                          const struct map_sm_routing *arg)
{
	struct hlr *hlr = hlr_of(d);
	struct sqn_and_waiting *mwd = hlr_sqn_and_waiting(hlr, s);
	struct map_error error = { .code = d->version < 3 ? MAP_ABSENT_SUBSCRIBER
		                                          : MAP_ABSENT_SUBSCRIBER_SM };

	error.cause = diagnostic(hlr, s, access & BIT(DOMAIN_CS) ? DOMAIN_CS : DOMAIN_PS);
	if (arg->gprs_support && access == (BIT(DOMAIN_CS) | BIT(DOMAIN_PS)))
		error.additional_cause = diagnostic(hlr, s, DOMAIN_PS);
	if (arg->delivery_not_intended.present) {
		map_respond_error(d, error);
		return;
	}
	if (!arg->gprs_support && (access & BIT(DOMAIN_CS)))
		access = BIT(DOMAIN_CS);
	for (int domain = 0; domain < DOMAIN_COUNT; domain++)
		if ((access & BIT(domain)) && !reachable(hlr, s, domain, true))
			mwd->not_reachable |= BIT(domain);
	waiting_add(hlr, s, &arg->service_centre, d->version);
	waiting_save(hlr, s);
	map_respond_error(d, error);
}

static void respond_routing(struct map_dialogue *d, const struct subscriber *s, bool cs, bool ps,
                            const struct map_sm_routing *arg)
{
	bool gprs_support = arg->gprs_support;
	const struct hlr *hlr = hlr_of(d);
	digits_t sgsn = hlr_serving_node(hlr, s, DOMAIN_PS)->number;
	struct map_sm_routing_result result = { .imsi = s->imsi,
		                                .node = sgsn,
		                                .gprs_node = !cs && gprs_support };

	if (cs) {
		result.node = hlr_serving_node(hlr, s, DOMAIN_CS)->msc;
		result.lmsi = lmsi_of(s);
		result.additional_sgsn = ps && gprs_support ? sgsn : 0;
	}
	if (d->version == 1 && waiting_has(hlr, s, &arg->service_centre))
		SET_OCTET(result.mwd_set, BER_TRUE);
	map_respond(d, &result);
}

/* A report does not say which node has failed. Just after a move, one may still come for the last.
 */
static void note_routed(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	uint8_t *routed = &hlr_activity(hlr, hlr_id(hlr, s))->sm_routed[domain];

	if (!*routed || !hlr_has_just_moved(hlr, s, domain))
		*routed = stay_of(hlr, s, domain);
}

/* Tells the gateway what it need not report, or must report to have cleared. */
static void inform(struct map_dialogue *d, const struct subscriber *s,
                   const struct map_address *centre)
{
	const struct sqn_and_waiting *mwd = hlr_sqn_and_waiting(hlr_of(d), s);
	bool mnrf = mwd->not_reachable & BIT(DOMAIN_CS);
	bool mnrg = (mwd->not_reachable & BIT(DOMAIN_PS)) && d->version >= 3;
	struct map_inform arg = { 0 };

	if (d->version == 1 || (!mnrf && !mnrg && !mwd->memory_exceeded))
		return;
	BITS_START(arg.mw_status, MW_STATUS_BITS);
	if (!waiting_has(hlr_of(d), s, centre))
		BITS_SET(arg.mw_status, SC_ADDRESS_NOT_INCLUDED);
	if (mnrf)
		BITS_SET(arg.mw_status, MNRF_SET);
	if (mwd->memory_exceeded)
		BITS_SET(arg.mw_status, MCEF_SET);
	if (mnrg)
		BITS_SET(arg.mw_status, MNRG_SET);
	map_tell(d, MAP_INFORM_SERVICE_CENTRE, &arg);
}

void send_routing_info_for_sm(struct map_dialogue *d, struct subscriber *s,
                              const union map_argument *argument)
{
	const struct map_sm_routing *arg = &argument->sm_routing;
	struct hlr *hlr = hlr_of(d);
	struct services services = hlr_services(hlr, subscription_of(s));
	struct map_error error = check_incoming_barring(hlr, s, &services, GROUP_SMS);
	bool cs, ps;

	if (!(services.teleservices & BIT(SMS_MT)))
		error = (struct map_error){ .code = MAP_TELESERVICE_NOT_PROVISIONED };
	if (!error.code && is_without_sms(hlr, s))
		error.code = MAP_FACILITY_NOT_SUPPORTED;
	if (error.code) {
		map_respond_error(d, error);
		return;
	}
	cs = reachable(hlr, s, DOMAIN_CS, arg->priority.value);
	ps = reachable(hlr, s, DOMAIN_PS, arg->priority.value);
	if (cs && !arg->delivery_not_intended.present)
		note_routed(hlr, s, DOMAIN_CS);
	if (ps && !arg->delivery_not_intended.present)
		note_routed(hlr, s, DOMAIN_PS);
	if (cs || ps)
		respond_routing(d, s, cs, ps, arg);
	else
		refuse_absent(d, s, services.access, arg);
	inform(d, s, &arg->service_centre);
}
