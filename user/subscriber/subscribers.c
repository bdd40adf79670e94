/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "subscriber/subscribers.h"

#include <stdlib.h>

/* The last state record of update times may reach beyond the capacity. */
static size_t size_of_table(uint32_t capacity)
{
	return (capacity + UPDATE_TIMES_IN_RECORD) * sizeof(struct subscriber);
}

void subscribers_init(struct subscribers *all, uint32_t capacity)
{
	*all = (struct subscribers){
		.capacity = capacity,
		.by_id = reserve(size_of_table(capacity), true),
		.sqn_and_waiting = reserve(capacity * sizeof(struct sqn_and_waiting), true),
		.free_ids = reserve(capacity * sizeof(uint32_t), false),
	};
	index_init(&all->by_imsi, capacity);
	index_init(&all->by_msisdn, capacity);
	/* While the old records wait for their grace period there are a few more. */
	pool_init(&all->subscriptions, sizeof(struct subscription), capacity + 4096UL);
}

void subscribers_destroy(struct subscribers *all)
{
	for (struct subscriber *s = all->by_id; s < all->by_id + all->id_limit; s++)
		if (s->imsi)
			subscribers_release(all, s->subscription);
	index_destroy(&all->by_imsi);
	index_destroy(&all->by_msisdn);
	pool_destroy(&all->subscriptions);
	unreserve(all->by_id, size_of_table(all->capacity));
	unreserve(all->sqn_and_waiting, all->capacity * sizeof(struct sqn_and_waiting));
	unreserve(all->free_ids, all->capacity * sizeof(uint32_t));
}

/* A start fills the pool in the order of the ids, so most records can be fetched at once, without
 * waiting for the pointer to them. */
void subscribers_prefetch(const struct subscribers *all, uint32_t id)
{
	const struct subscription *likely = (const void *)all->subscriptions.memory;

	__builtin_prefetch(&all->by_id[id], 1);
	__builtin_prefetch(&likely[id].msisdn);
	__builtin_prefetch(&likely[id].rare);
}

static void prefetch_whole(const struct subscribers *all, uint32_t id)
{
	const struct subscription *likely = (const void *)all->subscriptions.memory;

	subscribers_prefetch(all, id);
	__builtin_prefetch(likely[id].opc + sizeof(likely->opc) - 1);
	__builtin_prefetch(&all->sqn_and_waiting[id]);
}

static bool has_imsi(const void *subscribers, uint32_t id, digits_t imsi)
{
	const struct subscribers *all = subscribers;

	prefetch_whole(all, id);
	return imsi && LOAD(all->by_id[id].imsi) == imsi;
}

static bool has_msisdn(const void *subscribers, uint32_t id, digits_t msisdn)
{
	const struct subscribers *all = subscribers;

	prefetch_whole(all, id);
	return msisdn && subscription_of(&all->by_id[id])->msisdn == msisdn;
}

struct subscriber *subscribers_find(const struct subscribers *all, digits_t imsi)
{
	uint32_t id = index_find(&all->by_imsi, imsi, has_imsi, all);

	return id == INDEX_NOT_FOUND ? NULL : &all->by_id[id];
}

struct subscriber *subscribers_find_msisdn(const struct subscribers *all, digits_t msisdn)
{
	uint32_t id = index_find(&all->by_msisdn, msisdn, has_msisdn, all);

	return id == INDEX_NOT_FOUND ? NULL : &all->by_id[id];
}

struct subscriber *subscribers_find_at(const struct subscribers *all, digits_t imsi, uint32_t id)
{
	struct subscriber *s = &all->by_id[id < all->capacity ? id : 0];

	if (LOAD(s->imsi) == imsi && LOAD(s->indexed))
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

static size_t attribute_size(const char *text)
{
	return text && *text ? strlen(text) + 1 : 0;
}

/* NULL if there are none. */
static struct rare_details *copy_rare_details(const struct details *details)
{
	bool has_overrides = details->overrides && details->overrides->given;
	size_t texts_size = 0;
	struct rare_details *copy;
	char *next;

	for (int i = 0; i < ATTRIBUTE_COUNT; i++)
		texts_size += attribute_size(details->attributes[i]);
	if (!has_overrides && !details->keys.gsm_algorithm && !texts_size)
		return NULL;
	copy = zalloc(sizeof(*copy) + texts_size);
	copy->gsm_algorithm = details->keys.gsm_algorithm;
	memcpy(copy->gsm_k, details->keys.gsm_k, sizeof(copy->gsm_k));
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

static void set_details(struct subscription *record, const struct details *details)
{
	const struct keys *keys = &details->keys;

	record->rare = copy_rare_details(details);
	record->algorithm = keys->algorithm;
	record->opc_is_op = keys->opc_is_op;
	record->ind_bits = keys->ind_bits;
	record->sqn = keys->sqn;
	memcpy(record->amf, keys->amf, sizeof(keys->amf));
	memcpy(record->k, keys->k, sizeof(keys->k));
	memcpy(record->opc, keys->opc, sizeof(keys->opc));
}

struct keys keys_of(const struct subscription *subscription)
{
	struct keys keys = { .algorithm = subscription->algorithm,
		             .opc_is_op = subscription->opc_is_op,
		             .ind_bits = subscription->ind_bits,
		             .sqn = subscription->sqn };

	memcpy(keys.amf, subscription->amf, sizeof(keys.amf));
	memcpy(keys.k, subscription->k, sizeof(keys.k));
	memcpy(keys.opc, subscription->opc, sizeof(keys.opc));
	if (subscription->rare) {
		keys.gsm_algorithm = subscription->rare->gsm_algorithm;
		memcpy(keys.gsm_k, subscription->rare->gsm_k, sizeof(keys.gsm_k));
	}
	return keys;
}

struct details details_of(const struct subscription *subscription)
{
	struct details details = { .keys = keys_of(subscription) };

	if (subscription->rare) {
		details.overrides = subscription->rare->overrides;
		memcpy(details.attributes, subscription->rare->attributes,
		       sizeof(details.attributes));
	}
	return details;
}

/* A new MSISDN is in the index before the record changes, and the old one leaves after that, so a
 * reader always finds the subscriber under one of them. */
static void replace_record(struct subscribers *all, uint32_t id, struct subscription *copy)
{
	struct subscriber *s = &all->by_id[id];
	digits_t old_msisdn = s->subscription->msisdn;

	if (copy->msisdn && copy->msisdn != old_msisdn)
		index_add(&all->by_msisdn, copy->msisdn, id);
	STORE(s->subscription, copy);
	if (old_msisdn && old_msisdn != copy->msisdn)
		index_remove(&all->by_msisdn, old_msisdn, id);
}

static void add_subscriber(struct subscribers *all, uint32_t id, digits_t imsi,
                           struct subscription *record)
{
	struct subscriber *s = &all->by_id[id];

	STORE(s->subscription, record);
	STORE(s->indexed, true);
	STORE(s->imsi, imsi);
	STORE(all->count, all->count + 1);
	STORE(all->id_limit, MAX(all->id_limit, id + 1));
	index_add(&all->by_imsi, imsi, id);
	if (record->msisdn)
		index_add(&all->by_msisdn, record->msisdn, id);
}

struct subscription *subscribers_put(struct subscribers *all, uint32_t id, digits_t imsi,
                                     const struct subscription *subscription,
                                     const struct details *details)
{
	struct subscription *old = all->by_id[id].imsi ? all->by_id[id].subscription : NULL;
	struct subscription *record = pool_take(&all->subscriptions);

	*record = *subscription;
	set_details(record, details);
	if (old)
		replace_record(all, id, record);
	else
		add_subscriber(all, id, imsi, record);
	return old;
}

void subscribers_remove(struct subscribers *all, struct subscriber *s)
{
	STORE(s->indexed, false);
	index_remove(&all->by_imsi, s->imsi, subscribers_id(all, s));
	if (s->subscription->msisdn)
		index_remove(&all->by_msisdn, s->subscription->msisdn, subscribers_id(all, s));
	STORE(all->count, all->count - 1);
}

void subscribers_release(struct subscribers *all, struct subscription *old)
{
	if (old->rare) {
		free(old->rare->overrides);
		explicit_bzero(old->rare, sizeof(*old->rare));
		free(old->rare);
	}
	explicit_bzero(old, sizeof(*old));
	pool_give(&all->subscriptions, old);
}
