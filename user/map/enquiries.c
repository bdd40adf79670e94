/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where a subscriber is, and in what state: TS 29.002 17.7.1. */
#include "map/codec.h"

/* clang-format off */

#define E struct map_enquiry
#define G struct map_gprs_routing

static const struct field requested_info[] = {
	F_FLAG(0x80, E, location),
	F_FLAG(0x81, E, state),
	F_FLAG(0x83, E, current_location),
	F_INTEGER(OPTIONAL, 0x84, E, domain),
	F_FLAG(0x86, E, imei),
	F_FLAG(0x85, E, classmark),
	{ 0 },
};

static const struct field subscriber_info[] = {
	F_GROUP(MANDATORY, BER_SEQUENCE,
		F_OCTETS(MANDATORY, BER_SEQUENCE, struct map_subscriber_info, contents, 0)),
	{ 0 },
};

#define K struct map_known_info

static const struct field known_info[] = {
	F_GROUP(OPTIONAL, 0xa0, F_NUMBER(OPTIONAL, 0x81, K, vlr), F_NUMBER(OPTIONAL, 0x86, K, msc)),
	F_GROUP(OPTIONAL, 0xa1,
		F_FLAG(0x82, K, in[DOMAIN_CS].not_provided),
		F_INTEGER(OPTIONAL, BER_ENUMERATED, K, in[DOMAIN_CS].not_reachable_reason)),
	F_GROUP(OPTIONAL, 0xa3, F_NUMBER(OPTIONAL, 0x83, K, sgsn)),
	F_GROUP(OPTIONAL, 0xa4,
		F_FLAG(0x80, K, in[DOMAIN_PS].not_provided),
		F_INTEGER(OPTIONAL, BER_ENUMERATED, K, in[DOMAIN_PS].not_reachable_reason)),
	{ 0 },
};

struct map_subscriber_info map_subscriber_info_of(const struct map_known_info *known)
{
	struct map_subscriber_info info = { 0 };
	struct ber_writer w = BER_WRITER(info.contents.bytes);

	schema_encode(known_info, known, &w);
	info.contents.len = w.len;
	return info;
}

const struct map_operation_type map_enquiry_operations[] = {
	{ .code = MAP_ANY_TIME_INTERROGATION, .name = "anyTimeInterrogation",
	  .argument_size = sizeof(E),
	  .argument = PARAMETER(BER_SEQUENCE,
		F_GROUP(MANDATORY, 0xa0,
			F_IMSI(OPTIONAL, 0x80, E, imsi), F_NUMBER(OPTIONAL, 0x81, E, msisdn)),
		F_GROUP_OF(MANDATORY, 0xa1, requested_info),
		F_NUMBER(MANDATORY, 0x83, E, gsm_scf)),
	  .result = subscriber_info },
	{ .code = MAP_PROVIDE_SUBSCRIBER_INFO, .name = "provideSubscriberInfo",
	  .argument_size = sizeof(E),
	  .argument = PARAMETER(BER_SEQUENCE,
		F_IMSI(MANDATORY, 0x80, E, imsi),
		F_OCTETS(OPTIONAL, 0x81, E, lmsi, MAP_LMSI_LEN),
		F_GROUP_OF(MANDATORY, 0xa2, requested_info)),
	  .result = subscriber_info },
	{ .code = MAP_SEND_ROUTING_INFO_FOR_GPRS, .name = "sendRoutingInfoForGprs",
	  .argument_size = sizeof(G),
	  .argument = PARAMETER(BER_SEQUENCE,
		F_IMSI(MANDATORY, 0x80, G, imsi), F_NUMBER(OPTIONAL, 0x82, G, ggsn)),
	  .result = PARAMETER(BER_SEQUENCE,
		F_OCTETS(MANDATORY, 0x80, G, sgsn_address, MAP_GSN_ADDRESS_MIN),
		F_INTEGER(OPTIONAL, 0x82, G, not_reachable_reason)) },
	{ 0 },
};
