/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reset after a restart: TR 23.912 6.1.4, TS 29.002 19.3.2. Each node record notes that it is owed
 * one, so that a crash forgets none. */
#pragma once

#include "hlr/hlr.h"

/* Notes that every VLR and SGSN on record is owed a Reset; the resync scan then sends them. The
 * journal must have room for NODE_RECORDS_MAX entries, as it has when hlr_ready() holds. */
void hlr_reset_nodes(struct hlr *hlr);

/* Queues the next Reset that is owed. Returns false if it has queued none. */
bool reset_queue_next(struct hlr *hlr);
