/* From a row of the store to the table. Services and keys are stored in the form that the API
 * takes. */
#include <stdlib.h>

#include "api/provision.h"

/* *owned is to be freed. */
static int read_details(const struct hlr *hlr, const struct subscriber_row *row,
                        struct details *details, struct services **owned, struct error *error)
{
	json_t *services =
		row->services && *row->services ? json_loads(row->services, 0, NULL) : NULL;
	json_t *keys = row->keys && *row->keys ? json_loads(row->keys, 0, NULL) : NULL;
	int result = 0;

	if (row->services)
		details->overrides = NULL;
	if (row->keys)
		details->keys = (struct keys){ 0 };
	if (row->services && *row->services &&
	    !(details->overrides = *owned = input_services(hlr, NULL, services, error)))
		result = -1;
	else if (row->keys && *row->keys)
		result = input_keys(keys, &details->keys, error);
	json_decref(services);
	json_decref(keys);
	return result;
}

static uint32_t extended_age(const struct hlr *hlr, const struct subscription *old,
                             const struct subscription *new)
{
	struct services before = hlr_services(hlr, old), after = hlr_services(hlr, new);

	if (old->age == new->age)
		return old->extends_age;
	return services_withdrawn(&before, &after) ? 0 : hlr_data_age(hlr, old);
}

struct subscriber *publish_quietly(struct hlr *hlr, const struct subscriber_row *row,
                                   struct subscription **old, struct error *error)
{
	struct subscribers *all = &hlr->subscribers;
	const struct subscription *was =
		all->by_id[row->id].imsi ? all->by_id[row->id].subscription : NULL;
	struct details details = was && was->details ? *was->details : (struct details){ 0 };
	struct subscription record = { .id = row->id,
		                       .msisdn = row->msisdn,
		                       .age = row->age,
		                       .profile = row->profile,
		                       .suspended = row->suspended };
	struct services *owned = NULL;
	int result = read_details(hlr, row, &details, &owned, error);

	if (!result && !hlr->profiles[row->profile])
		result = fail(error, "its profile is missing");
	if (!result) {
		record.details = details_copy(&details);
		record.extends_age = was ? extended_age(hlr, was, &record) : 0;
		*old = subscribers_put(all, row->imsi, &record);
	}
	free(owned);
	return result ? NULL : &all->by_id[row->id];
}

static void announce_changes(void *publisher)
{
	const struct publisher *p = publisher;
	struct hlr *hlr = p->service->hlr;

	for (size_t i = 0; i < p->count; i++)
		hlr_subscriber_changed(hlr, p->subscribers[i], p->paced);
	hlr->link->ops->drain(hlr->link);
}

void publish_flush(struct publisher *p)
{
	bool waited = false;

	if (p->count)
		mailbox_call(p->service->signalling, announce_changes, p);
	for (size_t i = 0; i < p->count; i++) {
		if (!p->old[i])
			continue;
		if (!waited)
			urcu_memb_synchronize_rcu();
		waited = true;
		subscribers_release(&p->service->hlr->subscribers, p->old[i]);
	}
	p->count = 0;
}

int publish_row(struct publisher *p, const struct subscriber_row *row, struct error *error)
{
	p->subscribers[p->count] = publish_quietly(p->service->hlr, row, &p->old[p->count], error);
	if (!p->subscribers[p->count])
		return -1;
	if (++p->count == PUBLISH_BATCH)
		publish_flush(p);
	return 0;
}

static void announce_removal(void *publisher)
{
	const struct publisher *p = publisher;
	struct hlr *hlr = p->service->hlr;

	hlr_subscriber_withdrawn(hlr, p->subscribers[0]);
	hlr->link->ops->drain(hlr->link);
}

void publish_removal(struct service *service, struct subscriber *s)
{
	struct subscribers *all = &service->hlr->subscribers;

	subscribers_remove(all, s);
	/* If the daemon is stopping, the id stays taken until the next start has cleared its cells.
	 */
	if (!mailbox_call(service->signalling, announce_removal,
	                  &(struct publisher){ service, .subscribers = { s } }))
		return;
	urcu_memb_synchronize_rcu();
	subscribers_give_id(all, s->subscription->id);
	subscribers_release(all, s->subscription);
}
