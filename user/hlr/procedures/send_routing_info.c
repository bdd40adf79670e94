/* SPDX-License-Identifier: GPL-2.0-or-later */
/* sendRoutingInfo and its provideRoamingNumber: TS 23.018 7.2.2 and 5.2, TS 23.116 figure 10, and
 * TS 23.078 4.5.5. */
#include "hlr/procedures/barring.h"
#include "hlr/procedures/operations.h"
#include "hlr/procedures/purge_ms.h"
#include "map/signal_info.h"

#define BASIC_CALL 0
#define FORWARDINGS_MAX 5
/* How many VLRs we ask while the subscriber keeps moving. */
#define ENQUIRIES_MAX 2

/* In the dialogue of the provideRoamingNumber, which may outlive the GMSC's dialogue. */
struct enquiry {
	struct map_handle gmsc;
	struct map_routing request;
	digits_t imsi;
	digits_t vlr;
	uint32_t registration; /* in which the VLR was asked */
	uint8_t version;
	uint8_t count;
};

static enum call_group group_of(const struct map_routing *request)
{
	const struct map_basic_service *wanted = &request->basic_service;

	if (wanted->bearer.len)
		return wanted->bearer.bytes[0] & 0x08 ? GROUP_SYNC_DATA : GROUP_ASYNC_DATA;
	return wanted->tele.len && wanted->tele.bytes[0] >> 4 == 6 ? GROUP_FAX : GROUP_SPEECH;
}

static struct map_csi csi_for_gmsc(const struct services *services, enum csi_kind kind,
                                   const struct map_routing *request)
{
	return camel_csi_for(&services->camel, kind, map_camel_phases(&request->call.camel_phases));
}

/* Whether the call may not go on uncharged, through a GMSC that cannot take the CSI. */
static bool is_barred_without(const struct services *services, enum csi_kind kind,
                              const struct map_routing *request)
{
	return services->camel.without != WITHOUT_CAMEL_SERVE &&
	       camel_is_lacking(&services->camel, kind,
	                        map_camel_phases(&request->call.camel_phases));
}

/* The GMSC forwards, and so from the home country. */
static struct map_forwarding_data forwarding_for(const struct hlr *hlr,
                                                 const struct services *services, uint8_t code,
                                                 const struct map_routing *request)
{
	digits_t to = ss_forwarded_to(services, code, group_of(request), hlr_countries(hlr, 0));
	uint8_t reason = code == SS_CFU ? MAP_FORWARD_UNCONDITIONAL : MAP_FORWARD_NOT_REACHABLE;

	if (!to)
		return (struct map_forwarding_data){ 0 };
	return (struct map_forwarding_data){ .number = to, .options = ONE_OCTET(reason) };
}

/* The forwarded leg is the subscriber's own call, so its O-CSI goes with the number. */
static void forward(struct map_dialogue *d, const struct map_routing *request, digits_t imsi,
                    const struct services *services, struct map_forwarding_data forwarding)
{
	struct map_routing_result result = { .imsi = imsi,
		                             .o_csi = csi_for_gmsc(services, O_CSI, request) };

	if (result.o_csi.gsm_scf)
		result.camel_forwarding = forwarding;
	else
		result.forwarding = forwarding;
	if (request->number_of_forwarding.value >= FORWARDINGS_MAX)
		map_refuse(d, MAP_FORWARDING_VIOLATION);
	else if (is_barred_without(services, O_CSI, request))
		map_respond_error(d, MAP_ERROR(MAP_CALL_BARRED, MAP_OPERATOR_BARRING));
	else
		map_respond(d, &result);
}

static void not_reachable(struct map_dialogue *d, const struct map_routing *request,
                          const struct subscriber *s, struct map_integer reason)
{
	struct services services = hlr_services(hlr_of(d), subscription_of(s));
	struct map_forwarding_data forwarding =
		forwarding_for(hlr_of(d), &services, SS_CFNRC, request);

	if (forwarding.number)
		forward(d, request, s->imsi, &services, forwarding);
	else
		map_respond_error(
			d, (struct map_error){ .code = MAP_ABSENT_SUBSCRIBER, .cause = reason });
}

static void on_roaming_number(struct map_dialogue *d, const struct map_outcome *outcome);

static bool request_number(struct hlr *hlr, const struct subscriber *s, struct enquiry *e,
                           struct map_dialogue *gmsc)
{
	struct map_roaming_number arg = { .call = e->request.call,
		                          .imsi = s->imsi,
		                          .msc = hlr_serving_node(hlr, s, DOMAIN_CS)->msc,
		                          .lmsi = lmsi_of(s) };
	struct map_dialogue *d = open_to_node(hlr, MAP_AC_ROAMING_NUMBER_ENQUIRY, e->version,
	                                      e->vlr, NODE_VLR, s->imsi);
	bool sent;

	if (!d)
		return false;
	d->country = hlr_countries(hlr, e->vlr).visited;
	/* It is optional, and must not crowd the rest out of the message. */
	if (!map_request_fits(d, MAP_PROVIDE_ROAMING_NUMBER, &arg)) {
		arg.call.signal_protocol.present = false;
		arg.call.signal_info.len = 0;
	}
	sent = map_request(d, MAP_PROVIDE_ROAMING_NUMBER, &arg, on_roaming_number);
	e->gmsc = map_hold(gmsc);
	*MAP_STATE(d, struct enquiry) = *e;
	map_flush(d);
	return sent;
}

static uint16_t lack_of(enum call_group group)
{
	static const uint16_t bits[CALL_GROUP_COUNT] = {
		[GROUP_SPEECH] = LACKS_TELESERVICE(TELEPHONY),
		[GROUP_FAX] = LACKS_TELESERVICE(FAX),
		[GROUP_ASYNC_DATA] = LACKS_BEARER_SERVICE(ASYNC_DATA),
		[GROUP_SYNC_DATA] = LACKS_BEARER_SERVICE(SYNC_DATA),
	};

	return bits[group];
}

/* Asks the VLR, or answers the GMSC. */
static void enquire(struct map_dialogue *d, const struct subscriber *s, struct enquiry enquiry)
{
	struct hlr *hlr = hlr_of(d);

	enquiry.vlr = hlr_serving_node(hlr, s, DOMAIN_CS)->number;
	enquiry.registration = hlr->replication->registration(hlr, s);
	if (!enquiry.vlr || is_purged(s, DOMAIN_CS))
		not_reachable(d, &enquiry.request, s, MAP_INTEGER(MAP_IMSI_DETACH));
	else if (hlr_serving_node(hlr, s, DOMAIN_CS)->lacks & lack_of(group_of(&enquiry.request)))
		map_refuse(d, MAP_FACILITY_NOT_SUPPORTED);
	else if (!request_number(hlr, s, &enquiry, d))
		map_refuse(d, MAP_SYSTEM_FAILURE);
}

static bool says_purged(const struct map_outcome *outcome)
{
	return outcome->error.code == MAP_ABSENT_SUBSCRIBER && outcome->error.cause.present &&
	       outcome->error.cause.value == MAP_PURGED_MS;
}

static void relay(struct map_dialogue *d, const struct subscriber *s, struct enquiry e,
                  const struct map_outcome *outcome)
{
	bool moved = hlr_serving_node(hlr_of(d), s, DOMAIN_CS)->number != e.vlr;
	struct map_error error = outcome->error;

	if (outcome->kind == MAP_SUCCEEDED &&
	    outcome->result.routing.roaming_number.number != NUMBER_UNREADABLE) {
		map_respond(d, &(struct map_routing_result){
				       .imsi = s->imsi,
				       .roaming_number = outcome->result.routing.roaming_number });
	} else if (moved && e.request.call.mt_roaming_retry_supported) {
		map_respond_error(d, MAP_ERROR(MAP_ABSENT_SUBSCRIBER, MAP_MT_ROAMING_RETRY));
	} else if (moved && ++e.count < ENQUIRIES_MAX) {
		e.version = 3;
		enquire(d, s, e);
	} else if (outcome->kind == MAP_VERSION_REFUSED && outcome->offered_version >= 2) {
		e.version = outcome->offered_version;
		enquire(d, s, e);
	} else if (error.code == MAP_ABSENT_SUBSCRIBER) {
		not_reachable(d, &e.request, s,
		              says_purged(outcome) ? MAP_INTEGER(MAP_IMSI_DETACH) : error.cause);
	} else {
		map_refuse(d, error.code == MAP_FACILITY_NOT_SUPPORTED ? error.code
		                                                       : MAP_SYSTEM_FAILURE);
	}
}

static void on_roaming_number(struct map_dialogue *d, const struct map_outcome *outcome)
{
	const struct enquiry *e = MAP_STATE(d, struct enquiry);
	struct hlr *hlr = hlr_of(d);
	struct subscriber *s = subscribers_find(&hlr->subscribers, e->imsi);
	struct map_dialogue *gmsc = map_resume(e->gmsc);

	/* It no longer holds if the subscriber has updated since we asked. */
	if (s && says_purged(outcome) && hlr_serving_node(hlr, s, DOMAIN_CS)->number == e->vlr &&
	    hlr->replication->registration(hlr, s) == e->registration)
		mark_purged(hlr, s, DOMAIN_CS);
	if (gmsc && s)
		relay(gmsc, s, *e, outcome);
	else if (gmsc)
		map_refuse(gmsc, MAP_UNKNOWN_SUBSCRIBER);
	if (gmsc)
		map_flush(gmsc);
}

/* A code stands for its service or for its group (TS 29.002 17.7.9, 17.7.10). None is telephony. */
static enum map_error_code check_service(const struct services *services,
                                         const struct map_basic_service *wanted)
{
	static const uint8_t tele[] = { TELESERVICES(SERVICE_CODE) };
	static const uint8_t bearer[] = { BEARER_SERVICES(SERVICE_CODE) };
	uint8_t code = wanted->tele.len ? wanted->tele.bytes[0] : tele[TELEPHONY];

	for (size_t i = 0; wanted->bearer.len && i < ARRAY_SIZE(bearer); i++)
		if ((services->bearer_services & BIT(i)) &&
		    (wanted->bearer.bytes[0] | 7) == bearer[i])
			return MAP_NO_ERROR;
	if (wanted->bearer.len)
		return MAP_BEARER_SERVICE_NOT_PROVISIONED;
	for (size_t i = 0; i < ARRAY_SIZE(tele); i++)
		if ((services->teleservices & BIT(i)) &&
		    (code == tele[i] || code == (tele[i] & 0xf0)))
			return MAP_NO_ERROR;
	return MAP_TELESERVICE_NOT_PROVISIONED;
}

static struct map_error check_call(const struct hlr *hlr, const struct subscriber *s,
                                   const struct services *services,
                                   const struct map_routing *request)
{
	enum map_error_code code = check_service(services, &request->basic_service);

	if (!(services->access & BIT(DOMAIN_CS)))
		code = MAP_UNKNOWN_SUBSCRIBER;
	if (request->or_interrogation || request->interrogation_type.value != BASIC_CALL)
		code = MAP_OR_NOT_ALLOWED;
	return code ? (struct map_error){ .code = code }
	            : check_incoming_barring(hlr, s, services, group_of(request));
}

/* The first of CAMEL's two steps: the GMSC is to ask the gsmSCF, and then us again with the T-CSI
 * suppressed. Returns whether it has answered. */
static bool give_t_csi(struct map_dialogue *d, const struct map_routing *request, digits_t imsi,
                       const struct services *services, struct map_forwarding_data forwarding)
{
	struct map_routing_result result = { .imsi = imsi,
		                             .t_csi = csi_for_gmsc(services, T_CSI, request),
		                             .o_csi = csi_for_gmsc(services, O_CSI, request) };

	if (request->suppress_t_csi)
		return false;
	if (is_barred_without(services, T_CSI, request)) {
		map_respond_error(d, MAP_ERROR(MAP_CALL_BARRED, MAP_OPERATOR_BARRING));
		return true;
	}
	if (request->number_of_forwarding.value < FORWARDINGS_MAX)
		result.camel_forwarding = forwarding;
	if (result.t_csi.gsm_scf)
		map_respond(d, &result);
	return result.t_csi.gsm_scf != 0;
}

void send_routing_info(struct map_dialogue *d, struct subscriber *s,
                       const union map_argument *argument)
{
	struct hlr *hlr = hlr_of(d);
	struct enquiry e = { .request = argument->routing, .imsi = s->imsi, .version = 3 };
	struct services services = hlr_services(hlr, subscription_of(s));
	struct map_basic_service *wanted = &e.request.basic_service;
	struct map_forwarding_data forwarding;
	struct map_error error;

	if (!wanted->tele.len && !wanted->bearer.len)
		*wanted = signal_info_service(&e.request.call);
	e.request.call.mt_roaming_retry_supported &= hlr->config->mt_roaming_retry;
	error = check_call(hlr, s, &services, &e.request);
	if (error.code) {
		map_respond_error(d, error);
		return;
	}
	forwarding = forwarding_for(hlr, &services, SS_CFU, &e.request);
	if (give_t_csi(d, &e.request, s->imsi, &services, forwarding))
		return;
	if (forwarding.number)
		forward(d, &e.request, s->imsi, &services, forwarding);
	else
		enquire(d, s, e);
}
