/* The layout of each operation's argument and result, TS 29.002 17.7. */
#include "map/codec.h"

#define T struct map_update
#define SUPER_CHARGER_INFO(tag)                                                          \
	F_GROUP(OPTIONAL, tag, F_FLAG(SUPER_CHARGER_SEND_DATA, T, send_subscriber_data), \
	        F_OCTETS(OPTIONAL, SUPER_CHARGER_DATA_STORED, T, subscriber_data_stored, 1))

/* clang-format off */
static const struct field update_location[] = {
	F_GROUP(MANDATORY, BER_SEQUENCE,
		F_IMSI(MANDATORY, BER_OCTETS, T, imsi),
		F_NUMBER(MANDATORY, UL_MSC_NUMBER, T, msc),
		F_NUMBER(MANDATORY, BER_OCTETS, T, node),
		F_OCTETS(OPTIONAL, UL_LMSI, T, lmsi, MAP_LMSI_LEN),
		F_GROUP(OPTIONAL, UL_CAPABILITY,
			SUPER_CHARGER_INFO(UL_SUPER_CHARGER),
			F_FLAG(UL_MTRF_SUPPORTED, T, mtrf_supported)),
		F_FLAG(UL_INFORM_PREVIOUS, T, inform_previous_network_entity)),
	{ 0 },
};

static const struct field update_location_v2[] = {
	F_GROUP(MANDATORY, BER_SEQUENCE,
		F_IMSI(MANDATORY, BER_OCTETS, T, imsi),
		F_NUMBER(MANDATORY, UL_MSC_NUMBER, T, msc),
		F_NUMBER(MANDATORY, BER_OCTETS, T, node),
		F_OCTETS(OPTIONAL, UL_LMSI, T, lmsi, MAP_LMSI_LEN)),
	{ 0 },
};

static const struct field update_gprs_location[] = {
	F_GROUP(MANDATORY, BER_SEQUENCE,
		F_IMSI(MANDATORY, BER_OCTETS, T, imsi),
		F_NUMBER(MANDATORY, BER_OCTETS, T, node),
		F_OCTETS(MANDATORY, BER_OCTETS, T, sgsn_address, MAP_GSN_ADDRESS_MIN),
		F_GROUP(OPTIONAL, UGL_CAPABILITY, SUPER_CHARGER_INFO(UGL_SUPER_CHARGER)),
		F_FLAG(UGL_INFORM_PREVIOUS, T, inform_previous_network_entity)),
	{ 0 },
};
#undef T

static const struct field update_result[] = {
	F_GROUP(MANDATORY, BER_SEQUENCE,
		F_NUMBER(MANDATORY, BER_OCTETS, struct map_update_result, hlr_number)),
	{ 0 },
};

#define T struct map_cancel
static const struct field cancel_location[] = {
	F_GROUP(MANDATORY, 0xa3,
		F_IMSI(MANDATORY, BER_OCTETS, T, imsi),
		F_INTEGER(OPTIONAL, BER_ENUMERATED, T, cancellation_type),
		F_FLAG(0x81, T, mtrf_authorized),
		F_FLAG(0x82, T, mtrf_not_authorized),
		F_NUMBER(OPTIONAL, 0x83, T, new_msc),
		F_NUMBER(OPTIONAL, 0x84, T, new_vlr),
		F_OCTETS(OPTIONAL, 0x85, T, new_lmsi, MAP_LMSI_LEN)),
	{ 0 },
};

static const struct field cancel_location_v2[] = {
	F_IMSI(MANDATORY, BER_OCTETS, T, imsi),
	{ 0 },
};
#undef T

#define T struct map_insert
#define SUBSCRIBER_DATA_V2 \
	F_IMSI(OPTIONAL, 0x80, T, imsi), \
	F_NUMBER(OPTIONAL, 0x81, T, msisdn), \
	F_OCTETS(OPTIONAL, 0x82, T, category, 1), \
	F_INTEGER(OPTIONAL, 0x83, T, subscriber_status), \
	F_LIST(OPTIONAL, 0xa6, T, teleservices, \
	       F_OCTETS(MANDATORY, BER_OCTETS, struct map_basic_service, code, 1))

static const struct field insert_subscriber_data[] = {
	F_GROUP(MANDATORY, BER_SEQUENCE,
		SUBSCRIBER_DATA_V2,
		F_GROUP(OPTIONAL, 0xb0,
			F_FLAG(BER_NULL, T, complete_data_list_included),
			F_LIST(MANDATORY, 0xa1, T, pdp_contexts,
			       F_GROUP(MANDATORY, BER_SEQUENCE,
				       F_INTEGER(MANDATORY, BER_INTEGER, struct map_pdp_context, id),
				       F_OCTETS(MANDATORY, 0x90, struct map_pdp_context, type, 2),
				       F_OCTETS(MANDATORY, 0x92, struct map_pdp_context, qos, 3),
				       F_OCTETS(MANDATORY, 0x94, struct map_pdp_context, apn, 2)))),
		F_INTEGER(OPTIONAL, 0x98, T, network_access_mode),
		F_OCTETS(OPTIONAL, 0x9b, T, age, 1)),
	{ 0 },
};

static const struct field insert_subscriber_data_v2[] = {
	F_GROUP(MANDATORY, BER_SEQUENCE, SUBSCRIBER_DATA_V2),
	{ 0 },
};
#undef T

static const struct map_operation_type types[] = {
	{ MAP_UPDATE_LOCATION, "updateLocation", sizeof(struct map_update),
	  update_location, update_location_v2, update_result },
	{ MAP_UPDATE_GPRS_LOCATION, "updateGprsLocation", sizeof(struct map_update),
	  update_gprs_location, NULL, update_result },
	{ MAP_CANCEL_LOCATION, "cancelLocation", sizeof(struct map_cancel),
	  cancel_location, cancel_location_v2, NULL },
	{ MAP_INSERT_SUBSCRIBER_DATA, "insertSubscriberData", sizeof(struct map_insert),
	  insert_subscriber_data, insert_subscriber_data_v2, NULL },
};
/* clang-format on */

const struct map_operation_type *map_operation_type(int32_t code)
{
	for (size_t i = 0; i < ARRAY_SIZE(types); i++)
		if ((int32_t)types[i].code == code)
			return &types[i];
	return NULL;
}
