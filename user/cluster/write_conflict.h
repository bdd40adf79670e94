/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Write conflicts at a serving node. Two front ends can send one subscriber's data at the same
 * time, and nothing orders their messages. If ours is older and lands among or behind the other's,
 * the node has parts of both under a valid age, and would keep them.
 *
 * The cure is a new age for the subscriber, which outdates what every node holds. So it is enough
 * to note when we have sent, and not to whom. Times are microseconds since 1970. */
#pragma once

#include "cluster/replica.h"

/* The replication hooks of the same names. */
void conflict_sequence_begins(struct hlr *hlr, const struct subscriber *s, enum domain domain);
void conflict_sequence_broken_off(struct hlr *hlr, const struct subscriber *s, enum domain domain);
void conflict_sequence_ended(struct hlr *hlr, digits_t imsi, uint32_t id, enum domain domain);

/* Whether data of ours may have reached the subscriber's node after this time of another front
 * end's clock. */
bool conflict_sent_after(const struct hlr *hlr, const struct subscriber *s, enum domain domain,
                         uint64_t time);

/* Another front end has begun to send the subscriber's data at this time. Asks for a new age if
 * older data of ours may have arrived later. */
void conflict_check_sequence(struct hlr *hlr, const struct subscriber *s, enum domain domain,
                             uint64_t time);

/* The subscriber was deleted at this time. Asks for a new age for its IMSI if any data of ours may
 * have arrived later. */
void conflict_check_deletion(struct hlr *hlr, const struct subscriber *s, enum domain domain,
                             uint64_t time);
