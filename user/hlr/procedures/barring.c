/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hlr/procedures/barring.h"

#include "util/number.h"

static bool abroad(const struct hlr *hlr, const struct subscriber *s)
{
	digits_t node = hlr_serving_node(hlr, s, DOMAIN_CS)->number;

	if (!node)
		node = hlr_serving_node(hlr, s, DOMAIN_PS)->number;
	return node && !digits_start_with(node, hlr->map.country);
}

struct map_error check_incoming_barring(const struct hlr *hlr, const struct subscriber *s,
                                        const struct services *services, enum call_group group)
{
	if (services->operator_barring & BIT(ODB_INCOMING))
		return MAP_ERROR(MAP_CALL_BARRED, MAP_OPERATOR_BARRING);
	if ((services->call_barring.groups[BAIC] & BIT(group)) ||
	    ((services->call_barring.groups[BIC_ROAM] & BIT(group)) && abroad(hlr, s)))
		return MAP_ERROR(MAP_CALL_BARRED, MAP_BARRING_SERVICE_ACTIVE);
	return (struct map_error){ 0 };
}
