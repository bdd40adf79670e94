/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Subscriber management: TS 29.002 17.7.1. */
#include "map/codec.h"

/* clang-format off */
#define I struct map_insert
#define D struct map_delete
#define B struct map_basic_service
#define S struct map_ss_info
#define P struct map_pdp_context

#define F struct map_forwarding_feature

static const struct field forwarding_feature[] = {
	F_GROUP(MANDATORY, BER_SEQUENCE,
		F_OCTETS(OPTIONAL, 0x82, F, basic_service.bearer, 1),
		F_OCTETS(OPTIONAL, 0x83, F, basic_service.tele, 1),
		F_OCTETS(MANDATORY, 0x84, F, status, 1),
		F_NUMBER(OPTIONAL, 0x85, F, number),
		F_OCTETS(OPTIONAL, 0x86, F, options, 1),
		F_INTEGER(OPTIONAL, 0x87, F, no_reply_time)),
	{ 0 },
};

/* We write one feature, for all basic services. Of several we would read the last. */
static const struct field barring_feature[] = {
	F_GROUP(OPTIONAL, BER_SEQUENCE, F_OCTETS(MANDATORY, 0x84, S, barring.status, 1)),
	{ 0 },
};

static const struct field ss_info[] = {
	F_GROUP(OPTIONAL, 0xa0,
		F_OCTETS(MANDATORY, BER_OCTETS, S, forwarding.code, 1),
		F_LIST_OF(MANDATORY, BER_SEQUENCE, S, forwarding.features, forwarding_feature)),
	F_GROUP(OPTIONAL, 0xa1,
		F_OCTETS(MANDATORY, BER_OCTETS, S, barring.code, 1),
		F_GROUP_OF(MANDATORY, BER_SEQUENCE, barring_feature)),
	F_GROUP(OPTIONAL, 0xa3,
		F_OCTETS(MANDATORY, BER_OCTETS, S, data.code, 1),
		F_OCTETS(MANDATORY, 0x84, S, data.status, 1),
		F_INTEGER(OPTIONAL, 0x82, S, data.cli_restriction),
		F_INTEGER(OPTIONAL, 0x81, S, data.override_category)),
	{ 0 },
};

static const struct field gprs_subscription_data[] = {
	F_FLAG(BER_NULL, I, complete_data_list_included),
	F_LIST(MANDATORY, 0xa1, I, pdp_contexts,
	       F_GROUP(MANDATORY, BER_SEQUENCE,
		       F_INTEGER(MANDATORY, BER_INTEGER, P, id),
		       F_OCTETS(MANDATORY, 0x90, P, type, 2),
		       F_OCTETS(MANDATORY, 0x92, P, qos, 3),
		       F_OCTETS(MANDATORY, 0x94, P, apn, 2))),
	{ 0 },
};

#define SUBSCRIBER_DATA_V2 \
	F_IMSI(OPTIONAL, 0x80, I, imsi), \
	F_NUMBER(OPTIONAL, 0x81, I, msisdn), \
	F_OCTETS(OPTIONAL, 0x82, I, category, 1), \
	F_INTEGER(OPTIONAL, 0x83, I, subscriber_status), \
	F_LIST(OPTIONAL, 0xa4, I, bearer_services, F_OCTETS(MANDATORY, BER_OCTETS, B, bearer, 1)), \
	F_LIST(OPTIONAL, 0xa6, I, teleservices, F_OCTETS(MANDATORY, BER_OCTETS, B, tele, 1)), \
	F_LIST_OF(OPTIONAL, 0xa7, I, provisioned_ss, ss_info), \
	F_GROUP(OPTIONAL, 0xa8, F_OCTETS(MANDATORY, BER_BITS, I, odb_general_data, 1))

#define DELETE_V2 \
	F_IMSI(MANDATORY, 0x80, D, imsi), \
	F_LIST(OPTIONAL, 0xa1, D, basic_services, \
	       F_OCTETS(OPTIONAL, 0x82, B, bearer, 1), F_OCTETS(OPTIONAL, 0x83, B, tele, 1)), \
	F_LIST(OPTIONAL, 0xa2, D, ss_list, \
	       F_OCTETS(MANDATORY, BER_OCTETS, struct map_ss_code, code, 1))

const struct map_operation_type map_data_operations[] = {
	{ .code = MAP_INSERT_SUBSCRIBER_DATA, .name = "insertSubscriberData",
	  .argument_size = sizeof(I),
	  .argument = PARAMETER(BER_SEQUENCE,
		SUBSCRIBER_DATA_V2,
		F_GROUP_OF(OPTIONAL, 0xb0, gprs_subscription_data),
		F_INTEGER(OPTIONAL, 0x98, I, network_access_mode),
		F_OCTETS(OPTIONAL, 0x9b, I, age, 1)),
	  .argument_v2 = PARAMETER(BER_SEQUENCE, SUBSCRIBER_DATA_V2) },

	{ .code = MAP_DELETE_SUBSCRIBER_DATA, .name = "deleteSubscriberData",
	  .argument_size = sizeof(D),
	  .argument = PARAMETER(BER_SEQUENCE,
		DELETE_V2,
		F_GROUP(OPTIONAL, 0xaa, F_FLAG(BER_NULL, D, all_gprs_data))),
	  .argument_v2 = PARAMETER(BER_SEQUENCE, DELETE_V2) },

	{ 0 },
};
