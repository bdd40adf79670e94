/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Call handling: TS 29.002 17.7.3. */
#include "map/codec.h"

/* clang-format off */
#define S struct map_routing
#define P struct map_roaming_number
#define R struct map_routing_result

#define ROUTING_INFO \
	F_NUMBER(OPTIONAL, BER_OCTETS, R, roaming_number), \
	F_GROUP(OPTIONAL, BER_SEQUENCE, \
		F_NUMBER(OPTIONAL, 0x85, R, forwarded_to), \
		F_OCTETS(OPTIONAL, 0x86, R, forwarding_options, 1))

#define ROAMING_NUMBER_V2 \
	F_IMSI(MANDATORY, 0x80, P, imsi), \
	F_NUMBER(OPTIONAL, 0x81, P, msc), \
	F_NUMBER(OPTIONAL, 0x82, P, call.msisdn), \
	F_OCTETS(OPTIONAL, 0x84, P, lmsi, MAP_LMSI_LEN), \
	F_OCTETS(OPTIONAL, 0xa6, P, call.network_signal_info, 1)

const struct map_operation_type map_call_operations[] = {
	{ .code = MAP_SEND_ROUTING_INFO, .name = "sendRoutingInfo", .argument_size = sizeof(S),
	  .argument = PARAMETER(BER_SEQUENCE,
		F_NUMBER(MANDATORY, 0x80, S, call.msisdn),
		F_INTEGER(OPTIONAL, 0x82, S, number_of_forwarding),
		F_INTEGER(MANDATORY, 0x83, S, interrogation_type),
		F_FLAG(0x84, S, or_interrogation),
		F_NUMBER(MANDATORY, 0x86, S, call.gmsc),
		F_OCTETS(OPTIONAL, 0x87, S, call.call_reference, 1),
		F_GROUP(OPTIONAL, 0xa9,
			F_OCTETS(OPTIONAL, 0x82, S, basic_service.bearer, 1),
			F_OCTETS(OPTIONAL, 0x83, S, basic_service.tele, 1)),
		F_OCTETS(OPTIONAL, 0xaa, S, call.network_signal_info, 1),
		F_FLAG(0x8c, S, call.suppression_of_announcement),
		F_FLAG(0x9c, S, call.mt_roaming_retry_supported)),
	  .argument_v2 = PARAMETER(BER_SEQUENCE,
		F_NUMBER(MANDATORY, 0x80, S, call.msisdn),
		F_INTEGER(OPTIONAL, 0x82, S, number_of_forwarding),
		F_OCTETS(OPTIONAL, 0xaa, S, call.network_signal_info, 1)),
	  .result = PARAMETER(0xa3, F_IMSI(OPTIONAL, 0x89, R, imsi), ROUTING_INFO),
	  .result_v2 = PARAMETER(BER_SEQUENCE, F_IMSI(MANDATORY, BER_OCTETS, R, imsi), ROUTING_INFO) },

	{ .code = MAP_PROVIDE_ROAMING_NUMBER, .name = "provideRoamingNumber",
	  .argument_size = sizeof(P),
	  .argument = PARAMETER(BER_SEQUENCE,
		ROAMING_NUMBER_V2,
		F_FLAG(0x87, P, call.suppression_of_announcement),
		F_NUMBER(OPTIONAL, 0x88, P, call.gmsc),
		F_OCTETS(OPTIONAL, 0x89, P, call.call_reference, 1),
		F_FLAG(0x95, P, call.mt_roaming_retry_supported)),
	  .argument_v2 = PARAMETER(BER_SEQUENCE, ROAMING_NUMBER_V2),
	  .result = PARAMETER(BER_SEQUENCE, F_NUMBER(MANDATORY, BER_OCTETS, R, roaming_number)),
	  .result_v2 = FIELDS(F_NUMBER(MANDATORY, BER_OCTETS, R, roaming_number)) },

	{ 0 },
};
