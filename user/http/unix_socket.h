/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The API's Unix socket. */
#pragma once

#include "util/base.h"

#define API_DEFAULT_SOCKET "/run/xhlr/xhlrd.sock"

/* Makes the socket for its owner and this group, or with an empty name, the daemon's. Returns it
 * bound but not listening, or -1. */
int unix_socket_open(const char *path, const char *group_name, struct error *error);
