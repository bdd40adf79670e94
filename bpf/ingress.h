/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whether the kernel would deliver a frame to our address. XDP runs before it has looked at the
 * MAC address, the VLAN and the bond, so the daemon lists the ways in that it would take. */
#pragma once

#include "state.h"

/* Returns the word of an xhlr_ingress_state; 0 for a way that is not listed. */
INLINE uint32_t ingress_find(uint32_t ifindex, uint64_t mac, uint32_t vlans)
{
	for (uint32_t i = 0; i < XHLR_INGRESS_MAX; i++) {
		const struct xhlr_ingress *way = lookup(&xhlr_ingress, i);

		if (!way || !way->ifindex)
			break;
		if (!((way->ifindex ^ ifindex) | (way->mac ^ mac) | (way->vlans ^ vlans)))
			return READ_ONCE(way->state.word);
	}
	return 0;
}

INLINE union xhlr_ingress_state ingress_of(const struct xdp_md *ctx, const struct layout *layout)
{
	const uint8_t *eth = (const uint8_t *)(long)ctx->data;
	const uint8_t *end = (const uint8_t *)(long)ctx->data_end;
	const uint8_t *tags = eth + ETH_MACS_LEN;
	union xhlr_ingress_state state = { .word = 0 };
	uint32_t vlans = 0;

	if (tags + VLAN_TAGS_MAX * VLAN_TAG_LEN > end)
		return state;
	if (layout->ip > ETH_HEADER_LEN)
		vlans = xhlr_vlans_add(vlans, get16(tags), get16(tags + 2));
	if (layout->ip > ETH_HEADER_LEN + VLAN_TAG_LEN)
		vlans = xhlr_vlans_add(vlans, get16(tags + 4), get16(tags + 6));
	state.word = ingress_find(ctx->ingress_ifindex, word(eth) & XHLR_MAC_MASK, vlans);
	return state;
}
