/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps two daemons off one device. */
#pragma once

#include "link/xdp/devices.h"

/* Returns a descriptor that holds the device for as long as it is open, or -1. */
int claim_take(const struct device *device, struct error *error);
/* Whether a daemon holds it. Asking disturbs nobody. */
bool claim_is_taken(const struct device *device);
