/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A temporary file for an upload, which may hold keys. */
#pragma once

#include <stdio.h>

#include "util/base.h"

/* Returns a file with no name in the directory of this path, or NULL. It is encrypted with a key
 * that never leaves memory, so the stream has no descriptor. Write each byte only once. */
FILE *spool_open(const char *beside, struct error *error);
