/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a phone makes of a dialled code (TS 22.030 6.5). */
#pragma once

#include "serving/node.h"

/* Any string that is no supplementary service's is USSD. Returns 0 or -1. */
int mmi_read(const char *text, struct dialled *out, struct error *error);
