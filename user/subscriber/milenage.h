/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Milenage (TS 35.206) on nettle's AES, which uses the CPU's instructions. libosmogsm takes nine
 * times as long for a vector; the tests hold this to its results. */
#pragma once

#include "map/types.h"
#include "subscriber/subscribers.h"

#define MILENAGE_RAND_LEN 16

/* Fills in XRES, CK, IK and AUTN for the RAND that *out has (TS 33.102 6.3.2). */
void milenage_quintuplet(const struct keys *keys, uint64_t sqn, struct map_quintuplet *out);
