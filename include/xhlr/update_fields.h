/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The optional fields of a location update that change its answer or the subscriber's state
 * (TS 29.002 17.7.1). The daemon's codec and the XDP program's parser are both made from these
 * lists, and both skip every field that is not here, whichever release it is of (17.1.4).
 * A new row does not compile until both have been told what to do with it. */
#pragma once

/* Each row is X(meaning, tag). */
#define UPDATE_LOCATION_FIELDS(X) \
	X(LMSI, 0x8a)             \
	X(VLR_CAPABILITY, 0xa6)   \
	X(INFORM_PREVIOUS, 0x8b)  \
	X(ADD_INFO, 0xad)

#define UPDATE_GPRS_LOCATION_FIELDS(X) \
	X(SGSN_CAPABILITY, 0xa0)       \
	X(INFORM_PREVIOUS, 0x81)       \
	X(ADD_INFO, 0xa4)              \
	X(EPS_INFO, 0xa5)              \
	X(UE_REACHABLE, 0x8c)

#define VLR_CAPABILITY_MEMBERS(X) \
	X(CAMEL_PHASES, 0x80)     \
	X(SUPER_CHARGER, 0xa3)    \
	X(MTRF_SUPPORTED, 0x89)   \
	X(MSISDN_LESS, 0x8a)

#define SGSN_CAPABILITY_MEMBERS(X) \
	X(SUPER_CHARGER, 0xa2)     \
	X(GPRS_ENHANCEMENTS, 0x83) \
	X(CAMEL_PHASES, 0x84)      \
	X(SMS_BARRING, 0x87)       \
	X(MSISDN_LESS, 0x8e)

#define ADD_INFO_MEMBERS(X) X(IMEISV, 0x80)
#define EPS_INFO_MEMBERS(X) X(PDN_GW_UPDATE, 0xa0)

/* msc-Number is the one mandatory field with a tag of its own. */
#define UPDATE_MSC_NUMBER 0x81

/* The two choices of SuperChargerInfo. */
#define SUPER_CHARGER_SEND_DATA 0x80
#define SUPER_CHARGER_DATA_STORED 0x81
