/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "subscriber/subscribers.h"

#include <stdlib.h>

static unsigned long hash(digits_t digits)
{
	return digits_hash(digits, UINT32_MAX);
}

static int has_imsi(struct cds_lfht_node *node, const void *imsi)
{
	return container_of(node, struct subscriber, by_imsi)->imsi == *(const digits_t *)imsi;
}

static int has_msisdn(struct cds_lfht_node *node, const void *msisdn)
{
	return container_of(node, struct subscription, by_msisdn)->msisdn ==
	       *(const digits_t *)msisdn;
}

/* Sized once: resizing would need a thread of its own. */
static struct cds_lfht *new_index(uint32_t entries)
{
	unsigned long buckets = 64;
	struct cds_lfht *index;

	while (2 * buckets <= entries)
		buckets *= 2;
	index = cds_lfht_new_flavor(buckets, buckets, buckets, 0, &urcu_memb_flavor, NULL);
	OSMO_ASSERT(index);
	return index;
}

void subscribers_init(struct subscribers *all, uint32_t capacity)
{
	*all = (struct subscribers){
		.capacity = capacity,
		.by_id = reserve(capacity * sizeof(struct subscriber), true),
		.sqn_and_waiting = reserve(capacity * sizeof(struct sqn_and_waiting), false),
		.update_times = reserve(
			(capacity + UPDATE_TIMES_IN_RECORD) * sizeof(struct update_times), false),
		.activities = reserve(capacity * sizeof(struct activity), false),
		.free_ids = reserve(capacity * sizeof(uint32_t), false),
		.by_imsi = new_index(capacity),
		.by_msisdn = new_index(capacity),
	};
	/* While the old records wait for their grace period there are a few more. */
	pool_init(&all->subscriptions, sizeof(struct subscription), capacity + 4096UL);
}

void subscribers_destroy(struct subscribers *all)
{
	for (struct subscriber *s = all->by_id; s < all->by_id + all->id_limit; s++) {
		if (!s->imsi)
			continue;
		subscribers_remove(all, s);
		details_free(s->subscription->details);
	}
	cds_lfht_destroy(all->by_imsi, NULL);
	cds_lfht_destroy(all->by_msisdn, NULL);
	pool_destroy(&all->subscriptions);
	unreserve(all->by_id, all->capacity * sizeof(struct subscriber));
	unreserve(all->sqn_and_waiting, all->capacity * sizeof(struct sqn_and_waiting));
	unreserve(all->update_times,
	          (all->capacity + UPDATE_TIMES_IN_RECORD) * sizeof(struct update_times));
	unreserve(all->activities, all->capacity * sizeof(struct activity));
	unreserve(all->free_ids, all->capacity * sizeof(uint32_t));
}

struct subscriber *subscribers_find(const struct subscribers *all, digits_t imsi)
{
	struct cds_lfht_iter iter;

	cds_lfht_lookup(all->by_imsi, hash(imsi), has_imsi, &imsi, &iter);
	return iter.node ? container_of(iter.node, struct subscriber, by_imsi) : NULL;
}

struct subscriber *subscribers_find_msisdn(const struct subscribers *all, digits_t msisdn)
{
	struct cds_lfht_iter iter;

	cds_lfht_lookup(all->by_msisdn, hash(msisdn), has_msisdn, &msisdn, &iter);
	if (!iter.node)
		return NULL;
	return &all->by_id[container_of(iter.node, struct subscription, by_msisdn)->id];
}

struct subscriber *subscribers_find_at(const struct subscribers *all, digits_t imsi, uint32_t id)
{
	struct subscriber *s = &all->by_id[id < all->capacity ? id : 0];

	if (LOAD(s->imsi) == imsi && !cds_lfht_is_node_deleted(&s->by_imsi))
		return s;
	return subscribers_find(all, imsi);
}

uint32_t subscribers_take_id(struct subscribers *all)
{
	if (all->free_id_count)
		return all->free_ids[--all->free_id_count];
	OSMO_ASSERT(all->id_limit < all->capacity);
	STORE(all->id_limit, all->id_limit + 1);
	return all->id_limit - 1;
}

uint32_t subscribers_peek_id(const struct subscribers *all, size_t ahead)
{
	if (ahead < all->free_id_count)
		return all->free_ids[all->free_id_count - 1 - ahead];
	return all->id_limit + ahead - all->free_id_count;
}

void subscribers_give_id(struct subscribers *all, uint32_t id)
{
	all->free_ids[all->free_id_count++] = id;
}

void subscribers_collect_ids(struct subscribers *all)
{
	for (uint32_t id = all->id_limit; id-- > 0;)
		if (!all->by_id[id].imsi)
			subscribers_give_id(all, id);
}

struct subscription *subscribers_put(struct subscribers *all, digits_t imsi,
                                     const struct subscription *subscription)
{
	struct subscriber *s = &all->by_id[subscription->id];
	struct subscription *old = s->imsi ? s->subscription : NULL;
	struct subscription *copy = pool_take(&all->subscriptions);

	*copy = *subscription;
	STORE(s->subscription, copy);
	urcu_memb_read_lock();
	if (!old) {
		STORE(s->imsi, imsi);
		STORE(all->count, all->count + 1);
		STORE(all->id_limit, MAX(all->id_limit, copy->id + 1));
		cds_lfht_add(all->by_imsi, hash(imsi), &s->by_imsi);
	}
	if (copy->msisdn)
		cds_lfht_add(all->by_msisdn, hash(copy->msisdn), &copy->by_msisdn);
	if (old && old->msisdn)
		cds_lfht_del(all->by_msisdn, &old->by_msisdn);
	urcu_memb_read_unlock();
	return old;
}

void subscribers_remove(struct subscribers *all, struct subscriber *s)
{
	urcu_memb_read_lock();
	cds_lfht_del(all->by_imsi, &s->by_imsi);
	if (s->subscription->msisdn)
		cds_lfht_del(all->by_msisdn, &s->subscription->by_msisdn);
	urcu_memb_read_unlock();
	STORE(all->count, all->count - 1);
}

void subscribers_release(struct subscribers *all, struct subscription *old)
{
	details_free(old->details);
	pool_give(&all->subscriptions, old);
}

static size_t attribute_size(const char *text)
{
	return text && *text ? strlen(text) + 1 : 0;
}

/* The attributes' texts follow the struct, in the same block. */
struct details *details_copy(const struct details *details)
{
	bool has_overrides = details->overrides && details->overrides->given;
	size_t texts_size = 0;
	struct details *copy;
	char *next;

	for (int i = 0; i < ATTRIBUTE_COUNT; i++)
		texts_size += attribute_size(details->attributes[i]);
	if (!has_overrides && !details->keys.algorithm && !texts_size)
		return NULL;
	copy = zalloc(sizeof(*copy) + texts_size);
	copy->keys = details->keys;
	copy->overrides = has_overrides ? services_copy(details->overrides) : NULL;
	next = (char *)(copy + 1);
	for (int i = 0; i < ATTRIBUTE_COUNT; i++) {
		size_t size = attribute_size(details->attributes[i]);

		if (size)
			copy->attributes[i] = memcpy(next, details->attributes[i], size);
		next += size;
	}
	return copy;
}

void details_free(struct details *details)
{
	if (!details)
		return;
	free(details->overrides);
	explicit_bzero(details, sizeof(*details));
	free(details);
}
