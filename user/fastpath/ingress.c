/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "fastpath/ingress.h"

/* The way's place among the first count, or -1. */
static int find(const struct xhlr_ingress *all, uint32_t count, const struct xhlr_ingress *way)
{
	for (uint32_t i = 0; i < count; i++)
		if (all[i].ifindex == way->ifindex && all[i].mac == way->mac &&
		    all[i].vlans == way->vlans)
			return (int)i;
	return -1;
}

void ingress_add(struct ingress_list *list, struct xhlr_ingress way)
{
	int known = find(list->all, list->count, &way);

	if (known >= 0) {
		list->all[known].state.taken |= way.state.taken;
		list->all[known].state.passed |= way.state.passed;
	} else if (list->count < XHLR_INGRESS_MAX) {
		list->all[list->count++] = way;
	} else {
		list->left_out++;
	}
}

/* An entry that is no longer needed keeps its device, since XDP stops reading at one with none. */
void ingress_publish(struct xhlr_ingress table[XHLR_INGRESS_MAX], const struct ingress_list *list)
{
	struct xhlr_ingress *vacant = table;

	for (struct xhlr_ingress *entry = table; entry < table + XHLR_INGRESS_MAX; entry++) {
		int wanted = find(list->all, list->count, entry);
		uint32_t state = wanted < 0 ? 0 : list->all[wanted].state.word;

		if (entry->state.word != state)
			STORE(entry->state.word, state);
	}
	for (const struct xhlr_ingress *way = list->all; way < list->all + list->count; way++) {
		if (find(table, XHLR_INGRESS_MAX, way) >= 0)
			continue;
		while (find(list->all, list->count, vacant) >= 0)
			vacant++;
		STORE(vacant->mac, way->mac);
		STORE(vacant->vlans, way->vlans);
		STORE(vacant->ifindex, way->ifindex);
		STORE(vacant->state.word, way->state.word);
	}
}
