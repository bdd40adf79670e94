/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How provisioning tells the HLR what it has changed. Call these on the signalling thread, or while
 * the HLR is paused or not yet serving; the read lock is not needed. Once one has returned, XDP no
 * longer answers from the old data, and what the nodes are owed is queued or left to the resync
 * scan. */
#pragma once

#include "hlr/hlr.h"

/* A subscriber has been added, or has a new record. paced is for one change of many: its nodes are
 * then left to the resync scan. */
void hlr_subscriber_changed(struct hlr *hlr, struct subscriber *s, bool paced);

/* Call it after subscribers_remove(), with room in the journal. Afterwards the id may be used
 * again. */
void hlr_subscriber_deleted(struct hlr *hlr, struct subscriber *s, const struct deletion *deletion);

/* Takes the profile over and frees the one that had this id. NULL only frees it. */
void hlr_set_profile(struct hlr *hlr, uint32_t id, struct profile *profile);

/* Takes the roaming policy over and frees the one that had this id. NULL only frees it. */
void hlr_set_policy(struct hlr *hlr, uint32_t id, struct policy *policy);

/* Takes the store's floor under all ages, and its count of recoveries. */
void hlr_set_ages(struct hlr *hlr, uint64_t age_floor, uint64_t recovery_count);

/* Call it after a change to *hlr->config. */
void hlr_reconfigured(struct hlr *hlr);
