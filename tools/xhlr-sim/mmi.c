/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "mmi.h"

#include <stdlib.h>
#include <string.h>

#include "map/ussd_text.h"
#include "subscriber/supplementary.h"

#define MMI_MAX 80
#define PASSWORD_CODE "03"
#define NATURE_UNKNOWN_E164 0x81

/* The service code, and up to four items of supplementary information. */
enum {
	SC,
	SIA,
	SIB,
	SIC,
	SID,
	PARTS,
};

/* Annex B */
static const struct value_string services[] = {
	{ SS_CLIP, "30" },
	{ SS_CLIR, "31" },
	{ SS_COLP, "76" },
	{ SS_ALL_FORWARDING, "002" },
	{ SS_CFU, "21" },
	{ SS_ALL_CONDITIONAL_FORWARDING, "004" },
	{ SS_CFB, "67" },
	{ SS_CFNRY, "61" },
	{ SS_CFNRC, "62" },
	{ SS_CW, "43" },
	{ SS_ALL_BARRING, "330" },
	{ SS_ALL_OUTGOING_BARRING, "333" },
	{ SS_BAOC, "33" },
	{ SS_BOIC, "331" },
	{ SS_BOIC_EX_HC, "332" },
	{ SS_ALL_INCOMING_BARRING, "353" },
	{ SS_BAIC, "35" },
	{ SS_BIC_ROAM, "351" },
	{ 0 },
};

/* Annex C */
static const struct value_string groups[] = {
	{ GROUP_SPEECH, "11" },    { GROUP_FAX, "13" },        { GROUP_SMS, "16" },
	{ GROUP_SYNC_DATA, "24" }, { GROUP_ASYNC_DATA, "25" }, { 0 },
};

/* 6.5.2. The longer ones come first. */
static const struct value_string procedures[] = {
	{ MAP_REGISTER_SS, "**" }, { MAP_ERASE_SS, "##" },     { MAP_INTERROGATE_SS, "*#" },
	{ MAP_ACTIVATE_SS, "*" },  { MAP_DEACTIVATE_SS, "#" }, { 0 },
};

static int read_group(const char *text, struct dialled *out, struct error *error)
{
	int group = get_string_value(groups, text);

	if (*text && group < 0)
		return fail(error, "a basic service group is 11, 13, 16, 24 or 25");
	if (*text)
		out->ss.basic_service = code_of_group(group);
	return 0;
}

static int read_passwords(const char *const *texts, size_t count, struct dialled *out,
                          struct error *error)
{
	for (size_t i = 0; i < count; i++)
		if (OSMO_STRLCPY_ARRAY(out->passwords[i], texts[i]) != MAP_PASSWORD_LEN)
			return fail(error, "a password has %d digits", MAP_PASSWORD_LEN);
	return 0;
}

static int read_forwarding(const char *const *parts, struct dialled *out, struct error *error)
{
	bool international = *parts[SIA] == '+';

	if (*parts[SIA]) {
		out->operation = MAP_REGISTER_SS;
		out->ss.forwarded_to.number = digits_parse(parts[SIA] + international);
		out->ss.forwarded_to.indicator = international ? 0 : NATURE_UNKNOWN_E164;
		if (!out->ss.forwarded_to.number)
			return fail(error, "a number has 1 to %d digits", DIGITS_MAX);
	}
	if (*parts[SIC])
		out->ss.no_reply_time = MAP_INTEGER(strtol(parts[SIC], NULL, 10));
	return read_group(parts[SIB], out, error);
}

static int read_service(const char *const *parts, int code, struct dialled *out,
                        struct error *error)
{
	out->ss.code = (map_octet_t)ONE_OCTET(code);
	if (out->operation == MAP_REGISTER_PASSWORD)
		return read_passwords(parts + SIB, ARRAY_SIZE(out->passwords), out, error);
	if ((code & 0xf0) == SS_ALL_FORWARDING)
		return read_forwarding(parts, out, error);
	if ((code & 0xf0) != SS_ALL_BARRING)
		return read_group(parts[SIA], out, error);
	if (out->operation != MAP_INTERROGATE_SS && read_passwords(parts + SIA, 1, out, error))
		return -1;
	return read_group(parts[SIB], out, error);
}

int mmi_read(const char *text, struct dialled *out, struct error *error)
{
	const struct value_string *procedure = procedures;
	char copy[MMI_MAX + 1], *rest = copy;
	size_t len = OSMO_STRLCPY_ARRAY(copy, text);
	const char *parts[PARTS];
	int code;

	while (procedure->str && strncmp(text, procedure->str, strlen(procedure->str)) != 0)
		procedure++;
	if (!procedure->str || len < 3 || len > MMI_MAX || text[strspn(text, "*#+0123456789")] ||
	    text[len - 1] != '#')
		return fail(error,
		            "a code such as *#21# starts with * or #, has up to %d characters, and "
		            "ends with #",
		            MMI_MAX);
	copy[len - 1] = 0;
	rest += strlen(procedure->str);
	for (int i = 0; i < PARTS; i++)
		parts[i] = rest ? strsep(&rest, "*") : "";
	*out = (struct dialled){ .operation = procedure->value };
	code = get_string_value(services, parts[SC]);
	if (!strcmp(parts[SC], PASSWORD_CODE)) {
		out->operation = MAP_REGISTER_PASSWORD;
		code = *parts[SIA] ? get_string_value(services, parts[SIA]) : SS_ALL_BARRING;
	}
	if (code >= 0)
		return read_service(parts, code, out, error);
	*out = (struct dialled){ .operation = MAP_PROCESS_UNSTRUCTURED_SS_REQUEST,
		                 .ussd = ussd_of_text(text) };
	return 0;
}
