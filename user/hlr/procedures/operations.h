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
	  .asker = ASKER_UPDATING_NODE, \
	  .imsi = ARGUMENT(update.imsi)) \
	X(update_gprs_location, \
	  .code = MAP_UPDATE_GPRS_LOCATION, \
	  .context = MAP_AC_GPRS_LOCATION_UPDATE, .min_version = 3, .max_version = 3, \
	  .asker = ASKER_UPDATING_NODE, \
	  .imsi = ARGUMENT(update.imsi)) \
	X(restore_data, \
	  .code = MAP_RESTORE_DATA, \
	  .context = MAP_AC_NETWORK_LOC_UP, .min_version = 2, .max_version = 3, \
	  .asker = ASKER_SERVING_VLR, \
	  .imsi = ARGUMENT(update.imsi)) \
	X(purge_ms, \
	  .code = MAP_PURGE_MS, \
	  .context = MAP_AC_MS_PURGING, .min_version = 2, .max_version = 3, \
	  .asker = ASKER_NAMED_NODE, .vlr = ARGUMENT(purge.vlr), .sgsn = ARGUMENT(purge.sgsn), \
	  .imsi = ARGUMENT(purge.imsi), .serves_suspended = true) \
	X(send_authentication_info, \
	  .code = MAP_SEND_AUTHENTICATION_INFO, \
	  .context = MAP_AC_INFO_RETRIEVAL, .min_version = 2, .max_version = 3, \
	  .asker = ASKER_ANY_ADMITTED, \
	  .imsi = ARGUMENT(authentication.imsi)) \
	X(authentication_failure_report, \
	  .code = MAP_AUTHENTICATION_FAILURE_REPORT, \
	  .context = MAP_AC_AUTHENTICATION_FAILURE_REPORT, .min_version = 3, .max_version = 3, \
	  .asker = ASKER_ANY_ADMITTED, \
	  .vlr = ARGUMENT(authentication_failure.vlr), .sgsn = ARGUMENT(authentication_failure.sgsn), \
	  .imsi = ARGUMENT(authentication_failure.imsi)) \
	X(send_imsi, \
	  .code = MAP_SEND_IMSI, \
	  .context = MAP_AC_IMSI_RETRIEVAL, .min_version = 2, .max_version = 2, \
	  .asker = ASKER_ANY_ADMITTED, \
	  .msisdn = ARGUMENT(identity.msisdn)) \
	X(send_routing_info, \
	  .code = MAP_SEND_ROUTING_INFO, \
	  .context = MAP_AC_LOCATION_INFO_RETRIEVAL, .min_version = 2, .max_version = 3, \
	  .asker = ASKER_ANY_ADMITTED, .gateway = ARGUMENT(routing.call.gmsc), \
	  .msisdn = ARGUMENT(routing.call.msisdn)) \
	X(send_routing_info_for_sm, \
	  .code = MAP_SEND_ROUTING_INFO_FOR_SM, \
	  .context = MAP_AC_SHORT_MSG_GATEWAY, .min_version = 2, .max_version = 3, \
	  .asker = ASKER_ANY_ADMITTED, .gateway = ARGUMENT(sm_routing.service_centre), \
	  .msisdn = ARGUMENT(sm_routing.msisdn)) \
	X(report_sm_delivery_status, \
	  .code = MAP_REPORT_SM_DELIVERY_STATUS, \
	  .context = MAP_AC_SHORT_MSG_GATEWAY, .min_version = 2, .max_version = 3, \
	  .asker = ASKER_ANY_ADMITTED, .gateway = ARGUMENT(sm_report.service_centre), \
	  .msisdn = ARGUMENT(sm_report.msisdn)) \
	X(ready_for_sm, \
	  .code = MAP_READY_FOR_SM, \
	  .context = MAP_AC_MWD_MNGT, .min_version = 2, .max_version = 3, \
	  .asker = ASKER_ANY_ADMITTED, \
	  .imsi = ARGUMENT(ready.imsi))
/* clang-format on */

#define DECLARE_HANDLER(name, ...) hlr_handler name;
HLR_OPERATIONS(DECLARE_HANDLER)

/* For hlr.procedures. */
extern const struct hlr_procedures hlr_procedures;
