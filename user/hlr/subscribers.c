#include "hlr/subscribers.h"

#include <stdlib.h>

static unsigned long hash(digits_t imsi)
{
	return digits_hash(imsi, UINT32_MAX);
}

static int matches(struct cds_lfht_node *node, const void *imsi)
{
	return container_of(node, struct subscriber, node)->imsi == *(const digits_t *)imsi;
}

/* Sized once for the configured maximum: resizing would need a thread of its own. */
void subscribers_init(struct subscribers *all, size_t expected)
{
	unsigned long buckets = 64;

	while (2 * buckets <= expected)
		buckets *= 2;
	*all = (struct subscribers){
		.table = cds_lfht_new_flavor(buckets, buckets, buckets, 0, &urcu_memb_flavor, NULL),
	};
	OSMO_ASSERT(all->table);
}

void subscribers_destroy(struct subscribers *all)
{
	struct subscriber **doomed = zalloc(all->count * sizeof(void *));
	struct cds_lfht_iter iter;
	struct subscriber *s;
	size_t count = 0;

	urcu_memb_read_lock();
	cds_lfht_for_each_entry(all->table, &iter, s, node) {
		cds_lfht_del(all->table, &s->node);
		doomed[count++] = s;
	}
	urcu_memb_read_unlock();
	while (count)
		subscriber_free(doomed[--count]);
	free(doomed);
	cds_lfht_destroy(all->table, NULL);
}

struct subscriber *subscribers_find(const struct subscribers *all, digits_t imsi)
{
	struct cds_lfht_iter iter;

	cds_lfht_lookup(all->table, hash(imsi), matches, &imsi, &iter);
	return iter.node ? container_of(iter.node, struct subscriber, node) : NULL;
}

void *subscriber_replace(struct subscriber *s, const struct subscription *subscription)
{
	struct subscription *copy = zalloc(sizeof(*copy));
	void *old = (void *)s->subscription;

	*copy = *subscription;
	STORE(s->subscription, copy);
	return old;
}

struct subscriber *subscribers_add(struct subscribers *all, const struct subscriber_row *row,
                                   const struct location location[DOMAIN_COUNT])
{
	struct subscriber *s = zalloc(sizeof(*s));

	s->imsi = row->imsi;
	s->id = row->id;
	subscriber_replace(s, &row->subscription);
	if (location)
		memcpy(s->location, location, sizeof(s->location));
	urcu_memb_read_lock();
	cds_lfht_add(all->table, hash(s->imsi), &s->node);
	urcu_memb_read_unlock();
	STORE(all->count, all->count + 1);
	return s;
}

void subscribers_remove(struct subscribers *all, struct subscriber *s)
{
	urcu_memb_read_lock();
	cds_lfht_del(all->table, &s->node);
	urcu_memb_read_unlock();
	STORE(all->count, all->count - 1);
}

void subscriber_free(struct subscriber *s)
{
	free((void *)s->subscription);
	free(s);
}
