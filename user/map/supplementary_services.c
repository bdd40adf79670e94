/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Supplementary services and USSD: TS 29.002 17.7.4. */
#include "map/shared_fields.h"

/* clang-format off */

#define B struct map_basic_service
#define F struct map_forwarding_feature
#define S struct map_ss_info
#define Q struct map_ss_request
#define T struct map_ss_state
#define U struct map_ussd

const struct field map_basic_service_fields[] = {
	F_OCTETS(OPTIONAL, 0x82, B, bearer, 1),
	F_OCTETS(OPTIONAL, 0x83, B, tele, 1),
	{ 0 },
};

const struct field map_forwarding_feature_fields[] = {
	F_GROUP(MANDATORY, BER_SEQUENCE,
		BASIC_SERVICE(F, basic_service),
		F_OCTETS(MANDATORY, 0x84, F, status, 1),
		F_NUMBER(OPTIONAL, 0x85, F, number),
		F_OCTETS(OPTIONAL, 0x86, F, options, 1),
		F_INTEGER(OPTIONAL, 0x87, F, no_reply_time)),
	{ 0 },
};

static const struct field barring_feature[] = {
	F_GROUP(MANDATORY, BER_SEQUENCE,
		BASIC_SERVICE(struct map_barring_feature, basic_service),
		F_OCTETS(MANDATORY, 0x84, struct map_barring_feature, status, 1)),
	{ 0 },
};

const struct field map_ss_info_fields[] = {
	F_GROUP(OPTIONAL, 0xa0,
		F_OCTETS(MANDATORY, BER_OCTETS, S, forwarding.code, 1),
		F_LIST_OF(MANDATORY, BER_SEQUENCE, S, forwarding.features,
			  map_forwarding_feature_fields)),
	F_GROUP(OPTIONAL, 0xa1,
		F_OCTETS(MANDATORY, BER_OCTETS, S, barring.code, 1),
		F_LIST_OF(MANDATORY, BER_SEQUENCE, S, barring.features, barring_feature)),
	F_GROUP(OPTIONAL, 0xa3,
		F_OCTETS(MANDATORY, BER_OCTETS, S, data.code, 1),
		F_OCTETS(MANDATORY, 0x84, S, data.status, 1),
		F_INTEGER(OPTIONAL, 0x82, S, data.cli_restriction),
		F_INTEGER(OPTIONAL, 0x81, S, data.override_category),
		F_LIST_OF(OPTIONAL, BER_SEQUENCE, S, data.groups, map_basic_service_fields)),
	{ 0 },
};

#define SS_CODE F_OCTETS(MANDATORY, BER_OCTETS, Q, code, 1)

static const struct field ss_for_bs_code[] = {
	F_GROUP(MANDATORY, BER_SEQUENCE, SS_CODE, BASIC_SERVICE(Q, basic_service)),
	{ 0 },
};

static const struct field password[] = {
	F_OCTETS(MANDATORY, BER_NUMERIC, struct map_password, digits, 0),
	{ 0 },
};

#define USSD_TEXT \
	F_OCTETS(MANDATORY, BER_OCTETS, U, coding, 1), \
	F_OCTETS(MANDATORY, BER_OCTETS, U, string, 1)

static const struct field ussd_argument[] = {
	F_GROUP(MANDATORY, BER_SEQUENCE,
		USSD_TEXT,
		F_OCTETS(OPTIONAL, BER_OCTETS, U, alerting_pattern, 1),
		F_NUMBER(OPTIONAL, 0x80, U, msisdn)),
	{ 0 },
};

static const struct field ussd_result[] = { F_GROUP(MANDATORY, BER_SEQUENCE, USSD_TEXT), { 0 } };

#define CONTROL(code_, name_, argument_) \
	{ .code = (code_), .name = (name_), .argument_size = sizeof(Q), .argument = (argument_), \
	  .result = map_ss_info_fields, .result_optional = true }
#define USSD(code_, name_, result_) \
	{ .code = (code_), .name = (name_), .argument_size = sizeof(U), .argument = ussd_argument, \
	  .result = (result_), .result_optional = true }

const struct map_operation_type map_ss_operations[] = {
	CONTROL(MAP_REGISTER_SS, "registerSS", PARAMETER(BER_SEQUENCE,
		SS_CODE,
		BASIC_SERVICE(Q, basic_service),
		F_ADDRESS(OPTIONAL, 0x84, Q, forwarded_to, MAP_ADDRESS_MAX),
		F_INTEGER(OPTIONAL, 0x85, Q, no_reply_time))),
	CONTROL(MAP_ERASE_SS, "eraseSS", ss_for_bs_code),
	CONTROL(MAP_ACTIVATE_SS, "activateSS", ss_for_bs_code),
	CONTROL(MAP_DEACTIVATE_SS, "deactivateSS", ss_for_bs_code),
	{ .code = MAP_INTERROGATE_SS, .name = "interrogateSS", .argument_size = sizeof(Q),
	  .argument = ss_for_bs_code,
	  .result = FIELDS(
		F_OCTETS(OPTIONAL, 0x80, T, status, 1),
		F_LIST_OF(OPTIONAL, 0xa2, T, groups, map_basic_service_fields),
		F_LIST_OF(OPTIONAL, 0xa3, T, features, map_forwarding_feature_fields),
		F_GROUP(OPTIONAL, 0xa4,
			F_OCTETS(MANDATORY, BER_OCTETS, T, generic.status, 1),
			F_INTEGER(OPTIONAL, BER_ENUMERATED, T, generic.cli_restriction))) },
	{ .code = MAP_REGISTER_PASSWORD, .name = "registerPassword", .argument_size = sizeof(Q),
	  .argument = FIELDS(SS_CODE), .result = password },
	{ .code = MAP_GET_PASSWORD, .name = "getPassword",
	  .argument_size = sizeof(struct map_password),
	  .argument = FIELDS(F_INTEGER(MANDATORY, BER_ENUMERATED, struct map_password, guidance)),
	  .result = password },
	USSD(MAP_PROCESS_UNSTRUCTURED_SS_REQUEST, "processUnstructuredSS-Request", ussd_result),
	USSD(MAP_UNSTRUCTURED_SS_REQUEST, "unstructuredSS-Request", ussd_result),
	USSD(MAP_UNSTRUCTURED_SS_NOTIFY, "unstructuredSS-Notify", NULL),
	{ 0 },
};
