/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A bearer token in a file, for the daemon and for its clients. */
#pragma once

#include "util/base.h"

#define TOKEN_MIN 16
#define TOKEN_MAX 256

/* Reads the one word of the file, which may have a byte-order mark and blanks around it. Returns 0,
 * or -1 with an error that does not quote it. */
int token_read(const char *path, char out[TOKEN_MAX + 1], struct error *error);
