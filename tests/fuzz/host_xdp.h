/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The XDP program compiled for the host, where sanitizers and coverage reach it. */
#pragma once

#include "fastpath/program.h"

/* Gives f its maps. A later call, with the same sizes, changes the settings and empties the rings.
 */
void host_xdp_load(struct fastpath *f, const struct xhlr_settings *settings, uint32_t slot_count);
/* Returns the verdict. *frame becomes what the program leaves, until the next call. */
int host_xdp_run(struct bytes *frame, uint64_t now);
/* What the last run has handed over as for no association, or NULL. */
const struct xhlr_unmatched *host_xdp_unmatched(void);
/* Runs only the parsers, on an M3UA message. If they accept it, returns the answer; else nothing.
 */
struct bytes host_xdp_parse(struct bytes message, struct xhlr_update *update);
