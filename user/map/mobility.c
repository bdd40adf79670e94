/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Location management, authentication and fault recovery: TS 29.002 17.7.1. */
#include "map/codec.h"
#include "xhlr/update_fields.h"

/* clang-format off */
#define U struct map_update
/* What the daemon does with each row of update_fields.h. */
#define AS_FIELD(meaning, tag) READ_##meaning(tag),
#define AS_MEMBER(meaning, tag) READ_##meaning(tag),
#define GROUP_OF(tag, members) \
	F_GROUP_OF(OPTIONAL, tag, ((const struct field[]){ members(AS_MEMBER) { 0 } }))
#define READ_LMSI(tag) F_OCTETS(OPTIONAL, tag, U, lmsi, MAP_LMSI_LEN)
#define READ_VLR_CAPABILITY(tag) GROUP_OF(tag, VLR_CAPABILITY_MEMBERS)
#define READ_SGSN_CAPABILITY(tag) GROUP_OF(tag, SGSN_CAPABILITY_MEMBERS)
#define READ_ADD_INFO(tag) GROUP_OF(tag, ADD_INFO_MEMBERS)
#define READ_EPS_INFO(tag) GROUP_OF(tag, EPS_INFO_MEMBERS)
#define READ_INFORM_PREVIOUS(tag) F_FLAG(tag, U, inform_previous_network_entity)
#define READ_UE_REACHABLE(tag) F_FLAG(tag, U, ue_reachable)
#define READ_PDN_GW_UPDATE(tag) F_FLAG(tag, U, pdn_gw_update)
#define READ_MTRF_SUPPORTED(tag) F_FLAG(tag, U, mtrf_supported)
#define READ_CAMEL_PHASES(tag) F_OCTETS(OPTIONAL, tag, U, camel_phases, 1)
#define READ_GPRS_ENHANCEMENTS(tag) F_FLAG(tag, U, gprs_enhancements)
#define READ_SMS_BARRING(tag) F_FLAG(tag, U, sms_barring)
#define READ_MSISDN_LESS(tag) F_FLAG(tag, U, msisdn_less)
#define READ_IMEISV(tag) F_OCTETS(OPTIONAL, tag, U, imeisv, 0)
#define READ_SUPER_CHARGER(tag) \
	F_GROUP(OPTIONAL, tag, \
		F_FLAG(SUPER_CHARGER_SEND_DATA, U, send_subscriber_data), \
		F_OCTETS(OPTIONAL, SUPER_CHARGER_DATA_STORED, U, subscriber_data_stored, 1))

#define UPDATE_LOCATION_MANDATORY \
	F_IMSI(MANDATORY, BER_OCTETS, U, imsi), \
	F_NUMBER(MANDATORY, UPDATE_MSC_NUMBER, U, msc), \
	F_NUMBER(MANDATORY, BER_OCTETS, U, node)

static const struct field update_location[] = {
	UPDATE_LOCATION_MANDATORY,
	UPDATE_LOCATION_FIELDS(AS_FIELD)
	{ 0 },
};

static const struct field update_gprs_location[] = {
	F_IMSI(MANDATORY, BER_OCTETS, U, imsi),
	F_NUMBER(MANDATORY, BER_OCTETS, U, node),
	F_OCTETS(MANDATORY, BER_OCTETS, U, sgsn_address, MAP_GSN_ADDRESS_MIN),
	UPDATE_GPRS_LOCATION_FIELDS(AS_FIELD)
	{ 0 },
};

#define RESTORE_DATA_V2 \
	F_IMSI(MANDATORY, BER_OCTETS, U, imsi), \
	F_OCTETS(OPTIONAL, BER_OCTETS, U, lmsi, MAP_LMSI_LEN)
#define HLR_NUMBER F_NUMBER(MANDATORY, BER_OCTETS, struct map_update_result, hlr_number)

#define C struct map_cancel
#define IDENTITY \
	F_IMSI(OPTIONAL, BER_OCTETS, C, imsi), \
	F_GROUP(OPTIONAL, BER_SEQUENCE, \
		F_IMSI(MANDATORY, BER_OCTETS, C, imsi_with_lmsi), \
		F_OCTETS(MANDATORY, BER_OCTETS, C, lmsi, MAP_LMSI_LEN))
#define P struct map_purge
#define A struct map_authentication
#define F struct map_authentication_failure
#define VALUE(type, member, len) F_OCTETS(MANDATORY, BER_OCTETS, struct type, member, len)
#define TRIPLETS(tag) \
	F_LIST(OPTIONAL, tag, struct map_vectors, triplets, \
	       F_GROUP(MANDATORY, BER_SEQUENCE, VALUE(map_triplet, rand, 16), \
		       VALUE(map_triplet, sres, 4), VALUE(map_triplet, kc, 8)))

const struct map_operation_type map_mobility_operations[] = {
	{ .code = MAP_UPDATE_LOCATION, .name = "updateLocation", .argument_size = sizeof(U),
	  .argument = FIELDS(F_GROUP_OF(MANDATORY, BER_SEQUENCE, update_location)),
	  .argument_v2 = PARAMETER(BER_SEQUENCE, UPDATE_LOCATION_MANDATORY, READ_LMSI(0x8a)),
	  .result = PARAMETER(BER_SEQUENCE, HLR_NUMBER) },

	{ .code = MAP_UPDATE_GPRS_LOCATION, .name = "updateGprsLocation",
	  .argument_size = sizeof(U),
	  .argument = FIELDS(F_GROUP_OF(MANDATORY, BER_SEQUENCE, update_gprs_location)),
	  .result = PARAMETER(BER_SEQUENCE, HLR_NUMBER) },

	{ .code = MAP_CANCEL_LOCATION, .name = "cancelLocation", .argument_size = sizeof(C),
	  .argument = PARAMETER(0xa3,
		IDENTITY,
		F_INTEGER(OPTIONAL, BER_ENUMERATED, C, cancellation_type),
		F_FLAG(0x81, C, mtrf_authorized),
		F_FLAG(0x82, C, mtrf_not_authorized),
		F_NUMBER(OPTIONAL, 0x83, C, new_msc),
		F_NUMBER(OPTIONAL, 0x84, C, new_vlr),
		F_OCTETS(OPTIONAL, 0x85, C, new_lmsi, MAP_LMSI_LEN)),
	  .argument_v2 = FIELDS(IDENTITY) },

	{ .code = MAP_PURGE_MS, .name = "purgeMS", .argument_size = sizeof(P),
	  .argument = PARAMETER(0xa3,
		F_IMSI(MANDATORY, BER_OCTETS, P, imsi),
		F_NUMBER(OPTIONAL, 0x80, P, vlr),
		F_NUMBER(OPTIONAL, 0x81, P, sgsn)),
	  .argument_v2 = PARAMETER(BER_SEQUENCE,
		F_IMSI(MANDATORY, BER_OCTETS, P, imsi),
		F_NUMBER(MANDATORY, BER_OCTETS, P, vlr)),
	  .result = PARAMETER(BER_SEQUENCE,
		F_FLAG(0x80, struct map_purge_result, freeze_tmsi),
		F_FLAG(0x81, struct map_purge_result, freeze_p_tmsi)),
	  .result_v2 = (const struct field[]){ { 0 } },
	  .result_optional = true },

	{ .code = MAP_SEND_AUTHENTICATION_INFO, .name = "sendAuthenticationInfo",
	  .argument_size = sizeof(A),
	  .argument = PARAMETER(BER_SEQUENCE,
		F_IMSI(MANDATORY, 0x80, A, imsi),
		F_INTEGER(MANDATORY, BER_INTEGER, A, requested_vectors),
		F_FLAG(BER_NULL, A, segmentation_prohibited),
		F_GROUP(OPTIONAL, BER_SEQUENCE,
			VALUE(map_authentication, rand, 16), VALUE(map_authentication, auts, 14)),
		F_INTEGER(OPTIONAL, 0x83, A, node_type),
		F_INTEGER(OPTIONAL, 0x85, A, additional_vectors),
		F_FLAG(0x86, A, additional_are_for_eps)),
	  .argument_v2 = FIELDS(F_IMSI(MANDATORY, BER_OCTETS, A, imsi)),
	  .result = PARAMETER(0xa3,
		TRIPLETS(0xa0),
		F_LIST(OPTIONAL, 0xa1, struct map_vectors, quintuplets,
		       F_GROUP(MANDATORY, BER_SEQUENCE, VALUE(map_quintuplet, rand, 16),
			       VALUE(map_quintuplet, xres, 4), VALUE(map_quintuplet, ck, 16),
			       VALUE(map_quintuplet, ik, 16), VALUE(map_quintuplet, autn, 16)))),
	  .result_v2 = FIELDS(TRIPLETS(BER_SEQUENCE)),
	  .result_optional = true },

	{ .code = MAP_AUTHENTICATION_FAILURE_REPORT, .name = "authenticationFailureReport",
	  .argument_size = sizeof(F),
	  .argument = PARAMETER(BER_SEQUENCE,
		F_IMSI(MANDATORY, BER_OCTETS, F, imsi),
		F_INTEGER(MANDATORY, BER_ENUMERATED, F, cause),
		F_NUMBER(OPTIONAL, 0x80, F, vlr),
		F_NUMBER(OPTIONAL, 0x81, F, sgsn)) },

	{ .code = MAP_RESTORE_DATA, .name = "restoreData", .argument_size = sizeof(U),
	  .argument = PARAMETER(BER_SEQUENCE, RESTORE_DATA_V2, READ_VLR_CAPABILITY(0xa6)),
	  .argument_v2 = PARAMETER(BER_SEQUENCE, RESTORE_DATA_V2),
	  .result = PARAMETER(BER_SEQUENCE,
		HLR_NUMBER,
		F_FLAG(BER_NULL, struct map_update_result, ms_not_reachable)) },

	{ .code = MAP_SEND_IDENTIFICATION, .name = "sendIdentification",
	  .argument_size = sizeof(struct map_identification),
	  .argument = PARAMETER(BER_SEQUENCE,
		F_OCTETS(MANDATORY, BER_OCTETS, struct map_identification, tmsi, 1),
		F_INTEGER(OPTIONAL, BER_INTEGER, struct map_identification, requested_vectors),
		F_NUMBER(OPTIONAL, BER_OCTETS, struct map_identification, msc)),
	  .result = PARAMETER(0xa3, F_IMSI(MANDATORY, BER_OCTETS, struct map_identity, imsi)) },
	{ .code = MAP_RESET, .name = "reset", .argument_size = sizeof(struct map_reset),
	  .argument = PARAMETER(BER_SEQUENCE,
		F_NUMBER(MANDATORY, BER_OCTETS, struct map_reset, hlr_number)) },

	{ .code = MAP_SEND_IMSI, .name = "sendIMSI", .argument_size = sizeof(struct map_identity),
	  .argument = FIELDS(F_NUMBER(MANDATORY, BER_OCTETS, struct map_identity, msisdn)),
	  .result = FIELDS(F_IMSI(MANDATORY, BER_OCTETS, struct map_identity, imsi)) },

	{ 0 },
};
