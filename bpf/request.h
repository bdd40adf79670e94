/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From an M3UA message down to the location update in it. */
#pragma once

#include "m3ua.h"
#include "map.h"
#include "sccp.h"
#include "tcap.h"

INLINE int request_parse(const struct frame *f, struct request *r, uint32_t pos, uint32_t size)
{
	int reason;

	*r = (struct request){ 0 };
	reason = m3ua_parse(f, r, pos, size);
	if (!reason)
		reason = sccp_parse(f, r);
	if (!reason)
		reason = tcap_parse(f, r);
	return reason ? reason : map_parse(f, r);
}
