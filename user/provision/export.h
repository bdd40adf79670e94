/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All subscribers as a CSV file that an import takes. */
#pragma once

#include "provision/provision.h"
#include "util/stream.h"

/* Not for the signalling thread. The stream takes the table lock for each piece, so changes go on
 * between them. It fails if the store is loaded anew before its end. */
enum outcome provision_export(struct provision *p, bool with_keys, struct stream *out,
                              struct error *error);
