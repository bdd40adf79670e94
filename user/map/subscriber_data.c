/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Subscriber management: TS 29.002 17.7.1. */
#include "map/shared_fields.h"

/* clang-format off */
#define I struct map_insert
#define D struct map_delete
#define B struct map_basic_service
#define P struct map_pdp_context
#define R struct map_insert_result

static const struct field pdp_context[] = {
	F_INTEGER(MANDATORY, BER_INTEGER, P, id),
	F_OCTETS(MANDATORY, 0x90, P, type, 2),
	F_OCTETS(OPTIONAL, 0x91, P, address, 1),
	F_OCTETS(MANDATORY, 0x92, P, qos, 3),
	F_FLAG(0x93, P, vplmn_address_allowed),
	F_OCTETS(MANDATORY, 0x94, P, apn, 2),
	F_OCTETS(OPTIONAL, 0x80, P, ext_qos, 1),
	F_OCTETS(OPTIONAL, 0x81, P, charging_characteristics, 2),
	F_OCTETS(OPTIONAL, 0x82, P, ext2_qos, 1),
	F_OCTETS(OPTIONAL, 0x83, P, ext3_qos, 1),
	F_OCTETS(OPTIONAL, 0x84, P, ext4_qos, 1),
	F_OCTETS(OPTIONAL, 0x86, P, ext_type, 2),
	F_OCTETS(OPTIONAL, 0x87, P, ext_address, 1),
	{ 0 },
};

static const struct field o_csi[] = { CALL_CSI(I, o_csi), { 0 } };
static const struct field sms_csi[] = { SMS_CSI(I, sms_csi), { 0 } };
static const struct field sgsn_sms_csi[] = { SMS_CSI(I, sgsn_sms_csi), { 0 } };

static const struct field service_code[] = {
	F_OCTETS(MANDATORY, BER_OCTETS, struct map_service_code, code, 1),
	{ 0 },
};

static const struct field ss_code[] = {
	F_OCTETS(MANDATORY, BER_OCTETS, struct map_ss_code, code, 1),
	{ 0 },
};

static const struct field gprs_subscription_data[] = {
	F_FLAG(BER_NULL, I, complete_data_list_included),
	F_LIST(MANDATORY, 0xa1, I, pdp_contexts, F_GROUP_OF(MANDATORY, BER_SEQUENCE, pdp_context)),
	{ 0 },
};

#define SUBSCRIBER_DATA_V2 \
	F_IMSI(OPTIONAL, 0x80, I, imsi), \
	F_NUMBER(OPTIONAL, 0x81, I, msisdn), \
	F_OCTETS(OPTIONAL, 0x82, I, category, 1), \
	F_INTEGER(OPTIONAL, 0x83, I, subscriber_status), \
	F_LIST(OPTIONAL, 0xa4, I, bearer_services, F_OCTETS(MANDATORY, BER_OCTETS, B, bearer, 1)), \
	F_LIST(OPTIONAL, 0xa6, I, teleservices, F_OCTETS(MANDATORY, BER_OCTETS, B, tele, 1)), \
	F_LIST_OF(OPTIONAL, 0xa7, I, provisioned_ss, map_ss_info_fields), \
	F_GROUP(OPTIONAL, 0xa8, F_OCTETS(MANDATORY, BER_BITS, I, odb_general_data, 1))

#define DELETE_V2 \
	F_IMSI(MANDATORY, 0x80, D, imsi), \
	F_LIST_OF(OPTIONAL, 0xa1, D, basic_services, map_basic_service_fields), \
	F_LIST_OF(OPTIONAL, 0xa2, D, ss_list, ss_code)

const struct map_operation_type map_data_operations[] = {
	{ .code = MAP_INSERT_SUBSCRIBER_DATA, .name = "insertSubscriberData",
	  .argument_size = sizeof(I),
	  .argument = PARAMETER(BER_SEQUENCE,
		SUBSCRIBER_DATA_V2,
		F_GROUP(OPTIONAL, 0xad,
			F_GROUP_OF(OPTIONAL, 0xa0, o_csi), F_GROUP_OF(OPTIONAL, 0xa6, sms_csi)),
		F_GROUP_OF(OPTIONAL, 0xb0, gprs_subscription_data),
		F_INTEGER(OPTIONAL, 0x98, I, network_access_mode),
		F_OCTETS(OPTIONAL, 0x9b, I, age, 1),
		F_GROUP(OPTIONAL, 0xb1, F_GROUP_OF(OPTIONAL, 0xa1, sgsn_sms_csi)),
		F_OCTETS(OPTIONAL, 0x93, I, access_restriction, 1)),
	  .argument_v2 = PARAMETER(BER_SEQUENCE, SUBSCRIBER_DATA_V2),
	  .result = PARAMETER(BER_SEQUENCE,
		F_LIST_OF(OPTIONAL, 0xa1, R, teleservices, service_code),
		F_LIST_OF(OPTIONAL, 0xa2, R, bearer_services, service_code),
		F_LIST_OF(OPTIONAL, 0xa3, R, ss_list, ss_code),
		F_OCTETS(OPTIONAL, 0x84, R, odb_general_data, 1)),
	  .result_optional = true },

	{ .code = MAP_DELETE_SUBSCRIBER_DATA, .name = "deleteSubscriberData",
	  .argument_size = sizeof(D),
	  .argument = PARAMETER(BER_SEQUENCE,
		DELETE_V2,
		F_FLAG(0x89, D, all_camel_data),
		F_GROUP(OPTIONAL, 0xaa, F_FLAG(BER_NULL, D, all_gprs_data))),
	  .argument_v2 = PARAMETER(BER_SEQUENCE, DELETE_V2) },

	{ 0 },
};
