/* SPDX-License-Identifier: GPL-2.0-or-later */
/* IP addresses of both families, and the way to one of them. */
#pragma once

#include "xhlr/wire.h"

/* Of each end of an association. */
#define XHLR_ADDRESSES_MAX 4U

/* IPv6, or IPv4 mapped into it (RFC 4291 2.5.5.2). All zero is none. */
union xhlr_address {
	uint8_t bytes[16];
	uint32_t words[4];
};

/* ipv4 is in network order. */
static inline union xhlr_address address_of_ipv4(uint32_t ipv4)
{
	return (union xhlr_address){ .words = { 0, 0, __builtin_bswap32(0xffff), ipv4 } };
}

static inline bool address_is_ipv4(const union xhlr_address *a)
{
	return !a->words[0] && !a->words[1] && a->words[2] == __builtin_bswap32(0xffff);
}

/* How a packet came to us, and so how one gets back. */
struct xhlr_hop {
	union xhlr_address local;
	uint8_t macs[ETH_MACS_LEN]; /* ours, then the neighbour's */
	uint8_t tags[VLAN_TAGS_MAX * VLAN_TAG_LEN];
	uint8_t tags_len;
	uint8_t interface; /* its place in the configuration */
	uint8_t known;
	uint8_t zero;
} __attribute__((aligned(8)));
