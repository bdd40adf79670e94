/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Call handling: TS 29.002 17.7.3. */
#include "map/shared_fields.h"

/* clang-format off */
#define S struct map_routing
#define P struct map_roaming_number
#define R struct map_routing_result

/* NOLINTBEGIN(bugprone-macro-parentheses): `member` goes to offsetof */
#define FORWARDING_DATA(member) \
	F_GROUP(OPTIONAL, BER_SEQUENCE, \
		F_NUMBER(OPTIONAL, 0x85, R, member.number), \
		F_OCTETS(OPTIONAL, 0x86, R, member.options, 1))
/* NOLINTEND(bugprone-macro-parentheses) */
#define ROAMING_NUMBER(need) F_ADDRESS(need, BER_OCTETS, R, roaming_number, MAP_ISDN_ADDRESS_MAX)
#define ROUTING_INFO ROAMING_NUMBER(OPTIONAL), FORWARDING_DATA(forwarding)

#define SIGNAL_INFO(tag, type) \
	F_GROUP(OPTIONAL, tag, \
		F_INTEGER(OPTIONAL, BER_ENUMERATED, type, call.signal_protocol), \
		F_OCTETS(OPTIONAL, BER_OCTETS, type, call.signal_info, 1))

static const struct field t_csi[] = { CALL_CSI(R, t_csi), { 0 } };
static const struct field o_csi[] = { CALL_CSI(R, o_csi), { 0 } };

static const struct field camel_routing_info[] = {
	FORWARDING_DATA(camel_forwarding),
	F_GROUP(MANDATORY, 0xa0, F_GROUP_OF(OPTIONAL, 0xa0, t_csi), F_GROUP_OF(OPTIONAL, 0xa1, o_csi)),
	{ 0 },
};

#define ROAMING_NUMBER_V2 \
	F_IMSI(MANDATORY, 0x80, P, imsi), \
	F_NUMBER(OPTIONAL, 0x81, P, msc), \
	F_NUMBER(OPTIONAL, 0x82, P, call.msisdn), \
	F_OCTETS(OPTIONAL, 0x84, P, lmsi, MAP_LMSI_LEN), \
	SIGNAL_INFO(0xa6, P)

const struct map_operation_type map_call_operations[] = {
	{ .code = MAP_SEND_ROUTING_INFO, .name = "sendRoutingInfo", .argument_size = sizeof(S),
	  .argument = PARAMETER(BER_SEQUENCE,
		F_NUMBER(MANDATORY, 0x80, S, call.msisdn),
		F_INTEGER(OPTIONAL, 0x82, S, number_of_forwarding),
		F_INTEGER(MANDATORY, 0x83, S, interrogation_type),
		F_FLAG(0x84, S, or_interrogation),
		F_NUMBER(MANDATORY, 0x86, S, call.gmsc),
		F_OCTETS(OPTIONAL, 0x87, S, call.call_reference, 1),
		F_GROUP(OPTIONAL, 0xa9, BASIC_SERVICE(S, basic_service)),
		SIGNAL_INFO(0xaa, S),
		F_GROUP(OPTIONAL, 0xab,
			F_OCTETS(MANDATORY, BER_BITS, S, call.camel_phases, 1),
			F_FLAG(BER_NULL, S, suppress_t_csi)),
		F_FLAG(0x8c, S, call.suppression_of_announcement),
		F_FLAG(0x9c, S, call.mt_roaming_retry_supported)),
	  .argument_v2 = PARAMETER(BER_SEQUENCE,
		F_NUMBER(MANDATORY, 0x80, S, call.msisdn),
		F_INTEGER(OPTIONAL, 0x82, S, number_of_forwarding),
		SIGNAL_INFO(0xaa, S)),
	  .result = PARAMETER(0xa3,
		F_IMSI(OPTIONAL, 0x89, R, imsi),
		ROUTING_INFO,
		F_GROUP_OF(OPTIONAL, 0xa8, camel_routing_info)),
	  .result_v2 = PARAMETER(BER_SEQUENCE, F_IMSI(MANDATORY, BER_OCTETS, R, imsi), ROUTING_INFO) },

	{ .code = MAP_PROVIDE_ROAMING_NUMBER, .name = "provideRoamingNumber",
	  .argument_size = sizeof(P),
	  .argument = PARAMETER(BER_SEQUENCE,
		ROAMING_NUMBER_V2,
		F_FLAG(0x87, P, call.suppression_of_announcement),
		F_NUMBER(OPTIONAL, 0x88, P, call.gmsc),
		F_OCTETS(OPTIONAL, 0x89, P, call.call_reference, 1),
		F_OCTETS(OPTIONAL, 0x8f, P, call.camel_phases, 1),
		F_FLAG(0x95, P, call.mt_roaming_retry_supported)),
	  .argument_v2 = PARAMETER(BER_SEQUENCE, ROAMING_NUMBER_V2),
	  .result = PARAMETER(BER_SEQUENCE, ROAMING_NUMBER(MANDATORY)),
	  .result_v2 = FIELDS(ROAMING_NUMBER(MANDATORY)) },

	{ 0 },
};
