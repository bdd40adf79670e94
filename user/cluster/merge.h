/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Taking in replicated records. The newest wins. Where two front ends have acted without knowing of
 * each other, the nodes are sent what that has left owing. Both may send it, so that the loss of
 * one loses nothing. */
#pragma once

#include "cluster/replica.h"

/* Takes in records while the store is loaded, after their subscribers. It sends nothing, and takes
 * the read lock itself. */
void merge_stored(struct hlr *hlr, const struct replicated_record *records, size_t count);

/* Takes in another front end's records from the change log, and queues what they leave owing. It
 * takes the read lock itself, and needs merge_has_room(). */
void merge_records(struct hlr *hlr, const struct replicated_record *records, size_t count);

/* Whether the journal has room for what another front end has done. Unlike hlr_ready(), it does not
 * wait for our own records to be written. */
static inline bool merge_has_room(const struct hlr *hlr)
{
	return journal_has_room(hlr->journal, HLR_JOURNAL_LIMIT);
}
