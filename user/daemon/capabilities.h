/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The capabilities that a start needs, and giving them up afterwards. */
#pragma once

#include "daemon/config.h"
#include "util/findings.h"

/* Adds a fatal finding for each capability that this configuration needs and the process lacks. */
void capabilities_check(const struct config *config, struct findings *findings);
/* Gives up all of them for good. They are a thread's own, so call it before the second thread. */
int capabilities_drop(struct error *error);
