/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The restart procedure, TR 23.912 5.5 and 6.1.4: every age changes, and every node gets a Reset.
 */
#include "hlr/procedures/reset.h"
#include "provision/apply.h"
#include "util/log.h"

/* The journal has room for the node records: it has been emptied, or with a shared store, is never
 * full.
 */
static void announce(const struct provision *p)
{
	hlr_set_ages(p->hlr, p->store->meta.age_floor, p->store->meta.recovery_count);
	hlr_reset_nodes(p->hlr);
}

static void announce_and_send(void *provision)
{
	struct link *link = ((struct provision *)provision)->hlr->link;

	announce(provision);
	link->ops->drain(link);
}

int provision_restart(struct provision *p, struct error *error)
{
	int result;

	LOGP(DHLR, LOGL_NOTICE,
	     "locations may have been lost: renewing all ages, resetting the nodes\n");
	if (store_lock(p->store, error))
		return -1;
	result = store_renew_ages(p->store, true, error);
	store_unlock(p->store);
	if (!result)
		announce(p);
	return result;
}

enum outcome apply_reset(struct provision *p, const struct change *change,
                         struct change_result *result, struct error *error)
{
	if (store_renew_ages(p->store, false, error))
		return OUTCOME_UNAVAILABLE;
	if (!mailbox_call(p->signalling, announce_and_send, p))
		return REFUSE(OUTCOME_UNAVAILABLE, error, STOPPING);
	LOGP(DHLR, LOGL_NOTICE, "renewing all ages and resetting the nodes, on command\n");
	return OUTCOME_OK;
}
