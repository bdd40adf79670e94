/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Message waiting data, and alerting its service centres: TS 23.040 3.2.6 and 3.2.8. */
#pragma once

#include "hlr/subscriber.h"

/* Whether the centre is on the subscriber's list. */
bool waiting_has(const struct hlr *hlr, const struct subscriber *s,
                 const struct map_address *centre);

/* Puts the centre on the list, with no alert due. Returns false if the list has CENTRES_MAX others,
 * or there is no room for the centre's record. waiting_save() must follow. */
bool waiting_add(struct hlr *hlr, struct subscriber *s, const struct map_address *centre,
                 uint8_t version);

/* Takes the centre off the list if it is there. waiting_save() must follow. */
void waiting_remove(struct hlr *hlr, struct subscriber *s, const struct map_address *centre);

/* Saves the list and the flags after a change to either. */
void waiting_save(struct hlr *hlr, struct subscriber *s);

/* The mobile can be reached in this domain. Clears that flag and, unless the mobile's memory is
 * full, alerts every centre on the list. It saves what it changes. */
void waiting_note_reachable(struct hlr *hlr, struct subscriber *s, enum domain domain);

/* Queues the alerts that are due and not yet queued. Returns whether there were any. */
bool alert_service_centres(struct hlr *hlr, struct subscriber *s);

/* What tells the subscriber's present stay at a node from those just before it. Never 0. */
static inline uint8_t stay_of(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	digits_t node = hlr_serving_node(hlr, s, domain)->number;

	return 1 + digits_hash(node + moved_at_of_domain(s, domain), UINT8_MAX);
}
