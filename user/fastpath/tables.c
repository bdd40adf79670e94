#include "fastpath/tables.h"

/* The entry with this key among those that XDP would probe for imsi. */
static struct xhlr_age_entry *probe(const struct fast_tables *t, digits_t imsi, digits_t key)
{
	struct xhlr_age_bucket *bucket = t->ages + digits_hash(imsi, t->age_buckets);

	for (int i = 0; i < XHLR_AGE_PROBES; i++)
		for (int way = 0; way < XHLR_AGE_WAYS; way++)
			if (bucket[i].entry[way].imsi == key)
				return &bucket[i].entry[way];
	return NULL;
}

static uint32_t *id_of(const struct fast_tables *t, const struct xhlr_age_entry *entry)
{
	return &t->ids[((uintptr_t)entry - (uintptr_t)t->ages) / sizeof(*entry)];
}

void fast_prefetch(const struct fast_tables *t, digits_t imsi)
{
	const struct xhlr_age_entry *entry = t->ages[digits_hash(imsi, t->age_buckets)].entry;

	__builtin_prefetch(entry);
	__builtin_prefetch(id_of(t, entry));
}

uint32_t fast_find_id(const struct fast_tables *t, digits_t imsi)
{
	const struct xhlr_age_entry *entry = probe(t, imsi, imsi);

	return entry ? *id_of(t, entry) : FAST_NO_ID;
}

bool fast_put_subscriber(struct fast_tables *t, digits_t imsi, union xhlr_age_state state,
                         uint32_t id)
{
	struct xhlr_age_entry *entry = probe(t, imsi, imsi);

	if (!entry)
		entry = probe(t, imsi, 0);
	if (!entry)
		return false;
	*id_of(t, entry) = id;
	STORE(entry->state.word, state.word);
	STORE(entry->imsi, imsi);
	return true;
}

void fast_remove_subscriber(struct fast_tables *t, digits_t imsi)
{
	struct xhlr_age_entry *entry = probe(t, imsi, imsi);

	if (entry)
		STORE(entry->imsi, 0);
}

union xhlr_age_state fast_get_subscriber(const struct fast_tables *t, digits_t imsi)
{
	const struct xhlr_age_entry *entry = probe(t, imsi, imsi);

	return entry ? entry->state : (union xhlr_age_state){ .word = 0 };
}

bool fast_put_node(struct fast_tables *t, const struct xhlr_node *node)
{
	uint32_t first = digits_hash(node->number, XHLR_NODE_SLOTS);

	for (uint32_t i = 0; i < XHLR_NODE_PROBES; i++) {
		struct xhlr_node *slot = &t->nodes[(first + i) % XHLR_NODE_SLOTS];

		if (!slot->number || slot->number == node->number) {
			slot->network = node->network;
			STORE(slot->policies, node->policies);
			STORE(slot->number, node->number);
			return true;
		}
	}
	return false;
}
