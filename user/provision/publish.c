/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Services and keys are stored in the form that the API takes. */
#include "provision/publish.h"

#include <stdlib.h>

#include "provision/edit.h"
#include "subscriber/keys_text.h"
#include "subscriber/services_json.h"

/* An empty text is none. The caller frees *out. */
static int read_overrides(const struct hlr *hlr, const char *text, struct services **out,
                          struct error *error)
{
	json_t *json;

	if (!*text)
		return 0;
	json = json_loads(text, 0, NULL);
	*out = input_services(hlr->policies, NULL, json, error);
	json_decref(json);
	return *out ? 0 : -1;
}

static int read_keys(struct provision *p, const struct subscriber_row *row, struct keys *out,
                     struct error *error)
{
	char *text;
	int result;

	*out = (struct keys){ 0 };
	if (!*row->keys || (p->leaves_keys_sealed && master_keys_is_sealed(row->keys)))
		return 0;
	if (keys_read_usual(row->keys, out))
		return 0;
	text = master_keys_open(&p->master_keys, row->imsi, row->keys, error);
	if (!text)
		return -1;
	result = keys_read_text(text, out, error);
	secret_free(text);
	return result;
}

/* Replaces what the row has a text for. The caller frees *owned. */
static int read_texts(struct provision *p, const struct subscriber_row *row, struct details *out,
                      struct services **owned, struct error *error)
{
	FOR_EACH_ATTRIBUTE(attribute)
		if (field_text(row, attribute))
			out->attributes[attribute_index(attribute)] = field_text(row, attribute);
	if (row->services) {
		if (read_overrides(p->hlr, row->services, owned, error))
			return -1;
		out->overrides = *owned;
	}
	return row->keys ? read_keys(p, row, &out->keys, error) : 0;
}

static bool takes_away(const struct hlr *hlr, const struct subscription *old,
                       const struct subscription *new)
{
	struct services before = hlr_services(hlr, old), after = hlr_services(hlr, new);

	return services_withdrawn(&before, &after);
}

/* A new age on the same data says that a node may hold anything. */
static uint32_t extended_age(const struct hlr *hlr, const struct subscription *old,
                             const struct subscription *new, bool new_overrides)
{
	bool same = !new_overrides && old->msisdn == new->msisdn && old->profile == new->profile;

	if (old->age == new->age)
		return old->extends_age;
	return same || takes_away(hlr, old, new) ? 0 : hlr_data_age(hlr, old);
}

static bool only_grew(const struct hlr *hlr, const struct subscription *old,
                      const struct subscription *new)
{
	if (!old)
		return hlr->knows_all_history;
	/* Suspending and resuming renew the age, and leave the data as it is. */
	return old->only_grew && hlr->profiles[old->profile]->only_grew &&
	       (new->msisdn || !old->msisdn) &&
	       (old->age == new->age || new->extends_age ||
	        (old->suspended != new->suspended && !takes_away(hlr, old, new)));
}

static const struct subscriber *holder_of_row(const struct hlr *hlr,
                                              const struct subscriber_row *row)
{
	const struct subscriber *s = row->id == NO_ID ? provision_find(hlr, row->imsi)
	                                              : &hlr->subscribers.by_id[row->id];

	return s && s->imsi ? s : NULL;
}

static uint8_t key_changes_of(const struct subscriber_row *row, const struct subscription *was)
{
	if (row->key_changes)
		return strtoul(row->key_changes, NULL, 10) % BIT(KEY_CHANGE_BITS);
	return was ? was->key_changes : 0;
}

struct subscriber *publish_quietly(struct provision *p, const struct subscriber_row *row,
                                   struct subscription **old, struct error *error)
{
	struct hlr *hlr = p->hlr;
	struct subscribers *all = &hlr->subscribers;
	const struct subscriber *s = holder_of_row(hlr, row);
	const struct subscription *was = s ? s->subscription : NULL;
	struct details details = was ? details_of(was) : (struct details){ 0 };
	uint32_t id = s ? subscribers_id(all, s) : row->id;
	struct subscription record = { .msisdn = row->msisdn,
		                       .age = row->age,
		                       .profile = row->profile,
		                       .suspended = row->suspended,
		                       .key_changes = key_changes_of(row, was) };
	struct services *owned = NULL;
	int result;

	index_prefetch(&all->by_imsi, row->imsi);
	index_prefetch(&all->by_msisdn, row->msisdn);
	result = read_texts(p, row, &details, &owned, error) ||
	         provision_check_room(hlr, !was, error);
	if (!result && !hlr->profiles[row->profile])
		result = fail(error, "its profile is missing");
	if (!result) {
		/* Until the table has made its copy. */
		struct rare_details rare = { .overrides = details.overrides };

		record.rare = &rare;
		id = id == NO_ID ? subscribers_take_id(all) : id;
		record.extends_age = was ? extended_age(hlr, was, &record, row->services) : 0;
		record.only_grew = only_grew(hlr, was, &record);
		if (!was)
			hlr->replication->adding(hlr, id,
			                         row->generation ? row->generation : row->age);
		*old = subscribers_put(all, id, row->imsi, &record, &details);
	}
	free(owned);
	return result ? NULL : &all->by_id[id];
}

static void announce_changes(void *publisher)
{
	const struct publisher *p = publisher;
	struct hlr *hlr = p->provision->hlr;

	for (size_t i = 0; i < p->count; i++)
		hlr_subscriber_changed(hlr, p->subscribers[i], p->paced);
	hlr->link->ops->drain(hlr->link);
}

void publish_flush(struct publisher *p)
{
	bool waited = false;

	if (p->count)
		mailbox_call(p->provision->signalling, announce_changes, p);
	for (size_t i = 0; i < p->count; i++) {
		if (!p->old[i])
			continue;
		if (!waited)
			urcu_memb_synchronize_rcu();
		waited = true;
		subscribers_release(&p->provision->hlr->subscribers, p->old[i]);
	}
	p->count = 0;
}

int publish_row(struct publisher *p, const struct subscriber_row *row, struct error *error)
{
	p->subscribers[p->count] = publish_quietly(p->provision, row, &p->old[p->count], error);
	if (!p->subscribers[p->count])
		return -1;
	if (++p->count == PUBLISH_BATCH)
		publish_flush(p);
	return 0;
}

struct removal {
	struct hlr *hlr;
	struct subscriber *subscriber;
	struct deletion deletion;
};

static void announce_removal(void *removal)
{
	const struct removal *r = removal;

	hlr_subscriber_deleted(r->hlr, r->subscriber, &r->deletion);
	r->hlr->link->ops->drain(r->hlr->link);
}

void publish_removal(struct provision *p, struct subscriber *s, uint32_t by, uint64_t at)
{
	struct removal removal = { .hlr = p->hlr,
		                   .subscriber = s,
		                   .deletion = { .front_end = by, .time = at } };
	struct subscribers *all = &p->hlr->subscribers;

	p->hlr->knows_all_history = false;
	subscribers_remove(all, s);
	/* If the daemon is stopping, the id stays taken until the next start has cleared its state
	 * records.
	 */
	if (!mailbox_call(p->signalling, announce_removal, &removal))
		return;
	urcu_memb_synchronize_rcu();
	subscribers_give_id(all, subscribers_id(all, s));
	subscribers_release(all, s->subscription);
}
