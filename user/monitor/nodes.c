/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "monitor/nodes.h"

#include <stdlib.h>

#include "hlr/node_queues.h"
#include "hlr/subscriber.h"
#include "hlr/super_charger.h"
#include "subscriber/input.h"

/* Ids looked at in one go, on the signalling thread. */
#define SCAN_PART (1U << 15)

/* What is known of a node in one domain. A node may have several records. */
struct node_summary {
	digits_t number;
	enum domain domain;
	uint32_t subscribers, super_charged; /* the second is a part of the first */
	uint32_t owed;
	bool is_silent;
	bool has_only_traffic;
	struct node_traffic traffic;
};

struct census {
	uint32_t next_id;
	bool has_more;
	uint32_t by_record[NODE_RECORDS_MAX];
	struct node_summary *nodes;
	size_t count;
};

static enum outcome count_part(const struct hlr *hlr, void *census, struct error *error)
{
	uint32_t limit = LOAD(hlr->subscribers.id_limit);
	struct census *c = census;

	for (uint32_t end = MIN(limit, c->next_id + SCAN_PART); c->next_id < end; c->next_id++)
		for (int domain = 0; domain < DOMAIN_COUNT; domain++)
			c->by_record[hlr->subscribers.by_id[c->next_id].mobility.serving[domain]]++;
	c->has_more = c->next_id < limit;
	return OUTCOME_OK;
}

static struct node_summary *add(struct census *c, digits_t number, enum domain domain)
{
	if (!(c->count & (c->count - 1)))
		c->nodes = realloc_array(c->nodes, 2 * c->count + 1, sizeof(*c->nodes));
	c->nodes[c->count] = (struct node_summary){ .number = number, .domain = domain };
	return &c->nodes[c->count++];
}

static uint64_t update_count(const struct node_summary *node)
{
	uint64_t count = 0;

	for (int reason = 0; reason <= PUNT_BELOW_MAP; reason++)
		count += node->traffic.updates[node->domain][reason];
	return count;
}

static void add_queue(const struct hlr *hlr, struct node_summary *node)
{
	const struct node_queue *queue =
		node_queue_find(&hlr->outbound, node->number, (enum node_kind)node->domain);

	node->owed = queue ? queue->cancel_count + queue->other_count : 0;
	node->is_silent = queue && (queue->silences || queue->cut_off);
}

/* One summary for each record and for each node's traffic, which are merged on our own thread. */
static enum outcome collect(const struct hlr *hlr, void *census, struct error *error)
{
	struct census *c = census;

	for (uint32_t id = 1; id < NODE_RECORDS_MAX; id++) {
		const struct node_record *record = hlr_node(hlr, id);
		struct node_summary *node;

		if (!record->number || record->kind == NODE_SERVICE_CENTRE)
			continue;
		node = add(c, record->number, record->kind);
		node->subscribers = c->by_record[id];
		node->super_charged = super_charged(hlr, record) ? node->subscribers : 0;
		add_queue(hlr, node);
	}
	for (size_t slot = 0; slot < XHLR_NODE_SLOTS; slot++) {
		for (int domain = 0; hlr->admission->traffic[slot] && domain < DOMAIN_COUNT;
		     domain++) {
			struct node_summary *node =
				add(c, hlr->admission->slots[slot].number, domain);

			node->traffic = *hlr->admission->traffic[slot];
			node->has_only_traffic = true;
		}
	}
	return OUTCOME_OK;
}

static int by_number(const void *left, const void *right)
{
	const struct node_summary *a = left, *b = right;
	uint64_t first = digits_reverse(a->number), second = digits_reverse(b->number);

	if (first != second)
		return first > second ? 1 : -1;
	return a->domain != b->domain ? (int)a->domain - (int)b->domain
	                              : a->has_only_traffic - b->has_only_traffic;
}

static const char *commonest_punt(const struct node_summary *node)
{
	const uint64_t *updates = node->traffic.updates[node->domain];
	int most = REASON_NONE + 1;

	for (int reason = most; reason <= PUNT_BELOW_MAP; reason++)
		most = updates[reason] > updates[most] ? reason : most;
	if (!updates[most])
		return NULL;
	return most == PUNT_BELOW_MAP ? "other" : fastpath_reason_name(most);
}

static json_t *node_json(const struct node_summary *node)
{
	uint64_t updates = update_count(node),
		 fast = node->traffic.updates[node->domain][REASON_NONE];
	uint64_t heard_at = node->traffic.heard_at;

	return json_pack(
		"{so ss sI so sI sI so ss? sI sb so}", "number", json_digits(node->number), "kind",
		node->domain == DOMAIN_CS ? "vlr" : "sgsn", "subscribers",
		(json_int_t)node->subscribers, "super_charged",
		node->subscribers || fast ? json_boolean(node->super_charged || fast) : json_null(),
		"updates", (json_int_t)updates, "fast_answers", (json_int_t)fast, "fast_share",
		updates ? json_real((double)fast / (double)updates) : json_null(), "commonest_punt",
		commonest_punt(node), "owed", (json_int_t)node->owed, "silent", node->is_silent,
		"last_heard",
		json_time(
			heard_at ? (time_t)((realtime_now() - monotonic_now() + heard_at) / SECONDS)
				 : 0));
}

static json_t *nodes_json(struct census *c)
{
	json_t *list = json_array();

	if (c->count)
		qsort(c->nodes, c->count, sizeof(*c->nodes), by_number);
	for (size_t first = 0, next; first < c->count; first = next) {
		struct node_summary *node = &c->nodes[first];

		for (next = first + 1; next < c->count && c->nodes[next].number == node->number &&
		                       c->nodes[next].domain == node->domain;
		     next++) {
			node->subscribers += c->nodes[next].subscribers;
			node->super_charged += c->nodes[next].super_charged;
			node->traffic = c->nodes[next].traffic;
		}
		if (!node->has_only_traffic || update_count(node))
			json_array_append_new(list, node_json(node));
	}
	return json_pack("{so}", "nodes", list);
}

enum outcome report_nodes(const struct monitor *m, json_t **out, struct error *error)
{
	struct census *c = zalloc(sizeof(*c));
	enum outcome outcome;

	do
		outcome = provision_read(m->provision, READ_BEST_EFFORT, count_part, c, error);
	while (outcome == OUTCOME_OK && c->has_more);
	if (outcome == OUTCOME_OK)
		outcome = provision_read(m->provision, READ_BEST_EFFORT, collect, c, error);
	if (outcome == OUTCOME_OK)
		*out = nodes_json(c);
	free(c->nodes);
	free(c);
	return outcome;
}
