/* The MAP parameters that we read or write, named as in TS 29.002 17.7. */
#pragma once

#include "map/schema.h"
#include "xhlr/digits.h"

enum map_error_code {
	MAP_NO_ERROR = 0,
	MAP_UNKNOWN_SUBSCRIBER = 1,
	MAP_UNIDENTIFIED_SUBSCRIBER = 5,
	MAP_ROAMING_NOT_ALLOWED = 8,
	MAP_SYSTEM_FAILURE = 34,
};

#define MAP_PLMN_ROAMING_NOT_ALLOWED 0

struct map_error {
	enum map_error_code code;
	struct map_integer cause;
};

typedef MAP_OCTETS(MAP_AGE_LEN) map_age_t;
typedef MAP_OCTETS(MAP_LMSI_LEN) map_lmsi_t;
typedef MAP_OCTETS(MAP_GSN_ADDRESS_MAX) map_gsn_address_t;

/* UpdateLocationArg and UpdateGprsLocationArg */
struct map_update {
	digits_t imsi;
	digits_t node; /* vlr-Number or sgsn-Number */
	digits_t msc;
	map_lmsi_t lmsi;
	map_gsn_address_t sgsn_address;
	bool send_subscriber_data;
	map_age_t subscriber_data_stored;
	bool mtrf_supported;
	bool inform_previous_network_entity;
};

struct map_update_result {
	digits_t hlr_number;
};

enum map_cancellation_type {
	MAP_UPDATE_PROCEDURE = 0,
	MAP_SUBSCRIPTION_WITHDRAW = 1,
};

struct map_cancel {
	digits_t imsi;
	struct map_integer cancellation_type;
	bool mtrf_authorized;
	bool mtrf_not_authorized;
	digits_t new_msc;
	digits_t new_vlr;
	map_lmsi_t new_lmsi;
};

struct map_basic_service {
	MAP_OCTETS(5) code;
};

struct map_pdp_context {
	struct map_integer id;
	MAP_OCTETS(2) type;
	MAP_OCTETS(3) qos;
	MAP_OCTETS(63) apn;
};

#define MAP_PDP_CONTEXTS_MAX 50

/* InsertSubscriberDataArg */
struct map_insert {
	digits_t imsi;
	digits_t msisdn;
	MAP_OCTETS(1) category;
	struct map_integer subscriber_status;
	MAP_LIST(struct map_basic_service, 20) teleservices;
	bool complete_data_list_included;
	MAP_LIST(struct map_pdp_context, MAP_PDP_CONTEXTS_MAX) pdp_contexts;
	struct map_integer network_access_mode;
	map_age_t age; /* superChargerSupportedInHLR */
};

union map_argument {
	struct map_update update;
	struct map_cancel cancel;
	struct map_insert insert;
};

union map_result {
	struct map_update_result update;
};
