/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "subscriber/node_records.h"

#include <stdlib.h>

/* Collecting reads every subscriber. */
#define COLLECT_INTERVAL (10 * SECONDS)

struct node_records *node_records_new(const struct subscribers *subscribers,
                                      struct journal *journal)
{
	struct node_records *all = zalloc(sizeof(*all));

	all->subscribers = subscribers;
	all->journal = journal;
	return all;
}

static bool is_same(const struct node_record *a, const struct node_record *b)
{
	return !memcmp(a, b, NODE_IDENTITY_LEN) && a->capabilities == b->capabilities &&
	       a->lacks == b->lacks;
}

/* The slot with this record, or the free one where it would go. */
static node_id *probe(struct node_records *all, const struct node_record *record)
{
	uint64_t words[STATE_RECORD_SIZE / 8];
	uint32_t i;

	memcpy(words, record, sizeof(words));
	i = digits_hash(words[0] + 3 * words[1] + 5 * words[2], NODE_RECORD_SLOTS);
	while (all->slots[i] && !is_same(&all->by_id[all->slots[i]], record))
		i = (i + 1) % NODE_RECORD_SLOTS;
	return &all->slots[i];
}

void node_records_index(struct node_records *all)
{
	memset(all->slots, 0, sizeof(all->slots));
	all->next_free = 1;
	for (uint32_t id = 1; id < NODE_RECORDS_MAX; id++)
		if (all->by_id[id].number)
			*probe(all, &all->by_id[id]) = id;
}

void node_records_save(struct node_records *all, node_id id)
{
	bool had_room = journal_append(all->journal, STATE_NODES, id, &all->by_id[id]);

	OSMO_ASSERT(had_room);
}

static void mark_used(const struct subscribers *subscribers, bool *used)
{
	for (uint32_t id = 0; id < LOAD(subscribers->id_limit); id++) {
		const struct mobility *m = &subscribers->by_id[id].mobility;

		for (int domain = 0; domain < DOMAIN_COUNT; domain++) {
			used[m->serving[domain]] = true;
			used[m->uncancelled[domain]] = true;
		}
		for (int i = 0; m->waiting && i < CENTRES_MAX; i++)
			used[subscribers->sqn_and_waiting[id].centres[i]] = true;
	}
}

/* The store need not hear of it: a record that comes back after a restart is merely unused. */
static void collect(struct node_records *all, uint64_t now)
{
	bool *used;

	if (all->collected_at && now < all->collected_at + COLLECT_INTERVAL)
		return;
	all->collected_at = now;
	used = zalloc(NODE_RECORDS_MAX * sizeof(*used));
	mark_used(all->subscribers, used);
	for (uint32_t id = 1; id < NODE_RECORDS_MAX; id++)
		if (!used[id] && !all->by_id[id].reset_owed)
			all->by_id[id] = (struct node_record){ 0 };
	free(used);
	node_records_index(all);
}

static bool find_free(struct node_records *all)
{
	while (all->next_free < NODE_RECORDS_MAX && all->by_id[all->next_free].number)
		all->next_free++;
	return all->next_free < NODE_RECORDS_MAX;
}

node_id node_records_intern(struct node_records *all, const struct node_record *record,
                            uint64_t now)
{
	node_id id = *probe(all, record);

	if (id)
		return id;
	if (!find_free(all))
		collect(all, now);
	if (!find_free(all))
		return 0;
	id = all->next_free;
	all->by_id[id] = *record;
	*probe(all, record) = id;
	node_records_save(all, id);
	return id;
}
