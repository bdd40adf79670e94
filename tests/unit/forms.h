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
	{ "shortest IMSI", .imsi = "001012" },
	{ "even IMSI", .imsi = "00101000000002" },
	{ "all at once", .lengths = MIXED, .sccp = XUDT, .order = "gocd", .options = IMPORTANCE,
	  .before = LMSI EXTENSIONS, .after = ADD_INFO("ad") PAGING_AREA, .invoke_id = -59,
	  .otid_len = 3, .no_protocol_version = true, .called = E214, .called_digits = "999100001",
	  .network_appearance = true, .padding = 0xff },
};

/* Valid too, but XDP leaves them to the daemon. */
static const struct form slow_forms[] = {
	{ "LUDT", .sccp = LUDT },
	{ "XUDT as its only segment", .sccp = XUDT, .options = "1004 80000001 00" },
	{ "called title without SSN", .called = E164_NO_SSN },
	{ "titles with only a nature of address", .called = NATURE_ONLY, .calling = NATURE_ONLY },
	{ "E.214 of 17 digits", .called = E214, .called_digits = "99910000000000001" },
	{ "user information", .user_information = true },
	{ "five-octet length", .lengths = LONG_5_OUTSIDE },
	{ "unknown nature of number", .national_numbers = true },
	{ "restoration indicator", .after = "9000" },
	{ "field of a later release", .after = "9f7f0100" },
	{ "capability of a later release", .more_capabilities = "9f2100" },
	{ "inform previous, with none to inform", .after = "8b00" },
};
