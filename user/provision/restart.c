/* The restart procedure, TR 23.912 5.5 and 6.1.4: every age changes, and every node gets a Reset.
 */
#include "provision/provision.h"
#include "util/log.h"

/* The journal has room for the places: it has been emptied, or with a shared store, is never full.
 */
static void announce(const struct provision *provision)
{
	hlr_set_ages(provision->hlr, provision->store->meta.age_floor,
	             provision->store->meta.losses);
	hlr_reset_nodes(provision->hlr);
}

static void announce_and_send(void *provision)
{
	struct link *link = ((struct provision *)provision)->hlr->link;

	announce(provision);
	link->ops->drain(link);
}

int provision_restart(struct provision *provision, struct error *error)
{
	int result;

	LOGP(DHLR, LOGL_NOTICE,
	     "locations may have been lost: renewing all ages, resetting the nodes\n");
	if (store_lock(provision->store, error))
		return -1;
	result = store_renew_ages(provision->store, true, error);
	store_unlock(provision->store);
	if (!result)
		announce(provision);
	return result;
}

enum http_status reset_post(struct call *c)
{
	if (store_renew_ages(c->provision->store, false, c->error))
		return HTTP_UNAVAILABLE;
	if (!mailbox_call(c->provision->signalling, announce_and_send, c->provision))
		return REFUSE(HTTP_UNAVAILABLE, c->error, STOPPING);
	LOGP(DHLR, LOGL_NOTICE, "renewing all ages and resetting the nodes, on command\n");
	c->out = json_pack("{sb}", "reset", true);
	return HTTP_OK;
}
