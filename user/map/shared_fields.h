/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Parts of the codec tables that several groups of operations have. */
#pragma once

#include "map/codec.h"

/* clang-format off */
/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments name members */

/* BasicServiceCode and Ext-BasicServiceCode */
#define BASIC_SERVICE(type, member) \
	F_OCTETS(OPTIONAL, 0x82, type, member.bearer, 1), \
	F_OCTETS(OPTIONAL, 0x83, type, member.tele, 1)

/* We write one detection point. Of several we would read the last. */
#define CALL_CSI(type, csi) \
	F_GROUP(OPTIONAL, BER_SEQUENCE, \
		F_GROUP(OPTIONAL, BER_SEQUENCE, \
			F_INTEGER(MANDATORY, BER_ENUMERATED, type, csi.detection_point), \
			F_INTEGER(MANDATORY, BER_INTEGER, type, csi.service_key), \
			F_NUMBER(MANDATORY, 0x80, type, csi.gsm_scf), \
			F_INTEGER(MANDATORY, 0x81, type, csi.default_handling))), \
	F_INTEGER(OPTIONAL, 0x80, type, csi.phase)

#define SMS_CSI(type, csi) \
	F_GROUP(OPTIONAL, 0xa0, \
		F_GROUP(OPTIONAL, BER_SEQUENCE, \
			F_INTEGER(MANDATORY, 0x80, type, csi.detection_point), \
			F_INTEGER(MANDATORY, 0x81, type, csi.service_key), \
			F_NUMBER(MANDATORY, 0x82, type, csi.gsm_scf), \
			F_INTEGER(MANDATORY, 0x83, type, csi.default_handling))), \
	F_INTEGER(OPTIONAL, 0x81, type, csi.phase)

/* NOLINTEND(bugprone-macro-parentheses) */

/* An item of a list of struct map_basic_service, and of struct map_forwarding_feature. */
extern const struct field map_basic_service_fields[], map_forwarding_feature_fields[];
/* The choices of SS-Info, which Ext-SS-Info only extends. */
extern const struct field map_ss_info_fields[];
