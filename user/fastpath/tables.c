/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "fastpath/tables.h"

struct entry {
	struct xhlr_age_bucket *bucket; /* NULL: none */
	int way;
};

static struct xhlr_age_bucket *home(const struct fast_tables *t, digits_t imsi)
{
	return t->ages + digits_hash(imsi, t->age_buckets);
}

/* The entry with this key, or for 0 a free one, among those that XDP would probe. */
static struct entry probe(struct xhlr_age_bucket *first, digits_t key)
{
	for (struct xhlr_age_bucket *b = first; b < first + XHLR_AGE_PROBES; b++) {
		for (int way = 0; way < XHLR_AGE_WAYS; way++)
			if (b->imsi[way] == key)
				return (struct entry){ .bucket = b, .way = way };
		if (key && !b->passed)
			break;
	}
	return (struct entry){ 0 };
}

static void count_passing(struct xhlr_age_bucket *first, struct entry e, int change)
{
	for (struct xhlr_age_bucket *b = first; b < e.bucket; b++)
		STORE(b->passed, b->passed + change);
}

void fast_prefetch(const struct fast_tables *t, digits_t imsi)
{
	__builtin_prefetch(home(t, imsi), 1);
}

bool fast_put_subscriber(struct fast_tables *t, digits_t imsi, union xhlr_age_state state,
                         uint32_t id, uint8_t needs)
{
	struct entry e = probe(home(t, imsi), imsi);

	if (!e.bucket) {
		e = probe(home(t, imsi), 0);
		if (!e.bucket)
			return false;
		count_passing(home(t, imsi), e, 1);
	}
	e.bucket->id[e.way] = id;
	STORE(e.bucket->needs[e.way], needs);
	STORE(e.bucket->state[e.way].word, state.word);
	STORE(e.bucket->imsi[e.way], imsi);
	return true;
}

void fast_remove_subscriber(struct fast_tables *t, digits_t imsi)
{
	struct entry e = probe(home(t, imsi), imsi);

	if (!e.bucket)
		return;
	STORE(e.bucket->imsi[e.way], 0);
	count_passing(home(t, imsi), e, -1);
}

union xhlr_age_state fast_get_subscriber(const struct fast_tables *t, digits_t imsi)
{
	struct entry e = probe(home(t, imsi), imsi);

	return e.bucket ? e.bucket->state[e.way] : (union xhlr_age_state){ .word = 0 };
}

/* The node's slot, or the free one where it would go; or NULL. */
static struct xhlr_node *node_slot(const struct fast_tables *t, digits_t number)
{
	uint32_t first = digits_hash(number, XHLR_NODE_SLOTS);

	for (uint32_t i = 0; i < XHLR_NODE_PROBES; i++) {
		struct xhlr_node *slot = &t->nodes[(first + i) % XHLR_NODE_SLOTS];

		if (!slot->number || slot->number == number)
			return slot;
	}
	return NULL;
}

bool fast_put_node(struct fast_tables *t, const struct xhlr_node *node)
{
	struct xhlr_node *slot = node_slot(t, node->number);

	if (!slot)
		return false;
	slot->network = node->network;
	slot->safe_prefix = node->safe_prefix;
	STORE(slot->policies, node->policies);
	STORE(slot->number, node->number);
	return true;
}

const struct xhlr_node *fast_get_node(const struct fast_tables *t, digits_t number)
{
	const struct xhlr_node *slot = node_slot(t, number);

	return slot && slot->number ? slot : NULL;
}

void fast_clear(struct fast_tables *t)
{
	memset(t->ages, 0, (t->age_buckets + XHLR_AGE_PROBES) * sizeof(*t->ages));
	memset(t->nodes, 0, XHLR_NODE_SLOTS * sizeof(*t->nodes));
}
