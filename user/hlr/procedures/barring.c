/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hlr/procedures/barring.h"

#include "util/number.h"

/* The country code that a number starts with, by the lengths that E.164 assigns. */
static digits_t country_of(digits_t number)
{
	static const char two_digits[] =
		"20 27 30 31 32 33 34 36 39 40 41 43 44 45 46 47 48 49 51 52 53 "
		"54 55 56 57 58 60 61 62 63 64 65 66 81 82 84 86 90 91 92 93 94 "
		"95 98";
	unsigned first = number & 0xf;

	if (first == 1 || first == 7)
		return digits_cut(number, 1);
	return digits_cut(number, strstr(two_digits, DIGITS(digits_cut(number, 2))) ? 2 : 3);
}

static bool abroad(const struct hlr *hlr, const struct subscriber *s)
{
	digits_t node = hlr_serving_node(hlr, s, DOMAIN_CS)->number;

	if (!node)
		node = hlr_serving_node(hlr, s, DOMAIN_PS)->number;
	return node && !digits_start_with(node, country_of(hlr->config->identity.number));
}

struct map_error check_incoming_barring(const struct hlr *hlr, const struct subscriber *s,
                                        const struct services *services)
{
	if (services->operator_barring & BIT(ODB_INCOMING))
		return MAP_ERROR(MAP_CALL_BARRED, MAP_OPERATOR_BARRING);
	if ((services->call_barring & BIT(BAIC)) ||
	    ((services->call_barring & BIT(BIC_ROAM)) && abroad(hlr, s)))
		return MAP_ERROR(MAP_CALL_BARRED, MAP_BARRING_SERVICE_ACTIVE);
	return (struct map_error){ 0 };
}
