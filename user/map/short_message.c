/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The short message service: TS 29.002 17.7.6. */
#include "map/codec.h"

/* clang-format off */
#define S struct map_sm_routing
#define R struct map_sm_routing_result
#define D struct map_sm_report

#define ROUTING_V2 \
	F_NUMBER(MANDATORY, 0x80, S, msisdn), \
	F_INTEGER(MANDATORY, 0x81, S, priority), \
	F_ADDRESS(MANDATORY, 0x82, S, service_centre, MAP_ADDRESS_MAX)

#define ROUTING_RESULT(...) \
	PARAMETER(BER_SEQUENCE, \
		F_IMSI(MANDATORY, BER_OCTETS, R, imsi), \
		F_GROUP(MANDATORY, 0xa0, \
			F_NUMBER(MANDATORY, 0x81, R, node), \
			F_OCTETS(OPTIONAL, BER_OCTETS, R, lmsi, MAP_LMSI_LEN), ##__VA_ARGS__), \
		F_OCTETS(OPTIONAL, 0x82, R, mwd_set, 1))

static const struct field alert[] = {
	F_GROUP(MANDATORY, BER_SEQUENCE,
		F_NUMBER(MANDATORY, BER_OCTETS, S, msisdn),
		F_ADDRESS(MANDATORY, BER_OCTETS, S, service_centre, MAP_ADDRESS_MAX)),
	{ 0 },
};

/* Version 1 reads as version 2 does. It calls the report setMessageWaitingData. */
const struct map_operation_type map_sms_operations[] = {
	{ .code = MAP_SEND_ROUTING_INFO_FOR_SM, .name = "sendRoutingInfoForSM",
	  .argument_size = sizeof(S),
	  .argument = PARAMETER(BER_SEQUENCE,
		ROUTING_V2,
		F_FLAG(0x87, S, gprs_support),
		F_INTEGER(OPTIONAL, 0x8a, S, delivery_not_intended)),
	  .argument_v2 = PARAMETER(BER_SEQUENCE, ROUTING_V2),
	  .result = ROUTING_RESULT(
		F_FLAG(0x85, R, gprs_node),
		F_GROUP(OPTIONAL, 0xa6, F_NUMBER(OPTIONAL, 0x81, R, additional_sgsn))),
	  .result_v2 = ROUTING_RESULT() },

	{ .code = MAP_REPORT_SM_DELIVERY_STATUS, .name = "reportSM-DeliveryStatus",
	  .argument_size = sizeof(D),
	  .argument = PARAMETER(BER_SEQUENCE,
		F_NUMBER(MANDATORY, BER_OCTETS, D, msisdn),
		F_ADDRESS(MANDATORY, BER_OCTETS, D, service_centre, MAP_ADDRESS_MAX),
		F_INTEGER(OPTIONAL, BER_ENUMERATED, D, outcome),
		F_INTEGER(OPTIONAL, 0x80, D, diagnostic),
		F_FLAG(0x83, D, outcome_is_gprs),
		F_INTEGER(OPTIONAL, 0x84, D, additional_outcome),
		F_INTEGER(OPTIONAL, 0x85, D, additional_diagnostic)) },

	{ .code = MAP_MT_FORWARD_SM, .name = "mt-ForwardSM",
	  .argument_size = sizeof(struct map_forward_sm),
	  .argument = PARAMETER(BER_SEQUENCE,
		F_IMSI(MANDATORY, 0x80, struct map_forward_sm, imsi),
		F_NUMBER(MANDATORY, 0x84, struct map_forward_sm, service_centre),
		F_OCTETS(MANDATORY, BER_OCTETS, struct map_forward_sm, tpdu, 1)) },
	{ .code = MAP_READY_FOR_SM, .name = "readyForSM", .argument_size = sizeof(struct map_ready),
	  .argument = PARAMETER(BER_SEQUENCE,
		F_IMSI(MANDATORY, 0x80, struct map_ready, imsi),
		F_INTEGER(MANDATORY, BER_ENUMERATED, struct map_ready, alert_reason),
		F_FLAG(BER_NULL, struct map_ready, from_sgsn)) },

	{ .code = MAP_ALERT_SERVICE_CENTRE, .name = "alertServiceCentre", .argument_size = sizeof(S),
	  .argument = alert },
	{ .code = MAP_ALERT_SERVICE_CENTRE_WITHOUT_RESULT, .name = "alertServiceCentreWithoutResult",
	  .argument_size = sizeof(S), .argument = alert },
	{ .code = MAP_INFORM_SERVICE_CENTRE, .name = "informServiceCentre",
	  .argument_size = sizeof(struct map_inform),
	  .argument = PARAMETER(BER_SEQUENCE,
		F_OCTETS(OPTIONAL, BER_BITS, struct map_inform, mw_status, 1)) },

	{ 0 },
};
