/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The MAP parameters that we read or write, named as in TS 29.002 17.7. */
#pragma once

#include "map/schema.h"
#include "xhlr/capabilities.h"
#include "xhlr/digits.h"

/* TS 29.002 17.3.3: the arc before the version in 0.4.0.0.1.0.context.version */
enum map_context {
	MAP_AC_NETWORK_LOC_UP = XHLR_CONTEXT_CS,
	MAP_AC_LOCATION_CANCELLATION = 2,
	MAP_AC_ROAMING_NUMBER_ENQUIRY = 3,
	MAP_AC_LOCATION_INFO_RETRIEVAL = 5,
	MAP_AC_RESET = 10,
	MAP_AC_INFO_RETRIEVAL = 14,
	MAP_AC_INTER_VLR_INFO_RETRIEVAL = 15,
	MAP_AC_SUBSCRIBER_DATA_MNGT = 16,
	MAP_AC_NETWORK_FUNCTIONAL_SS = 18,
	MAP_AC_NETWORK_UNSTRUCTURED_SS = 19,
	MAP_AC_SHORT_MSG_GATEWAY = 20,
	MAP_AC_SHORT_MSG_ALERT = 23,
	MAP_AC_MWD_MNGT = 24,
	MAP_AC_SHORT_MSG_MT_RELAY = 25,
	MAP_AC_IMSI_RETRIEVAL = 26,
	MAP_AC_MS_PURGING = 27,
	MAP_AC_SUBSCRIBER_INFO_ENQUIRY = 28,
	MAP_AC_ANY_TIME_INFO_ENQUIRY = 29,
	MAP_AC_GPRS_LOCATION_UPDATE = XHLR_CONTEXT_PS,
	MAP_AC_GPRS_LOCATION_INFO_RETRIEVAL = 33,
	MAP_AC_AUTHENTICATION_FAILURE_REPORT = 39,
};

/* TS 29.002 17.5 */
enum map_operation {
	MAP_UPDATE_LOCATION = XHLR_OPERATION_CS,
	MAP_CANCEL_LOCATION = 3,
	MAP_PROVIDE_ROAMING_NUMBER = 4,
	MAP_INSERT_SUBSCRIBER_DATA = 7,
	MAP_DELETE_SUBSCRIBER_DATA = 8,
	MAP_REGISTER_SS = 10,
	MAP_ERASE_SS = 11,
	MAP_ACTIVATE_SS = 12,
	MAP_DEACTIVATE_SS = 13,
	MAP_INTERROGATE_SS = 14,
	MAP_AUTHENTICATION_FAILURE_REPORT = 15,
	MAP_REGISTER_PASSWORD = 17,
	MAP_GET_PASSWORD = 18,
	MAP_SEND_ROUTING_INFO = 22,
	MAP_UPDATE_GPRS_LOCATION = XHLR_OPERATION_PS,
	MAP_SEND_ROUTING_INFO_FOR_GPRS = 24,
	MAP_RESET = 37,
	MAP_MT_FORWARD_SM = 44,
	MAP_SEND_ROUTING_INFO_FOR_SM = 45,
	MAP_REPORT_SM_DELIVERY_STATUS = 47,
	MAP_ALERT_SERVICE_CENTRE_WITHOUT_RESULT = 49, /* version 1 */
	MAP_SEND_IDENTIFICATION = 55,
	MAP_SEND_AUTHENTICATION_INFO = 56,
	MAP_RESTORE_DATA = 57,
	MAP_SEND_IMSI = 58,
	MAP_PROCESS_UNSTRUCTURED_SS_REQUEST = 59,
	MAP_UNSTRUCTURED_SS_REQUEST = 60,
	MAP_UNSTRUCTURED_SS_NOTIFY = 61,
	MAP_INFORM_SERVICE_CENTRE = 63,
	MAP_ALERT_SERVICE_CENTRE = 64,
	MAP_READY_FOR_SM = 66,
	MAP_PURGE_MS = 67,
	MAP_PROVIDE_SUBSCRIBER_INFO = 70,
	MAP_ANY_TIME_INTERROGATION = 71,
};

enum map_error_code {
	MAP_NO_ERROR = 0,
	MAP_UNKNOWN_SUBSCRIBER = 1,
	MAP_UNIDENTIFIED_SUBSCRIBER = 5,
	MAP_ABSENT_SUBSCRIBER_SM = 6,
	MAP_ROAMING_NOT_ALLOWED = 8,
	MAP_ILLEGAL_SUBSCRIBER = 9,
	MAP_BEARER_SERVICE_NOT_PROVISIONED = 10,
	MAP_TELESERVICE_NOT_PROVISIONED = 11,
	MAP_ILLEGAL_EQUIPMENT = 12,
	MAP_CALL_BARRED = 13,
	MAP_FORWARDING_VIOLATION = 14,
	MAP_ILLEGAL_SS_OPERATION = 16,
	MAP_SS_ERROR_STATUS = 17,
	MAP_SS_NOT_AVAILABLE = 18,
	MAP_SS_SUBSCRIPTION_VIOLATION = 19,
	MAP_SS_INCOMPATIBILITY = 20,
	MAP_FACILITY_NOT_SUPPORTED = 21,
	MAP_ABSENT_SUBSCRIBER = 27,
	MAP_MESSAGE_WAITING_LIST_FULL = 33,
	MAP_SYSTEM_FAILURE = 34,
	MAP_DATA_MISSING = 35,
	MAP_UNEXPECTED_DATA_VALUE = 36,
	MAP_PW_REGISTRATION_FAILURE = 37,
	MAP_NEGATIVE_PW_CHECK = 38,
	MAP_NUMBER_OF_PW_ATTEMPTS_VIOLATION = 43,
	MAP_OR_NOT_ALLOWED = 48,
	MAP_ATI_NOT_ALLOWED = 49,
	MAP_UNKNOWN_ALPHABET = 71,
	MAP_USSD_BUSY = 72,
};

/* The causes, reasons and diagnostics of those errors. */
enum map_cause {
	MAP_GPRS_SUBSCRIPTION_UNKNOWN = 1,

	MAP_PLMN_ROAMING_NOT_ALLOWED = 0,

	MAP_BARRING_SERVICE_ACTIVE = 0,
	MAP_OPERATOR_BARRING = 1,

	MAP_IMSI_DETACH = 0,
	MAP_PURGED_MS = 3,
	MAP_MT_ROAMING_RETRY = 4,

	MAP_PW_INVALID_FORMAT = 1,
	MAP_PW_MISMATCH = 2,
	/* TS 23.040 3.3.2 */
	MAP_SM_NO_RESPONSE_CS = 0,
	MAP_SM_DETACHED_CS = 1,
	MAP_SM_DEREGISTERED_CS = 3,
	MAP_SM_PURGED_CS = 4,
	MAP_SM_NO_RESPONSE_PS = 5,
	MAP_SM_DETACHED_PS = 6,
	MAP_SM_DEREGISTERED_PS = 7,
	MAP_SM_PURGED_PS = 8,
};

struct map_error {
	enum map_error_code code;
	struct map_integer cause;
	struct map_integer additional_cause; /* absentSubscriberSM: that of the SGSN */
	MAP_OCTETS(1) octet;                 /* ss-ErrorStatus: the status */
};

#define MAP_ERROR(code_, cause_) \
	((struct map_error){ .code = (code_), .cause = MAP_INTEGER(cause_) })

typedef MAP_OCTETS(1) map_octet_t;
typedef MAP_OCTETS(MAP_AGE_LEN) map_age_t;
typedef MAP_OCTETS(MAP_LMSI_LEN) map_lmsi_t;
typedef MAP_OCTETS(MAP_GSN_ADDRESS_MAX) map_gsn_address_t;

typedef MAP_OCTETS(MAP_CAMEL_PHASES_LEN) map_camel_phases_t; /* a BIT STRING's contents */

/* Those of enum xhlr_capability. */
static inline uint8_t map_camel_phases(const map_camel_phases_t *phases)
{
	return phases->len > 1 ? xhlr_camel_phases(phases->bytes[1]) : 0;
}

/* Every phase up to this one; none for 0. */
static inline map_camel_phases_t map_camel_phases_up_to(uint8_t phase)
{
	return (map_camel_phases_t){ .len = phase ? 2 : 0,
		                     .bytes = { 8 - phase, 0xff00 >> phase } };
}

/* UpdateLocationArg, UpdateGprsLocationArg and RestoreDataArg */
struct map_update {
	digits_t imsi;
	digits_t node; /* vlr-Number or sgsn-Number */
	digits_t msc;
	map_lmsi_t lmsi;
	map_gsn_address_t sgsn_address;
	bool send_subscriber_data;
	map_age_t subscriber_data_stored;
	bool mtrf_supported;
	map_camel_phases_t camel_phases;
	bool gprs_enhancements;
	bool sms_barring;
	bool msisdn_less;
	bool inform_previous_network_entity;
	bool ue_reachable;
	bool pdn_gw_update; /* in eps-info */
	MAP_OCTETS(MAP_IMEISV_LEN) imeisv;
};

struct map_update_result {
	digits_t hlr_number;
	bool ms_not_reachable; /* restoreData */
};

enum map_cancellation_type {
	MAP_UPDATE_PROCEDURE = 0,
	MAP_SUBSCRIPTION_WITHDRAW = 1,
};

struct map_cancel {
	digits_t imsi; /* or else the next two */
	digits_t imsi_with_lmsi;
	map_lmsi_t lmsi;
	struct map_integer cancellation_type;
	bool mtrf_authorized;
	bool mtrf_not_authorized;
	digits_t new_msc;
	digits_t new_vlr;
	map_lmsi_t new_lmsi;
};

/* One of the two is set. */
struct map_basic_service {
	MAP_OCTETS(5) bearer;
	MAP_OCTETS(5) tele;
};

/* Without a basic service it holds for all. */
struct map_forwarding_feature {
	struct map_basic_service basic_service;
	MAP_OCTETS(5) status;
	digits_t number;
	MAP_OCTETS(5) options;
	struct map_integer no_reply_time;
};

struct map_barring_feature {
	struct map_basic_service basic_service;
	MAP_OCTETS(5) status;
};

/* SS-Info and Ext-SS-Info: one of the three has a code. */
struct map_ss_info {
	struct {
		map_octet_t code;
		MAP_LIST(struct map_forwarding_feature, 8) features;
	} forwarding;
	struct {
		map_octet_t code;
		MAP_LIST(struct map_barring_feature, 8) features;
	} barring;
	struct {
		map_octet_t code;
		MAP_OCTETS(5) status;
		struct map_integer cli_restriction;
		struct map_integer override_category;
		MAP_LIST(struct map_basic_service, 8) groups;
	} data;
};

struct map_pdp_context {
	struct map_integer id;
	MAP_OCTETS(2) type;
	MAP_OCTETS(16) address;
	MAP_OCTETS(3) qos;
	bool vplmn_address_allowed;
	MAP_OCTETS(63) apn;
	MAP_OCTETS(9) ext_qos;
	MAP_OCTETS(2) charging_characteristics;
	MAP_OCTETS(3) ext2_qos;
	MAP_OCTETS(2) ext3_qos;
	MAP_OCTETS(1) ext4_qos;
	MAP_OCTETS(2) ext_type;
	MAP_OCTETS(16) ext_address;
};

/* An O-CSI, T-CSI or SMS-CSI with one detection point. */
struct map_csi {
	struct map_integer detection_point;
	struct map_integer service_key;
	digits_t gsm_scf;
	struct map_integer default_handling;
	struct map_integer phase; /* camelCapabilityHandling */
};

#define MAP_PDP_CONTEXTS_MAX 50

struct map_insert {
	digits_t imsi;
	digits_t msisdn;
	map_octet_t category;
	struct map_integer subscriber_status;
	MAP_OCTETS(5) odb_general_data; /* a BIT STRING's contents */
	bool complete_data_list_included;
	struct map_integer network_access_mode;
	map_age_t age;                    /* superChargerSupportedInHLR */
	MAP_OCTETS(2) access_restriction; /* a BIT STRING's contents */
	struct map_csi o_csi, sms_csi, sgsn_sms_csi;
	MAP_LIST(struct map_basic_service, 20) teleservices;
	MAP_LIST(struct map_basic_service, 50) bearer_services;
	MAP_LIST(struct map_ss_info, 30) provisioned_ss;
	MAP_LIST(struct map_pdp_context, MAP_PDP_CONTEXTS_MAX) pdp_contexts;
};

struct map_ss_code {
	map_octet_t code;
};

struct map_service_code {
	MAP_OCTETS(5) code;
};

/* What the node does not support. */
struct map_insert_result {
	MAP_LIST(struct map_service_code, 20) teleservices;
	MAP_LIST(struct map_service_code, 50) bearer_services;
	MAP_LIST(struct map_ss_code, 30) ss_list;
	MAP_OCTETS(5) odb_general_data;
};

struct map_delete {
	digits_t imsi;
	MAP_LIST(struct map_basic_service, 70) basic_services;
	MAP_LIST(struct map_ss_code, 30) ss_list;
	bool all_camel_data;
	bool all_gprs_data;
};

struct map_purge {
	digits_t imsi;
	digits_t vlr;
	digits_t sgsn;
};

struct map_purge_result {
	bool freeze_tmsi;
	bool freeze_p_tmsi;
};

struct map_reset {
	digits_t hlr_number;
};

/* The argument or result of sendIMSI, and the result of sendIdentification. */
struct map_identity {
	digits_t imsi;
	digits_t msisdn;
};

struct map_identification {
	MAP_OCTETS(4) tmsi;
	struct map_integer requested_vectors;
	digits_t msc;
};

enum map_node_type {
	MAP_NODE_MME = 16,
	MAP_NODE_MME_SGSN = 17,
};

struct map_authentication {
	digits_t imsi;
	struct map_integer requested_vectors;
	bool segmentation_prohibited;
	struct map_integer node_type;
	struct map_integer additional_vectors;
	bool additional_are_for_eps;
	MAP_OCTETS(16) rand;
	MAP_OCTETS(14) auts;
};

enum map_failure_cause {
	MAP_WRONG_USER_RESPONSE = 0,
	MAP_WRONG_NETWORK_SIGNATURE = 1,
};

struct map_authentication_failure {
	digits_t imsi;
	struct map_integer cause;
	digits_t vlr;
	digits_t sgsn;
};

struct map_triplet {
	MAP_OCTETS(16) rand;
	MAP_OCTETS(4) sres;
	MAP_OCTETS(8) kc;
};

struct map_quintuplet {
	MAP_OCTETS(16) rand, xres, ck, ik, autn;
};

struct map_vectors {
	MAP_LIST(struct map_triplet, 5) triplets;
	MAP_LIST(struct map_quintuplet, 5) quintuplets;
};

/* What SendRoutingInfoArg has for ProvideRoamingNumberArg. */
struct map_call {
	digits_t msisdn;
	digits_t gmsc;
	MAP_OCTETS(8) call_reference;
	struct map_integer signal_protocol; /* these two are networkSignalInfo */
	MAP_OCTETS(200) signal_info;
	map_camel_phases_t camel_phases; /* the GMSC's */
	bool suppression_of_announcement;
	bool mt_roaming_retry_supported;
};

struct map_routing {
	struct map_call call;
	struct map_integer number_of_forwarding;
	struct map_integer interrogation_type;
	bool or_interrogation;
	bool suppress_t_csi;
	struct map_basic_service basic_service;
};

/* The reason in ForwardingOptions. */
enum map_forwarding_reason {
	MAP_FORWARD_NOT_REACHABLE = 0x00,
	MAP_FORWARD_BUSY = 0x04,
	MAP_FORWARD_NO_REPLY = 0x08,
	MAP_FORWARD_UNCONDITIONAL = 0x0c,
};

/* Also provideRoamingNumber's result. */
struct map_routing_result {
	digits_t imsi;
	struct map_address roaming_number;
	struct map_forwarding_data {
		digits_t number;
		map_octet_t options;
	} forwarding, camel_forwarding; /* the second goes with a CSI */
	struct map_csi t_csi, o_csi;
};

struct map_roaming_number {
	struct map_call call;
	digits_t imsi;
	digits_t msc;
	map_lmsi_t lmsi;
};

/* RoutingInfoForSM-Arg and AlertServiceCentreArg */
struct map_sm_routing {
	digits_t msisdn;
	struct map_address service_centre;
	struct map_integer priority;
	bool gprs_support;
	struct map_integer delivery_not_intended;
};

struct map_sm_routing_result {
	digits_t imsi;
	digits_t node;
	map_lmsi_t lmsi;
	bool gprs_node;
	digits_t additional_sgsn;
	map_octet_t mwd_set; /* a BOOLEAN of version 1 */
};

struct map_forward_sm {
	digits_t imsi;
	digits_t service_centre;
	MAP_OCTETS(200) tpdu;
};

enum map_sm_outcome {
	MAP_MEMORY_CAPACITY_EXCEEDED = 0,
	MAP_SM_ABSENT = 1,
	MAP_SUCCESSFUL_TRANSFER = 2,
};

struct map_sm_report {
	digits_t msisdn;
	struct map_address service_centre;
	struct map_integer outcome;
	struct map_integer diagnostic;
	bool outcome_is_gprs; /* deliveryOutcomeIndicator */
	struct map_integer additional_outcome;
	struct map_integer additional_diagnostic;
};

#define MAP_MEMORY_AVAILABLE 1

struct map_ready {
	digits_t imsi;
	struct map_integer alert_reason;
	bool from_sgsn; /* alertReasonIndicator */
};

struct map_inform {
	MAP_OCTETS(3) mw_status; /* a BIT STRING's contents */
};

/* RegisterSS-Arg, SS-ForBS-Code, and registerPassword's SS-Code */
struct map_ss_request {
	map_octet_t code;
	struct map_basic_service basic_service;
	struct map_address forwarded_to;
	struct map_integer no_reply_time;
};

/* InterrogateSS-Res: one of the four is set. */
struct map_ss_state {
	map_octet_t status;
	MAP_LIST(struct map_basic_service, 13) groups;
	MAP_LIST(struct map_forwarding_feature, 13) features;
	struct {
		map_octet_t status;
		struct map_integer cli_restriction;
	} generic;
};

enum map_guidance {
	MAP_ENTER_PW,
	MAP_ENTER_NEW_PW,
	MAP_ENTER_NEW_PW_AGAIN,
};

#define MAP_PASSWORD_LEN 4

/* getPassword's argument and result, and registerPassword's result. */
struct map_password {
	struct map_integer guidance;
	MAP_OCTETS(16) digits; /* a wrong length gets an error, and no Reject */
};

#define MAP_USSD_MAX 160

/* USSD-Arg and USSD-Res */
struct map_ussd {
	map_octet_t coding;
	MAP_OCTETS(MAP_USSD_MAX) string;
	map_octet_t alerting_pattern;
	digits_t msisdn;
};

/* AnyTimeInterrogationArg and ProvideSubscriberInfoArg */
struct map_enquiry {
	digits_t imsi;
	digits_t msisdn;
	digits_t gsm_scf;
	map_lmsi_t lmsi;
	bool location, state, current_location, imei, classmark;
	struct map_integer domain;
};

/* What the HLR can tell of a SubscriberInfo by itself. */
struct map_known_info {
	digits_t vlr, msc, sgsn;
	struct map_known_state {
		bool not_provided;
		struct map_integer not_reachable_reason;
	} in[DOMAIN_COUNT];
};

enum map_not_reachable_reason {
	MAP_MS_PURGED = 0,
	MAP_NOT_REGISTERED = 3,
};

struct map_subscriber_info {
	MAP_OCTETS(228) contents; /* passed on unread */
};

/* SendRoutingInfoForGprsArg and its result */
struct map_gprs_routing {
	digits_t imsi;
	digits_t ggsn;
	map_gsn_address_t sgsn_address;
	struct map_integer not_reachable_reason;
};

union map_argument {
	struct map_ss_request ss;
	struct map_password password;
	struct map_ussd ussd;
	struct map_enquiry enquiry;
	struct map_gprs_routing gprs_routing;
	struct map_update update;
	struct map_cancel cancel;
	struct map_insert insert;
	struct map_delete delete;
	struct map_purge purge;
	struct map_reset reset;
	struct map_identity identity;
	struct map_identification identification;
	struct map_forward_sm forward_sm;
	struct map_authentication authentication;
	struct map_authentication_failure authentication_failure;
	struct map_routing routing;
	struct map_roaming_number roaming_number;
	struct map_sm_routing sm_routing;
	struct map_sm_report sm_report;
	struct map_ready ready;
	struct map_inform inform;
};

union map_result {
	struct map_insert_result insert;
	struct map_ss_info ss_info;
	struct map_ss_state ss_state;
	struct map_password password;
	struct map_ussd ussd;
	struct map_subscriber_info subscriber_info;
	struct map_gprs_routing gprs_routing;
	struct map_update_result update;
	struct map_purge_result purge;
	struct map_identity identity;
	struct map_vectors vectors;
	struct map_routing_result routing;
	struct map_sm_routing_result sm_routing;
};
