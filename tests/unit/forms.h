/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The ways in which real networks write one and the same update. */
#pragma once

#include "build.h"

#define LMSI "8a04 01020304"
/* Its private extension is not BER, as in some stacks' messages. */
#define EXTENSIONS "300e a00c 300a 06032a0304 0b0c0d0e0f"
#define INDEFINITE_EXTENSIONS "3080 a080 3005 06032a0304 0000 0000"
#define IMEISV "0001010000000010"
#define ADD_INFO(tag) tag "0a 8008" IMEISV
#define PAGING_AREA "ae0b 8102007b 8005 00f110007c"
#define IMPORTANCE "120104 00"
#define TEN(x) x x x x x x x x x x
#define PLMN "0403 00f110"
/* "node.test" and "test.test" */
#define DIAMETER_NAME "09 6e6f64652e74657374"
#define DIAMETER_REALM "09 746573742e74657374"
#define VLR_EPLMN_LIST "a305" PLMN
#define MME_DIAMETER_ADDRESS "a416 80" DIAMETER_NAME "81" DIAMETER_REALM
#define SGSN_NAME_AND_REALM "93" DIAMETER_NAME "94" DIAMETER_REALM
#define ISR_INFORMATION "a504 810205a0"
/* Each list with the 50 entries that it may have. */
#define FULL_PLMN_LISTS \
	"af80" TEN(PLMN PLMN PLMN PLMN PLMN) "0000 b780" TEN(PLMN PLMN PLMN PLMN PLMN) "0000"
/* [2] to [23], but for the two that make it no move. */
#define ALL_GPRS_FIELDS                                                 \
	"8200 830504c0000201" ADD_INFO("a4") ISR_INFORMATION            \
		"8600 8700 880100 8900 8a00 8b00 8d00 8e0101 af05" PLMN \
		"9003919909 910100 9200 9600" SGSN_NAME_AND_REALM "9500 b705" PLMN
/* [24], [31], [127], [128] and [16384], primitive and constructed. */
#define LATER_FIELDS "9800 9f1f00 9f7f0100 bf810002 0500 9f81800000"
#define LATER_INDEFINITE "bf1f80 bf2080 9f810001aa 0000 0000"

static const struct form fast_forms[] = {
	{ "plain" },
	{ "gprs", .ps = true },
	{ "non-zero padding", .padding = 0xaa },
	{ "length without the last padding", .short_length = true },
	{ "no routing context", .no_routing_context = true },
	{ "routing context after the data", .context_last = true },
	{ "network appearance", .network_appearance = true },
	{ "network appearance alone", .network_appearance = true, .no_routing_context = true },
	{ "all M3UA parameters", .network_appearance = true, .correlation_id = true },
	{ "class 1 with return", .protocol_class = 0x81 },
	{ "UDT cdg", .order = "cdg" },
	{ "UDT gcd", .order = "gcd" },
	{ "UDT gdc", .order = "gdc" },
	{ "UDT dcg", .order = "dcg" },
	{ "UDT dgc", .order = "dgc" },
	{ "XUDT", .sccp = XUDT },
	{ "XUDT dgc", .sccp = XUDT, .order = "dgco" },
	{ "XUDT with importance", .sccp = XUDT, .options = IMPORTANCE },
	{ "XUDT options first", .sccp = XUDT, .options = IMPORTANCE, .order = "odcg" },
	{ "XUDT empty options", .sccp = XUDT, .options = "00" },
	{ "E.214 even", .called = E214, .called_digits = "99910000000001" },
	{ "E.214 odd", .called = E214, .called_digits = "999100000000001" },
	{ "calling title of a pool", .calling_digits = "9990777" },
	{ "even calling title", .node = "999000001034" },
	{ "longest node number", .node = "999000001034567", .calling = E164_WITH_PC,
	  .network_appearance = true },
	{ "titles with point codes", .called = E164_WITH_PC, .calling = E164_WITH_PC },
	{ "routed on SSN", .called = SSN_ONLY, .calling = SSN_ONLY },
	{ "routed on SSN with point codes", .called = SSN_AND_PC, .calling = SSN_AND_PC },
	{ "routed on SSN with a title", .called = SSN_WITH_TITLE, .called_digits = "99977" },
	{ "transaction id of 1", .otid_len = 1 },
	{ "transaction id of 2", .otid_len = 2 },
	{ "transaction id of 3", .otid_len = 3 },
	{ "invoke id 127", .invoke_id = 127 },
	{ "invoke id -1", .invoke_id = -1 },
	{ "invoke id -128", .invoke_id = -128 },
	{ "no protocol version", .no_protocol_version = true },
	{ "long lengths", .lengths = LONG_1 },
	{ "two-octet lengths", .lengths = LONG_2 },
	{ "four-octet length", .lengths = LONG_4_OUTSIDE },
	{ "indefinite lengths", .lengths = INDEFINITE },
	{ "mixed lengths", .lengths = MIXED },
	{ "gprs indefinite", .ps = true, .lengths = INDEFINITE },
	{ "LMSI", .before = LMSI },
	{ "extension container", .before = EXTENSIONS },
	{ "extension container in indefinite", .before = EXTENSIONS, .lengths = INDEFINITE },
	{ "indefinite extension container", .before = INDEFINITE_EXTENSIONS },
	{ "other capabilities", .capabilities = "800204f0" EXTENSIONS "8200 810101",
	  .more_capabilities = "8400 850203f8 860201fe 870203f8 8800 8900 8a00 8b00" },
	{ "add-info and paging area", .after = ADD_INFO("ad") PAGING_AREA },
	{ "gprs options", .ps = true, .before = EXTENSIONS, .capabilities = "0500",
	  .more_capabilities = "8300 840204f0 8b01ff",
	  .after = "8200" ADD_INFO("a4") "880100 8e0101" },
	{ "restoration indicator", .after = "9000" },
	{ "eplmn-List", .after = VLR_EPLMN_LIST },
	{ "mme-DiameterAddress", .after = MME_DIAMETER_ADDRESS },
	{ "every field of a VLR", .sccp = XUDT, .before = LMSI EXTENSIONS,
	  .after = "8c00 820504c0000201" ADD_INFO("ad") PAGING_AREA
	  "8f00 9000" VLR_EPLMN_LIST MME_DIAMETER_ADDRESS },
	{ "isr-Information", .ps = true, .after = ISR_INFORMATION },
	{ "servingNodeTypeIndicator", .ps = true, .after = "8600" },
	{ "nodeTypeIndicator", .ps = true, .after = "8a00" },
	{ "gprs eplmn-List", .ps = true, .after = "af05" PLMN },
	{ "sgsn-Name and sgsn-Realm", .ps = true, .after = SGSN_NAME_AND_REALM },
	{ "lgd-supportIndicator", .ps = true, .after = "9500" },
	{ "adjacentPLMN-List", .ps = true, .after = "b705" PLMN },
	{ "every field of an SGSN", .ps = true, .sccp = XUDT, .after = ALL_GPRS_FIELDS },
	{ "fields of a later release", .after = LATER_FIELDS },
	{ "gprs fields of a later release", .ps = true, .after = LATER_FIELDS },
	{ "later fields in indefinite", .after = LATER_FIELDS LATER_INDEFINITE,
	  .lengths = INDEFINITE },
	{ "capabilities of a later release", .capabilities = LATER_INDEFINITE,
	  .more_capabilities = LATER_FIELDS },
	{ "later members of add-info", .after = "ad80 8008" IMEISV "8100" LATER_FIELDS "0000" },
	/* Its second octet is that of informPreviousNetworkEntity, and of the LMSI. */
	{ "long tags that look like short ones", .after = "9f8b0000 9f8a0400" },
	{ "MAP-OPEN without references", .map_open = "" },
	{ "MAP-OPEN with a reference", .user_information = true },
	{ "MAP-OPEN with everything", .ps = true,
	  .map_open = "8004960001f1 8103919909" EXTENSIONS },
	{ "indefinite MAP-OPEN", .user_information = true, .lengths = INDEFINITE },
	{ "LUDT", .sccp = LUDT },
	{ "LUDT with options", .sccp = LUDT, .options = IMPORTANCE, .order = "dogc" },
	{ "LUDT with full lists", .ps = true, .sccp = LUDT, .after = FULL_PLMN_LISTS },
	{ "LUDT with full lists in indefinite", .ps = true, .sccp = LUDT, .after = FULL_PLMN_LISTS,
	  .user_information = true, .lengths = INDEFINITE },
	{ "XUDT as its only segment", .sccp = XUDT, .options = "1004 80000001 00" },
	{ "only segment of class 1", .sccp = XUDT, .protocol_class = 1,
	  .options = "1004 c0000001" IMPORTANCE },
	{ "unknown SCCP option", .sccp = XUDT, .options = "f8020102 00" },
	{ "called title without SSN", .called = E164_NO_SSN },
	{ "called title with SSN 0", .called = E164_SSN_0 },
	{ "titles with only a nature of address", .called = NATURE_ONLY, .calling = NATURE_ONLY },
	{ "titles with only a translation type", .called = TYPE_ONLY, .calling = TYPE_ONLY },
	{ "titles without a nature of address", .called = NO_NATURE, .calling = NO_NATURE },
	{ "E.214 of 17 digits", .called = E214, .called_digits = "99910000000000001" },
	{ "five-octet length", .lengths = LONG_5_OUTSIDE },
	{ "unknown nature of number", .national_numbers = true },
	{ "shortest IMSI", .imsi = "001012" },
	{ "even IMSI", .imsi = "00101000000002" },
	{ "all at once", .lengths = MIXED, .sccp = XUDT, .order = "gocd", .options = IMPORTANCE,
	  .before = LMSI EXTENSIONS, .after = ADD_INFO("ad") PAGING_AREA, .invoke_id = -59,
	  .otid_len = 3, .no_protocol_version = true, .called = E214, .called_digits = "999100001",
	  .network_appearance = true, .padding = 0xff },
};

/* Valid too, but XDP leaves them to the daemon. */
static const struct form slow_forms[] = {
	{ "beyond the bound on fields", .sccp = LUDT, .after = TEN(TEN("9800")) },
	{ "beyond the bound on elements", .sccp = LUDT,
	  .after = "b880" TEN(TEN("0500 0500 0500")) "0000" },
	{ "inform previous, with none to inform", .after = "8b00" },
};
