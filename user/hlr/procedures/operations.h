/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The operations that the HLR performs. A new one is a row here, its codec table in user/map, and a
 * file with its handler. hlr/dispatch.h says what a row's members mean. */
#pragma once

#include "hlr/hlr.h"

/* Each row is X(handler, the other members of its struct hlr_operation). */
/* clang-format off */
#define HLR_OPERATIONS(X) \
	X(update_location, \
	  .code = MAP_UPDATE_LOCATION, \
	  .context = MAP_AC_NETWORK_LOC_UP, .min_version = 2, .max_version = 3, \
	  .asker = ASKER_UPDATING_NODE, .role = MAY_ASK_ROAMING, \
	  .imsi = ARGUMENT(update.imsi)) \
	X(update_gprs_location, \
	  .code = MAP_UPDATE_GPRS_LOCATION, \
	  .context = MAP_AC_GPRS_LOCATION_UPDATE, .min_version = 3, .max_version = 3, \
	  .asker = ASKER_UPDATING_NODE, .role = MAY_ASK_ROAMING, \
	  .imsi = ARGUMENT(update.imsi)) \
	X(restore_data, \
	  .code = MAP_RESTORE_DATA, \
	  .context = MAP_AC_NETWORK_LOC_UP, .min_version = 2, .max_version = 3, \
	  .asker = ASKER_SERVING_VLR, .role = MAY_ASK_ROAMING, \
	  .imsi = ARGUMENT(update.imsi)) \
	X(purge_ms, \
	  .code = MAP_PURGE_MS, \
	  .context = MAP_AC_MS_PURGING, .min_version = 2, .max_version = 3, \
	  .asker = ASKER_NAMED_NODE, .role = MAY_ASK_ROAMING, \
	  .vlr = ARGUMENT(purge.vlr), .sgsn = ARGUMENT(purge.sgsn), \
	  .imsi = ARGUMENT(purge.imsi), .serves_suspended = true) \
	X(send_authentication_info, \
	  .code = MAP_SEND_AUTHENTICATION_INFO, \
	  .context = MAP_AC_INFO_RETRIEVAL, .min_version = 2, .max_version = 3, \
	  .asker = ASKER_ANY_ADMITTED, .role = MAY_ASK_ROAMING, \
	  .imsi = ARGUMENT(authentication.imsi)) \
	X(authentication_failure_report, \
	  .code = MAP_AUTHENTICATION_FAILURE_REPORT, \
	  .context = MAP_AC_AUTHENTICATION_FAILURE_REPORT, .min_version = 3, .max_version = 3, \
	  .asker = ASKER_ANY_ADMITTED, .role = MAY_ASK_ROAMING, \
	  .vlr = ARGUMENT(authentication_failure.vlr), .sgsn = ARGUMENT(authentication_failure.sgsn), \
	  .imsi = ARGUMENT(authentication_failure.imsi)) \
	X(send_imsi, \
	  .code = MAP_SEND_IMSI, \
	  .context = MAP_AC_IMSI_RETRIEVAL, .min_version = 2, .max_version = 2, \
	  .asker = ASKER_ANY_ADMITTED, .role = MAY_ASK_PLAIN, \
	  .msisdn = ARGUMENT(identity.msisdn)) \
	X(send_routing_info, \
	  .code = MAP_SEND_ROUTING_INFO, \
	  .context = MAP_AC_LOCATION_INFO_RETRIEVAL, .min_version = 2, .max_version = 3, \
	  .asker = ASKER_ANY_ADMITTED, .role = MAY_ASK_PLAIN, \
	  .gateway = ARGUMENT(routing.call.gmsc), \
	  .msisdn = ARGUMENT(routing.call.msisdn)) \
	X(send_routing_info_for_sm, \
	  .code = MAP_SEND_ROUTING_INFO_FOR_SM, \
	  .context = MAP_AC_SHORT_MSG_GATEWAY, .min_version = 1, .max_version = 3, \
	  .asker = ASKER_ANY_ADMITTED, .role = MAY_ASK_SMS, \
	  .gateway = ARGUMENT(sm_routing.service_centre.number), \
	  .msisdn = ARGUMENT(sm_routing.msisdn)) \
	X(report_sm_delivery_status, \
	  .code = MAP_REPORT_SM_DELIVERY_STATUS, \
	  .context = MAP_AC_SHORT_MSG_GATEWAY, .min_version = 1, .max_version = 3, \
	  .asker = ASKER_ANY_ADMITTED, .role = MAY_ASK_SMS, \
	  .gateway = ARGUMENT(sm_report.service_centre.number), \
	  .msisdn = ARGUMENT(sm_report.msisdn)) \
	X(ready_for_sm, \
	  .code = MAP_READY_FOR_SM, \
	  .context = MAP_AC_MWD_MNGT, .min_version = 2, .max_version = 3, \
	  .asker = ASKER_ANY_ADMITTED, .role = MAY_ASK_ROAMING, \
	  .imsi = ARGUMENT(ready.imsi)) \
	X(subscriber_control, .code = MAP_REGISTER_SS, FROM_THE_PHONE(FUNCTIONAL)) \
	X(subscriber_control, .code = MAP_ERASE_SS, FROM_THE_PHONE(FUNCTIONAL)) \
	X(subscriber_control, .code = MAP_ACTIVATE_SS, FROM_THE_PHONE(FUNCTIONAL)) \
	X(subscriber_control, .code = MAP_DEACTIVATE_SS, FROM_THE_PHONE(FUNCTIONAL)) \
	X(subscriber_control, .code = MAP_INTERROGATE_SS, FROM_THE_PHONE(FUNCTIONAL)) \
	X(subscriber_control, .code = MAP_REGISTER_PASSWORD, FROM_THE_PHONE(FUNCTIONAL)) \
	X(ussd_from_phone, \
	  .code = MAP_PROCESS_UNSTRUCTURED_SS_REQUEST, FROM_THE_PHONE(UNSTRUCTURED)) \
	X(ussd_from_network, .code = MAP_UNSTRUCTURED_SS_REQUEST, TO_THE_PHONE) \
	X(ussd_from_network, .code = MAP_UNSTRUCTURED_SS_NOTIFY, TO_THE_PHONE) \
	X(any_time_interrogation, \
	  .code = MAP_ANY_TIME_INTERROGATION, \
	  .context = MAP_AC_ANY_TIME_INFO_ENQUIRY, .min_version = 3, .max_version = 3, \
	  .asker = ASKER_ANY_ADMITTED, .role = MAY_ASK_HOME, .refusal = MAP_ATI_NOT_ALLOWED, \
	  .gateway = ARGUMENT(enquiry.gsm_scf), \
	  .imsi = ARGUMENT(enquiry.imsi), .msisdn = ARGUMENT(enquiry.msisdn)) \
	X(send_routing_info_for_gprs, \
	  .code = MAP_SEND_ROUTING_INFO_FOR_GPRS, \
	  .context = MAP_AC_GPRS_LOCATION_INFO_RETRIEVAL, .min_version = 3, .max_version = 4, \
	  .asker = ASKER_ANY_ADMITTED, .role = MAY_ASK_HOME, \
	  .gateway = ARGUMENT(gprs_routing.ggsn), \
	  .imsi = ARGUMENT(gprs_routing.imsi))

#define FROM_THE_PHONE(kind) \
	.context = MAP_AC_NETWORK_##kind##_SS, .min_version = 2, .max_version = 2, \
	.asker = ASKER_SERVING_VLR_ITSELF, .role = MAY_ASK_ROAMING, .by_reference = true
#define TO_THE_PHONE \
	.context = MAP_AC_NETWORK_UNSTRUCTURED_SS, .min_version = 2, .max_version = 2, \
	.asker = ASKER_ANY_ADMITTED, .role = MAY_ASK_HOME, .by_reference = true
/* clang-format on */

#define DECLARE_HANDLER(name, ...) hlr_handler name;
HLR_OPERATIONS(DECLARE_HANDLER)

/* For hlr.procedures. */
extern const struct hlr_procedures hlr_procedures;
