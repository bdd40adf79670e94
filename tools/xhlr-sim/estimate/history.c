/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "history.h"

#include <stdlib.h>

#include "capture.h"

#define SLOTS (2 * HISTORY_SUBSCRIBERS_MAX)

static uint64_t hash_of(digits_t imsi)
{
	return capture_hash(0, (struct bytes){ (const uint8_t *)&imsi, sizeof(imsi) }) *
	       0x9e3779b97f4a7c15;
}

static bool is_in_sample(const struct histories *all, digits_t imsi)
{
	return !(hash_of(imsi) >> 16 & (BIT(all->halvings) - 1));
}

static struct history *slot_of(const struct histories *all, digits_t imsi)
{
	uint32_t at = (hash_of(imsi) >> 40) % SLOTS;

	while (all->slots[at].imsi && all->slots[at].imsi != imsi)
		at = (at + 1) % SLOTS;
	return &all->slots[at];
}

static void halve(struct histories *all)
{
	struct history *old = all->slots;

	all->slots = zalloc(SLOTS * sizeof(*all->slots));
	all->count = 0;
	all->halvings++;
	for (const struct history *h = old; h < old + SLOTS; h++) {
		if (h->imsi && is_in_sample(all, h->imsi)) {
			*slot_of(all, h->imsi) = *h;
			all->count++;
		}
	}
	free(old);
}

struct history *histories_get(struct histories *all, digits_t imsi)
{
	struct history *h;

	if (!all->slots)
		all->slots = zalloc(SLOTS * sizeof(*all->slots));
	if (all->count == HISTORY_SUBSCRIBERS_MAX)
		halve(all);
	if (!imsi || !is_in_sample(all, imsi))
		return NULL;
	h = slot_of(all, imsi);
	all->count += !h->imsi;
	h->imsi = imsi;
	return h;
}

void histories_destroy(struct histories *all)
{
	free(all->slots);
}

struct visit *history_visit(struct history *h, enum domain domain, uint32_t node)
{
	for (struct visit *v = h->visits[domain]; v < h->visits[domain] + HISTORY_VISITS; v++)
		if (v->node == node)
			return v;
	return NULL;
}

struct visit *history_add_visit(struct history *h, enum domain domain, uint32_t node)
{
	struct visit *v = history_visit(h, domain, node), *oldest = h->visits[domain];

	if (!v)
		v = history_visit(h, domain, 0);
	for (int i = 0; !v && i < HISTORY_VISITS; i++)
		if (h->visits[domain][i].left_at - 1 < oldest->left_at - 1)
			oldest = &h->visits[domain][i];
	v = v ? v : oldest;
	*v = (struct visit){ .node = node };
	return v;
}
