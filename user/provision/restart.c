/* The restart procedure, TR 23.912 5.5 and 6.1.4: every age changes, and every node gets a Reset.
 */
#include "provision/provision.h"
#include "util/log.h"

/* The journal has room for the places: it has been emptied, or with a shared store, is never full.
 */
static void announce(const struct service *service)
{
	hlr_set_ages(service->hlr, service->store->meta.age_floor, service->store->meta.losses);
	hlr_reset_nodes(service->hlr);
}

static void announce_and_send(void *service)
{
	struct link *link = ((struct service *)service)->hlr->link;

	announce(service);
	link->ops->drain(link);
}

int service_restart(struct service *service, struct error *error)
{
	int result;

	LOGP(DHLR, LOGL_NOTICE,
	     "locations may have been lost: renewing all ages, resetting the nodes\n");
	if (store_lock(service->store, error))
		return -1;
	result = store_renew_ages(service->store, true, error);
	store_unlock(service->store);
	if (!result)
		announce(service);
	return result;
}

enum http_status reset_post(struct call *c)
{
	if (store_renew_ages(c->service->store, false, c->error))
		return HTTP_UNAVAILABLE;
	if (!mailbox_call(c->service->signalling, announce_and_send, c->service))
		return REFUSE(HTTP_UNAVAILABLE, c->error, STOPPING);
	LOGP(DHLR, LOGL_NOTICE, "renewing all ages and resetting the nodes, on command\n");
	c->out = json_pack("{sb}", "reset", true);
	return HTTP_OK;
}
