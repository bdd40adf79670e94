/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Barring of incoming calls and messages, which the HLR applies: TS 23.015 and TS 23.088. */
#pragma once

#include "hlr/subscriber.h"

/* For a terminating call or message, given the services in force. Returns callBarred with its
 * cause, or an error whose code is MAP_NO_ERROR. */
struct map_error check_incoming_barring(const struct hlr *hlr, const struct subscriber *s,
                                        const struct services *services, enum call_group group);
