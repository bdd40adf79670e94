/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The ISD sequence inside an updateLocation, updateGprsLocation or restoreData. */
#pragma once

#include "hlr/procedures/insert_subscriber_data.h"

typedef void insert_done(struct map_dialogue *d, struct subscriber *s, enum domain domain);

/* Sends the subscriber's data to its serving node, whose request d is performing, and takes d's
 * state over. When the node has confirmed it all, done() answers the request. Otherwise the request
 * is refused here, and done() is not called. */
void insert_in_dialogue(struct map_dialogue *d, struct subscriber *s, enum domain domain,
                        enum isd_occasion occasion, insert_done *done);
