/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Services as JSON, the form in which the API takes them and the store keeps them. Services name
 * their roaming policy, so both functions need the policies by id, and the caller must keep those
 * from changing meanwhile. */
#pragma once

#include <jansson.h>

#include "subscriber/policy.h"

/* Returns a copy of base, for free(), with the patch's keys set, or unset where they are null.
 * base may be NULL. Returns NULL if the patch is refused. */
struct services *input_services(struct policy *const policies[], const struct services *base,
                                json_t *patch, struct error *error);
/* Returns a new object with the services that are given; for NULL, an empty one. */
json_t *services_json(struct policy *const policies[], const struct services *services);
/* Takes those fields out of a profile's JSON that the first release lacks and that are as built in,
 * so that its front ends can still read the profile during an upgrade. */
void services_json_trim(struct policy *const policies[], json_t *profile);
