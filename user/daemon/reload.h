/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reading the configuration again, on the signalling thread. */
#pragma once

#include "daemon/config.h"

/* as_read is the running one before anything has filled in its blanks. If the file is bad, all
 * stays as it is. */
void reload(const char *path, struct config *running, const struct config *as_read,
            struct api_server *api);
