/* SPDX-License-Identifier: GPL-2.0-or-later */
/* purgeMS: TS 23.116 5.2.4, TS 23.012 4.4. */
#pragma once

#include "hlr/subscriber.h"

/* Notes that the serving node no longer has the subscriber, until its next update. It does nothing
 * if there is no serving node, or if that is known already. */
void mark_purged(struct hlr *hlr, struct subscriber *s, enum domain domain);
