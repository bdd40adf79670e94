/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "csv/columns.h"

#include <osmocom/core/utils.h>
#include <string.h>

#define COLUMN_NAME(id, name) [COLUMN_##id] = (name),

static const char *const names[COLUMN_COUNT] = { KEY_COLUMNS(COLUMN_NAME)
	                                                 FOREIGN_COLUMNS(COLUMN_NAME) };

/* Of card vendors, pySim, srsRAN, Open5GS and PyHSS. */
static const struct value_string aliases[] = {
	{ COLUMN_ALGORITHM, "algo" }, { COLUMN_ALGORITHM, "auth" }, { COLUMN_K, "ki" },
	{ COLUMN_K, "key" },          { COLUMN_ENCRYPTED_K, "ek" }, { COLUMN_OPC, "op_c" },
	{ FIELD_iccid, "ser_nb" },    { FIELD_msisdn, "msisdn.0" }, { 0 },
};

const char *column_name(int column)
{
	if (column >= FIELD_COUNT)
		return names[column];
	return subscriber_fields[column].form == FORM_HIDDEN ? NULL
	                                                     : subscriber_fields[column].name;
}

int column_headed(const char *heading)
{
	static const char open5gs[] = "security.";
	int alias;

	if (!strncasecmp(heading, open5gs, strlen(open5gs)))
		heading += strlen(open5gs);
	for (int column = 0; column < COLUMN_COUNT; column++)
		if (column_name(column) && !strcasecmp(heading, column_name(column)))
			return column;
	alias = get_string_value(aliases, heading);
	return alias < 0 ? COLUMN_UNKNOWN : alias;
}
