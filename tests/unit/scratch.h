/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A directory for one test's files. */
#pragma once

#include "store/store.h"

/* The path lasts until the fourth call after this one. */
const char *scratch_path(const char *name);
void scratch_remove(void);
/* Logs only what is fatal. */
void quiet_logging(void);
/* hlr.db, in that directory. */
const struct store_config *scratch_store(void);
/* Whether a line with these words has been logged, at the default level, since quiet_logging(). */
bool was_logged(const char *words);
#define assert_logged(words) assert_true(was_logged(words))
