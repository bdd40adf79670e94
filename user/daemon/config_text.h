/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Hands the text of a configuration file to libosmovty, which runs each line's command. */
#pragma once

#include "daemon/config.h"

/* Runs the lines that the use calls for. Only CONFIG_START lets a cs7 block open its sockets.
 * Returns 0, or -1 with the path, the line and the reason in the error. */
int config_text_run(const char *text, const char *path, enum config_use use, struct error *error);
