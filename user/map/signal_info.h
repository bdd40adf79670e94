/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The basic service that a call's bearer capability asks for: TS 29.007 10.2.2 and table 7B. */
#pragma once

#include "map/types.h"

/* Empty if the call's networkSignalInfo is absent, cannot be read, or asks for speech. */
struct map_basic_service signal_info_service(const struct map_call *call);
