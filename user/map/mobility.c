/* Location management, authentication and fault recovery: TS 29.002 17.7.1. */
#include "map/codec.h"

/* clang-format off */
#define U struct map_update
#define SUPER_CHARGER_INFO(tag) \
	F_GROUP(OPTIONAL, tag, \
		F_FLAG(SUPER_CHARGER_SEND_DATA, U, send_subscriber_data), \
		F_OCTETS(OPTIONAL, SUPER_CHARGER_DATA_STORED, U, subscriber_data_stored, 1))
#define VLR_CAPABILITY \
	F_GROUP(OPTIONAL, UL_CAPABILITY, \
		SUPER_CHARGER_INFO(UL_SUPER_CHARGER), \
		F_FLAG(UL_MTRF_SUPPORTED, U, mtrf_supported))
#define ADD_INFO(tag) F_GROUP(OPTIONAL, tag, F_OCTETS(OPTIONAL, ADD_IMEISV, U, imeisv, 0))
#define UPDATE_LOCATION_V2 \
	F_IMSI(MANDATORY, BER_OCTETS, U, imsi), \
	F_NUMBER(MANDATORY, UL_MSC_NUMBER, U, msc), \
	F_NUMBER(MANDATORY, BER_OCTETS, U, node), \
	F_OCTETS(OPTIONAL, UL_LMSI, U, lmsi, MAP_LMSI_LEN)
#define RESTORE_DATA_V2 \
	F_IMSI(MANDATORY, BER_OCTETS, U, imsi), \
	F_OCTETS(OPTIONAL, BER_OCTETS, U, lmsi, MAP_LMSI_LEN)
#define HLR_NUMBER F_NUMBER(MANDATORY, BER_OCTETS, struct map_update_result, hlr_number)

#define C struct map_cancel
#define P struct map_purge
#define A struct map_authentication
#define VALUE(type, member, len) F_OCTETS(MANDATORY, BER_OCTETS, struct type, member, len)
#define TRIPLETS(tag) \
	F_LIST(OPTIONAL, tag, struct map_vectors, triplets, \
	       F_GROUP(MANDATORY, BER_SEQUENCE, VALUE(map_triplet, rand, 16), \
		       VALUE(map_triplet, sres, 4), VALUE(map_triplet, kc, 8)))

const struct map_operation_type map_mobility_operations[] = {
	{ MAP_UPDATE_LOCATION, "updateLocation", sizeof(U),
	  .argument = PARAMETER(BER_SEQUENCE,
		UPDATE_LOCATION_V2,
		VLR_CAPABILITY,
		F_FLAG(UL_INFORM_PREVIOUS, U, inform_previous_network_entity),
		ADD_INFO(UL_ADD_INFO)),
	  .argument_v2 = PARAMETER(BER_SEQUENCE, UPDATE_LOCATION_V2),
	  .result = PARAMETER(BER_SEQUENCE, HLR_NUMBER) },

	{ MAP_UPDATE_GPRS_LOCATION, "updateGprsLocation", sizeof(U),
	  .argument = PARAMETER(BER_SEQUENCE,
		F_IMSI(MANDATORY, BER_OCTETS, U, imsi),
		F_NUMBER(MANDATORY, BER_OCTETS, U, node),
		F_OCTETS(MANDATORY, BER_OCTETS, U, sgsn_address, MAP_GSN_ADDRESS_MIN),
		F_GROUP(OPTIONAL, UGL_CAPABILITY, SUPER_CHARGER_INFO(UGL_SUPER_CHARGER)),
		F_FLAG(UGL_INFORM_PREVIOUS, U, inform_previous_network_entity),
		ADD_INFO(UGL_ADD_INFO)),
	  .result = PARAMETER(BER_SEQUENCE, HLR_NUMBER) },

	{ MAP_CANCEL_LOCATION, "cancelLocation", sizeof(C),
	  .argument = PARAMETER(0xa3,
		F_IMSI(MANDATORY, BER_OCTETS, C, imsi),
		F_INTEGER(OPTIONAL, BER_ENUMERATED, C, cancellation_type),
		F_FLAG(0x81, C, mtrf_authorized),
		F_FLAG(0x82, C, mtrf_not_authorized),
		F_NUMBER(OPTIONAL, 0x83, C, new_msc),
		F_NUMBER(OPTIONAL, 0x84, C, new_vlr),
		F_OCTETS(OPTIONAL, 0x85, C, new_lmsi, MAP_LMSI_LEN)),
	  .argument_v2 = FIELDS(F_IMSI(MANDATORY, BER_OCTETS, C, imsi)) },

	{ MAP_PURGE_MS, "purgeMS", sizeof(P),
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

	{ MAP_SEND_AUTHENTICATION_INFO, "sendAuthenticationInfo", sizeof(A),
	  .argument = PARAMETER(BER_SEQUENCE,
		F_IMSI(MANDATORY, 0x80, A, imsi),
		F_INTEGER(MANDATORY, BER_INTEGER, A, requested_vectors),
		F_GROUP(OPTIONAL, BER_SEQUENCE,
			VALUE(map_authentication, rand, 16), VALUE(map_authentication, auts, 14))),
	  .argument_v2 = FIELDS(F_IMSI(MANDATORY, BER_OCTETS, A, imsi)),
	  .result = PARAMETER(0xa3,
		TRIPLETS(0xa0),
		F_LIST(OPTIONAL, 0xa1, struct map_vectors, quintuplets,
		       F_GROUP(MANDATORY, BER_SEQUENCE, VALUE(map_quintuplet, rand, 16),
			       VALUE(map_quintuplet, xres, 4), VALUE(map_quintuplet, ck, 16),
			       VALUE(map_quintuplet, ik, 16), VALUE(map_quintuplet, autn, 16)))),
	  .result_v2 = FIELDS(TRIPLETS(BER_SEQUENCE)),
	  .result_optional = true },

	{ MAP_RESTORE_DATA, "restoreData", sizeof(U),
	  .argument = PARAMETER(BER_SEQUENCE, RESTORE_DATA_V2, VLR_CAPABILITY),
	  .argument_v2 = PARAMETER(BER_SEQUENCE, RESTORE_DATA_V2),
	  .result = PARAMETER(BER_SEQUENCE,
		HLR_NUMBER,
		F_FLAG(BER_NULL, struct map_update_result, ms_not_reachable)) },

	{ MAP_SEND_IDENTIFICATION, "sendIdentification", sizeof(struct map_identification),
	  .argument = PARAMETER(BER_SEQUENCE,
		F_OCTETS(MANDATORY, BER_OCTETS, struct map_identification, tmsi, 1),
		F_INTEGER(OPTIONAL, BER_INTEGER, struct map_identification, requested_vectors),
		F_NUMBER(OPTIONAL, BER_OCTETS, struct map_identification, msc)),
	  .result = PARAMETER(0xa3, F_IMSI(MANDATORY, BER_OCTETS, struct map_identity, imsi)) },
	{ MAP_RESET, "reset", sizeof(struct map_reset),
	  .argument = PARAMETER(BER_SEQUENCE,
		F_NUMBER(MANDATORY, BER_OCTETS, struct map_reset, hlr_number)) },

	{ MAP_SEND_IMSI, "sendIMSI", sizeof(struct map_identity),
	  .argument = FIELDS(F_NUMBER(MANDATORY, BER_OCTETS, struct map_identity, msisdn)),
	  .result = FIELDS(F_IMSI(MANDATORY, BER_OCTETS, struct map_identity, imsi)) },

	{ 0 },
};
