/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "map/codec.h"

/* 0.4.0.0.1.0 */
static const uint8_t context_prefix[] = { 0x04, 0x00, 0x00, 0x01, 0x00 };

const struct map_operation_type *map_operation_type(int32_t code)
{
	static const struct map_operation_type *const groups[] = {
		map_mobility_operations, map_data_operations, map_call_operations,
		map_sms_operations,      map_ss_operations,   map_enquiry_operations
	};

	for (size_t i = 0; i < ARRAY_SIZE(groups); i++)
		for (const struct map_operation_type *type = groups[i]; type->name; type++)
			if ((int32_t)type->code == code)
				return type;
	return NULL;
}

static const struct field *argument_fields(const struct map_operation_type *type, uint8_t version)
{
	return version < 3 && type->argument_v2 ? type->argument_v2 : type->argument;
}

bool map_decode_argument(const struct map_operation_type *type, uint8_t version,
                         union map_argument *out, struct bytes in, digits_t country)
{
	memset(out, 0, type->argument_size);
	return schema_decode(argument_fields(type, version), out, in, country);
}

static const struct field *result_fields(const struct map_operation_type *type, uint8_t version)
{
	return version < 3 && type->result_v2 ? type->result_v2 : type->result;
}

bool map_decode_result(const struct map_operation_type *type, uint8_t version,
                       union map_result *out, struct bytes in, digits_t country)
{
	memset(out, 0, sizeof(*out));
	return !type->result || (type->result_optional && !in.len) ||
	       schema_decode(result_fields(type, version), out, in, country);
}

void map_encode_argument(struct ber_writer *w, const struct map_operation_type *type,
                         uint8_t version, const void *argument)
{
	schema_encode(argument_fields(type, version), argument, w);
}

void map_encode_result(struct ber_writer *w, const struct map_operation_type *type, uint8_t version,
                       const void *result)
{
	if (result)
		schema_encode(result_fields(type, version), result, w);
}

/* TS 29.002 17.7.7 */
#define CAUSE(tag) F_INTEGER(OPTIONAL, tag, struct map_error, cause)
static const struct field *const with_cause =
	FIELDS(F_GROUP(OPTIONAL, BER_SEQUENCE, CAUSE(BER_ENUMERATED)));
static const struct field *const absent_subscriber =
	FIELDS(F_GROUP(OPTIONAL, BER_SEQUENCE, CAUSE(0x80)));
static const struct field *const absent_subscriber_sm =
	FIELDS(F_GROUP(OPTIONAL, BER_SEQUENCE, CAUSE(BER_INTEGER),
                       F_INTEGER(OPTIONAL, 0x80, struct map_error, additional_cause)));

static const struct field *const ss_status =
	FIELDS(F_OCTETS(OPTIONAL, BER_OCTETS, struct map_error, octet, 1));

static const struct field *error_fields(int32_t code, uint8_t version)
{
	static const struct field bare[] = { CAUSE(BER_ENUMERATED), { 0 } };
	static const struct field none[] = { { 0 } };

	if (code == MAP_SS_ERROR_STATUS)
		return ss_status;
	if (code == MAP_PW_REGISTRATION_FAILURE)
		return bare;
	if (version == 1)
		return none;
	if (version < 3)
		return code == MAP_ROAMING_NOT_ALLOWED || code == MAP_CALL_BARRED ? bare : none;
	if (code == MAP_ABSENT_SUBSCRIBER)
		return absent_subscriber;
	return code == MAP_ABSENT_SUBSCRIBER_SM ? absent_subscriber_sm : with_cause;
}

/* The code is what counts, so a parameter that we cannot read is as good as none. */
struct map_error map_decode_error(int32_t code, uint8_t version, struct bytes in)
{
	struct map_error error = { .code = code };

	if (!schema_decode(error_fields(code, version), &error, in, 0))
		error = (struct map_error){ .code = code };
	return error;
}

void map_encode_error(struct ber_writer *w, uint8_t version, const struct map_error *error)
{
	schema_encode(error_fields(error->code, version), error, w);
}

static const char *const error_names[] = {
	[MAP_UNKNOWN_SUBSCRIBER] = "unknownSubscriber",
	[MAP_UNIDENTIFIED_SUBSCRIBER] = "unidentifiedSubscriber",
	[MAP_ABSENT_SUBSCRIBER_SM] = "absentSubscriberSM",
	[MAP_ROAMING_NOT_ALLOWED] = "roamingNotAllowed",
	[MAP_BEARER_SERVICE_NOT_PROVISIONED] = "bearerServiceNotProvisioned",
	[MAP_TELESERVICE_NOT_PROVISIONED] = "teleserviceNotProvisioned",
	[MAP_CALL_BARRED] = "callBarred",
	[MAP_FORWARDING_VIOLATION] = "forwardingViolation",
	[MAP_FACILITY_NOT_SUPPORTED] = "facilityNotSupported",
	[MAP_ABSENT_SUBSCRIBER] = "absentSubscriber",
	[MAP_MESSAGE_WAITING_LIST_FULL] = "messageWaitingListFull",
	[MAP_SYSTEM_FAILURE] = "systemFailure",
	[MAP_DATA_MISSING] = "dataMissing",
	[MAP_UNEXPECTED_DATA_VALUE] = "unexpectedDataValue",
	[MAP_ILLEGAL_SUBSCRIBER] = "illegalSubscriber",
	[MAP_ILLEGAL_EQUIPMENT] = "illegalEquipment",
	[MAP_ILLEGAL_SS_OPERATION] = "illegalSS-Operation",
	[MAP_SS_ERROR_STATUS] = "ss-ErrorStatus",
	[MAP_SS_NOT_AVAILABLE] = "ss-NotAvailable",
	[MAP_SS_SUBSCRIPTION_VIOLATION] = "ss-SubscriptionViolation",
	[MAP_SS_INCOMPATIBILITY] = "ss-Incompatibility",
	[MAP_PW_REGISTRATION_FAILURE] = "pw-RegistrationFailure",
	[MAP_NEGATIVE_PW_CHECK] = "negativePW-Check",
	[MAP_NUMBER_OF_PW_ATTEMPTS_VIOLATION] = "numberOfPW-AttemptsViolation",
	[MAP_ATI_NOT_ALLOWED] = "ati-NotAllowed",
	[MAP_UNKNOWN_ALPHABET] = "unknownAlphabet",
	[MAP_USSD_BUSY] = "ussd-Busy",
	[MAP_OR_NOT_ALLOWED] = "or-NotAllowed",
};

bool map_error_is_known(int32_t code)
{
	return (uint32_t)code < ARRAY_SIZE(error_names) && error_names[code];
}

const char *map_error_name(int32_t code)
{
	return map_error_is_known(code) ? error_names[code] : "another error";
}

struct tcap_context map_context_name(enum map_context context, uint8_t version)
{
	struct tcap_context name = { .len = sizeof(context_prefix) + 2 };

	memcpy(name.oid, context_prefix, sizeof(context_prefix));
	name.oid[sizeof(context_prefix)] = context;
	name.oid[sizeof(context_prefix) + 1] = version;
	return name;
}

bool map_context_read(const struct tcap_context *name, uint8_t *context, uint8_t *version)
{
	*context = name->oid[sizeof(context_prefix)];
	*version = name->oid[sizeof(context_prefix) + 1];
	return name->len == sizeof(context_prefix) + 2 &&
	       !memcmp(name->oid, context_prefix, sizeof(context_prefix));
}

/* 0.4.0.0.1.1.1.1 */
static const uint8_t map_dialogue_as[] = { 0x04, 0x00, 0x00, 0x01, 0x01, 0x01, 0x01 };

static const struct field *const open_info = PARAMETER(
	0xa0, F_ADDRESS(OPTIONAL, 0x80, struct map_references, destination, MAP_ADDRESS_MAX),
	F_ADDRESS(OPTIONAL, 0x81, struct map_references, origination, MAP_ADDRESS_MAX));

struct map_references map_decode_open(struct bytes user_information, digits_t country)
{
	struct map_references references = { 0 };
	struct bytes external, oid, pdu;

	if (ber_take(&user_information, BER_EXTERNAL, &external) &&
	    ber_take(&external, BER_OID, &oid) && ber_take(&external, TCAP_SINGLE_TYPE, &pdu))
		schema_decode(open_info, &references, pdu, country);
	return references;
}

void map_encode_open(struct ber_writer *w, const struct map_references *references)
{
	size_t external = ber_open(w, BER_EXTERNAL), single;

	ber_put(w, BER_OID, (struct bytes){ map_dialogue_as, sizeof(map_dialogue_as) });
	single = ber_open(w, TCAP_SINGLE_TYPE);
	schema_encode(open_info, references, w);
	ber_close(w, single);
	ber_close(w, external);
}
