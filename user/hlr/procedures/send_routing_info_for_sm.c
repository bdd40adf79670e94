/* sendRoutingInfoForSM and informServiceCentre: TS 29.002 23.3.3, TS 23.040 3.2. */
#include "hlr/procedures.h"

/* MW-Status */
#define SC_ADDRESS_NOT_INCLUDED 0x80
#define MNRF_SET 0x40
#define MCEF_SET 0x20
#define MNRG_SET 0x10

/* With priority a delivery is tried even though the last one has failed. */
static bool reachable(const struct hlr *hlr, const struct subscriber *s, enum domain domain,
                      bool priority)
{
	const struct extra *extra = hlr_extra(hlr, s);

	if (!hlr_place(hlr, s, domain)->node || is_purged(s, domain))
		return false;
	return priority || !(extra->memory_exceeded || (extra->not_reachable & BIT(domain)));
}

static struct map_integer diagnostic(const struct hlr *hlr, const struct subscriber *s,
                                     enum domain domain)
{
	const struct extra *extra = hlr_extra(hlr, s);
	bool cs = domain == DOMAIN_CS;

	if (!hlr_place(hlr, s, domain)->node)
		return MAP_INTEGER(cs ? MAP_SM_DEREGISTERED_CS : MAP_SM_DEREGISTERED_PS);
	if (is_purged(s, domain))
		return MAP_INTEGER(cs ? MAP_SM_PURGED_CS : MAP_SM_PURGED_PS);
	return (struct map_integer){ extra->has_diagnostic & BIT(domain),
		                     extra->diagnostic[domain] };
}

static void refuse_absent(struct map_dialogue *d, struct subscriber *s, uint8_t access,
                          const struct map_sm_routing *arg)
{
	struct hlr *hlr = hlr_of(d);
	struct extra *extra = hlr_extra(hlr, s);
	struct map_error error = { .code = d->version < 3 ? MAP_ABSENT_SUBSCRIBER
		                                          : MAP_ABSENT_SUBSCRIBER_SM };

	error.cause = diagnostic(hlr, s, access & BIT(DOMAIN_CS) ? DOMAIN_CS : DOMAIN_PS);
	if (arg->gprs_support && access == (BIT(DOMAIN_CS) | BIT(DOMAIN_PS)))
		error.additional_cause = diagnostic(hlr, s, DOMAIN_PS);
	map_respond_error(d, error);
	if (arg->delivery_not_intended.present)
		return;
	if (!arg->gprs_support && (access & BIT(DOMAIN_CS)))
		access = BIT(DOMAIN_CS);
	for (int domain = 0; domain < DOMAIN_COUNT; domain++)
		if ((access & BIT(domain)) && !reachable(hlr, s, domain, true))
			extra->not_reachable |= BIT(domain);
	waiting_add(hlr, s, arg->service_centre);
	waiting_save(hlr, s);
}

static void respond_routing(struct map_dialogue *d, const struct subscriber *s, bool cs, bool ps,
                            bool gprs_support)
{
	const struct hlr *hlr = hlr_of(d);
	digits_t sgsn = hlr_place(hlr, s, DOMAIN_PS)->node;
	struct map_sm_routing_result result = { .imsi = s->imsi,
		                                .node = sgsn,
		                                .gprs_node = !cs && gprs_support };

	if (cs) {
		result.node = hlr_place(hlr, s, DOMAIN_CS)->msc;
		result.lmsi = lmsi_of(s);
		result.additional_sgsn = ps && gprs_support ? sgsn : 0;
	}
	map_respond(d, &result);
}

/* Tells the gateway what it need not report, or must report to have cleared. */
static void inform(struct map_dialogue *d, const struct subscriber *s, digits_t centre)
{
	const struct extra *extra = hlr_extra(hlr_of(d), s);
	uint8_t status = (extra->not_reachable & BIT(DOMAIN_CS) ? MNRF_SET : 0) |
	                 (extra->not_reachable & BIT(DOMAIN_PS) && d->version >= 3 ? MNRG_SET : 0) |
	                 (extra->memory_exceeded ? MCEF_SET : 0);

	if (!status)
		return;
	if (!waiting_has(hlr_of(d), s, centre))
		status |= SC_ADDRESS_NOT_INCLUDED;
	map_tell(d, MAP_INFORM_SERVICE_CENTRE, &(struct map_inform){ { 2, { 2, status } } });
}

void send_routing_info_for_sm(struct map_dialogue *d, const union map_argument *argument)
{
	const struct map_sm_routing *arg = &argument->sm_routing;
	struct hlr *hlr = hlr_of(d);
	struct subscriber *s =
		unless_suspended(subscribers_find_msisdn(&hlr->subscribers, arg->msisdn));
	struct services services;
	struct map_error error;
	bool cs, ps;

	if (!nodes_admit_request(d, arg->service_centre))
		return;
	if (!s) {
		map_refuse(d, MAP_UNKNOWN_SUBSCRIBER);
		return;
	}
	services = hlr_services(hlr, subscription_of(s));
	error = check_incoming_barring(hlr, s, &services);
	if (!(services.teleservices & BIT(SMS_MT)))
		error = (struct map_error){ .code = MAP_TELESERVICE_NOT_PROVISIONED };
	if (error.code) {
		map_respond_error(d, error);
		return;
	}
	cs = reachable(hlr, s, DOMAIN_CS, arg->priority.value);
	ps = reachable(hlr, s, DOMAIN_PS, arg->priority.value);
	if (cs || ps)
		respond_routing(d, s, cs, ps, arg->gprs_support);
	else
		refuse_absent(d, s, services.access, arg);
	inform(d, s, arg->service_centre);
}
