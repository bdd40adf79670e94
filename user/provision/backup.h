/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A backup of an SQLite store while the daemon runs. CHANGE_RESTORE takes it back. */
#pragma once

#include "provision/provision.h"
#include "util/stream.h"

/* Copies the store, with every update that has been answered, and gives the copy as a stream.
 * Changes wait while it is copied, but not while it is read. For the same callers as
 * provision_submit(). */
enum outcome provision_back_up(struct provision *p, struct stream *out, struct error *error);
