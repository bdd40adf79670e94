/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The stand-alone Insert of changed data, TS 23.116 5.2.1: a Delete where needed, then all the data
 * and its age. What is owed follows from the node's confirmed age, so a crash forgets nothing. */
#pragma once

#include "hlr/subscriber.h"

/* Queues it if the serving node is behind, and returns whether it has. While another ISD sequence
 * is open in the domain it queues nothing, and notes that one is held back. */
bool modify_if_owed(struct hlr *hlr, struct subscriber *s, enum domain domain);

/* Call it after a sequence has failed. It queues one that was held back for whichever subscriber
 * has the id now. A failure alone is no reason to try again. */
void modify_if_held_back(struct hlr *hlr, uint32_t id, enum domain domain);
