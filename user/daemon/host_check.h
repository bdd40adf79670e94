/* SPDX-License-Identifier: GPL-2.0-or-later */
/* xhlrd --check-host: tries what a start would, but attaches, creates and locks nothing, so that a
 * running daemon is not disturbed. */
#pragma once

#include "daemon/config.h"

/* Prints what it finds, and gives up the process's capabilities. Returns the exit status. */
int host_check(const struct config *config);
