/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Location updating in the CS and PS domains: TS 23.116 4.1, TS 29.002 19.1.1. */
#pragma once

#include "hlr/hlr.h"

/* Settles an update that XDP has answered at this monotonic time, from maps that may have been a
 * moment out of date. It moves the subscriber, and queues whatever the decision asks for now: new
 * data, a Cancel Location for the previous node, or a withdrawal from the new one. */
void update_location_settle(struct hlr *hlr, const struct xhlr_update *answered,
                            uint32_t association, uint64_t answered_at);
