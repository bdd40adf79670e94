/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The database and its management: TS 23.116 5.2.4 and 5.5. */
#include <stdlib.h>

#include "serving/internal.h"

#define REMOVED_PROBES 16

static struct visitor **place_of(const struct serving_node *node, digits_t imsi)
{
	struct visitor **link = &node->chains[digits_hash(imsi, node->config.capacity)];

	while (*link && (*link)->imsi != imsi)
		link = &(*link)->next;
	return link;
}

struct visitor *serving_find(const struct serving_node *node, digits_t imsi)
{
	return *place_of(node, imsi);
}

void visitor_touch(struct serving_node *node, struct visitor *v)
{
	v->contact_at = node->now;
	llist_move_tail(&v->by_contact, &node->by_contact);
	if (v->tmsi)
		llist_move_tail(&v->by_tmsi, &node->by_tmsi);
}

void serving_set_activity(struct serving_node *node, struct visitor *v, enum domain domain, bool on)
{
	v->activity = (v->activity & ~(1 << domain)) | on << domain;
	visitor_touch(node, v);
}

void visitor_release(struct serving_node *node, struct visitor *v)
{
	tmsi_free(node, v, false);
	v->attached = false;
	v->activity = 0;
}

void visitor_drop_data(struct visitor *v)
{
	v->data = (struct subscriber_data){ 0 };
	v->age.len = 0;
	v->has_data = v->hlr_super_charged = false;
}

void visitor_delete(struct serving_node *node, struct visitor *v)
{
	visitor_release(node, v);
	visitor_drop_data(v);
	if (v->in_dialogue)
		return;
	*place_of(node, v->imsi) = v->next;
	llist_del(&v->by_contact);
	node->count--;
	free(v);
}

void visitors_clear(struct serving_node *node)
{
	struct visitor *v, *next;

	llist_for_each_entry_safe(v, next, &node->by_contact, by_contact) {
		v->in_dialogue = false;
		visitor_delete(node, v);
	}
}

/* The entry with this IMSI or a free one, or NULL. One that is not noted is restored, which is
 * safe. */
static digits_t *removed_entry(const struct serving_node *node, digits_t imsi)
{
	uint32_t capacity = node->config.capacity;

	for (uint32_t i = 0; i < REMOVED_PROBES; i++) {
		digits_t *entry = &node->removed[(digits_hash(imsi, capacity) + i) % capacity];

		if (!*entry || *entry == imsi)
			return entry;
	}
	return NULL;
}

bool visitor_was_removed(const struct serving_node *node, digits_t imsi)
{
	const digits_t *entry =
		node->now < node->restoring_until ? removed_entry(node, imsi) : &imsi;

	return node->config.super_charged && entry && *entry;
}

/* Its freezeTMSI needs nothing: tmsi_free() has frozen that. */
static void on_purged(struct map_dialogue *d, const struct map_outcome *outcome)
{
}

void serving_purge(struct serving_node *node, digits_t imsi)
{
	struct map_dialogue *d = serving_open_to_hlr(node, MAP_AC_MS_PURGING, imsi);
	struct map_purge purge = { .imsi = imsi };

	if (!d)
		return;
	*(node->config.domain == DOMAIN_CS ? &purge.vlr : &purge.sgsn) = node->config.number;
	map_request(d, MAP_PURGE_MS, &purge, on_purged);
	map_flush(d);
}

bool serving_remove(struct serving_node *node, struct visitor *v)
{
	digits_t *entry = node->now < node->restoring_until ? removed_entry(node, v->imsi) : NULL;

	if (v->activity || v->in_dialogue)
		return false;
	/* Figure 8, Purge_MS_In_Serving_Network_Entity */
	if (!v->hlr_super_charged)
		serving_purge(node, v->imsi);
	if (entry)
		*entry = v->imsi;
	node->removals++;
	visitor_delete(node, v);
	return true;
}

/* 5.5.3 */
static bool make_room(struct serving_node *node)
{
	struct visitor *v;

	llist_for_each_entry(v, &node->by_contact, by_contact)
		if (serving_remove(node, v))
			return true;
	return false;
}

struct visitor *visitor_add(struct serving_node *node, digits_t imsi)
{
	struct visitor *v = serving_find(node, imsi);

	if (v || (node->count == node->config.capacity && !make_room(node)))
		return v;
	v = *place_of(node, imsi) = zalloc(sizeof(*v));
	v->imsi = imsi;
	v->contact_at = node->now;
	llist_add_tail(&v->by_contact, &node->by_contact);
	node->count++;
	return v;
}

/* 5.5.2. It leaves half the dialogues to updates, and then goes on at the next tick. */
void visitors_audit(struct serving_node *node)
{
	struct visitor *v, *next;

	llist_for_each_entry_safe(v, next, &node->by_contact, by_contact) {
		if (v->contact_at + node->config.audit_interval > node->now)
			break;
		if (2 * node->map.tcap.open_count >= node->config.max_dialogues)
			return;
		serving_remove(node, v);
	}
	node->audit_at = node->now + node->config.audit_interval;
}
