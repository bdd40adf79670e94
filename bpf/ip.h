/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Ethernet, VLAN tags, IPv4 (RFC 791) and IPv6 (RFC 8200): which frames are ours, and the headers
 * of a reply. */
#pragma once

#include "state.h"

#define IPV4_FRAGMENT_OFFSET 0x1fff
#define IPV4_MORE_FRAGMENTS 0x2000
#define IPV6_FRAGMENT 44
#define IPV6_FRAGMENT_OFFSET 0xfff8
#define IPV6_EXTENSION_UNIT 8U
#define IPV6_EXTENSIONS_MAX 3

/* Returns the address's bit, or 0. */
INLINE uint32_t ip_find_ours(uint32_t a, uint32_t b, uint32_t c, uint32_t d)
{
	for (uint32_t i = 0; i < XHLR_ADDRESSES_MAX && i < settings.address_count; i++) {
		const volatile uint32_t *ours = settings.addresses[i].words;

		if (ours[3] == d && ours[2] == c && ours[1] == b && ours[0] == a)
			return 1U << i;
	}
	return 0;
}

/* Each find_sctp returns where the SCTP packet starts, or NULL if there is none for our address. */
INLINE const uint8_t *ipv4_find_sctp(const uint8_t *ip, struct layout *layout)
{
	uint32_t header = 4 * (ip[0] & 0x0f);

	if (ip[9] != IP_PROTO_SCTP || (get16(ip + 6) & IPV4_FRAGMENT_OFFSET))
		return 0;
	layout->address = ip_find_ours(0, 0, __builtin_bswap32(0xffff), *(const any32 *)(ip + 16));
	if (!layout->address)
		return 0;
	layout->fragment = get16(ip + 6) & IPV4_MORE_FRAGMENTS;
	layout->sctp = layout->ip + header;
	return ip + header;
}

/* Extension headers are followed, since the kernel's SCTP would abort what we passed to it. */
INLINE const uint8_t *ipv6_find_sctp(const uint8_t *ip, const uint8_t *end, struct layout *layout)
{
	const any32 *to = (const any32 *)(ip + 24);
	const uint8_t *header = ip + IPV6_HEADER_LEN;
	uint32_t next = ip[6];

	if (header > end || !to[0])
		return 0;
	layout->address = ip_find_ours(to[0], to[1], to[2], to[3]);
	if (!layout->address)
		return 0;
	layout->ipv6 = true;
	layout->sctp = layout->ip + IPV6_HEADER_LEN;
	for (int i = 0; i < IPV6_EXTENSIONS_MAX && next != IP_PROTO_SCTP; i++) {
		uint32_t len = IPV6_EXTENSION_UNIT;

		opaque(header);
		if (header + IPV6_EXTENSION_UNIT > end)
			return 0;
		if (ipv6_is_options(next))
			len += IPV6_EXTENSION_UNIT * header[1];
		else if (next == IPV6_FRAGMENT && !(get16(header + 2) & IPV6_FRAGMENT_OFFSET))
			layout->fragment = true;
		else
			return 0;
		next = header[0];
		header += len;
		layout->sctp += len;
	}
	return next == IP_PROTO_SCTP ? header : 0;
}

INLINE bool port_is_ours(uint16_t port)
{
	for (uint32_t i = 0; i < XHLR_PORTS_MAX && settings.ports[i]; i++)
		if (settings.ports[i] == port)
			return true;
	return false;
}

/* All that other traffic pays for. It reads the frame in place and counts nothing. */
INLINE bool ip_for_us(const struct xdp_md *ctx, struct layout *layout)
{
	const uint8_t *eth = (const uint8_t *)(long)ctx->data;
	const uint8_t *end = (const uint8_t *)(long)ctx->data_end;
	const uint8_t *ip = eth + ETH_HEADER_LEN;
	const uint8_t *sctp = 0;

	/* No SCTP packet ends within the longest run of tags and an IPv4 header. */
	if (ip + VLAN_TAGS_MAX * VLAN_TAG_LEN + IPV4_HEADER_LEN > end || (eth[0] & 1))
		return false;
	layout->ip = ETH_HEADER_LEN;
	for (uint32_t i = 0; i < VLAN_TAGS_MAX && eth_type_is_vlan(get16(ip - 2)); i++) {
		ip += VLAN_TAG_LEN;
		layout->ip += VLAN_TAG_LEN;
	}
	if (get16(ip - 2) == ETH_TYPE_IPV4)
		sctp = ipv4_find_sctp(ip, layout);
	else if (get16(ip - 2) == ETH_TYPE_IPV6)
		sctp = ipv6_find_sctp(ip, end, layout);
	opaque(sctp);
	return sctp && sctp + 4 <= end && port_is_ours(*(const any16 *)(sctp + 2));
}

INLINE uint32_t ipv4_sum(const uint8_t *ip, uint32_t len)
{
	uint64_t sum = 0;

	for (uint32_t i = 0; i < 60 && i < len; i += 4)
		sum += *(const any32 *)(ip + i);
	sum = (sum & 0xffff) + (sum >> 16);
	sum = (sum & 0xffff) + (sum >> 16);
	return ((sum & 0xffff) + (sum >> 16)) & 0xffff;
}

/* Each receive returns the packet's length, or 0 if its header is bad. */
INLINE uint32_t ipv4_receive(struct packet *p, const uint8_t *ip)
{
	uint32_t header = p->layout.sctp - p->layout.ip;

	p->peer.address = address_of_ipv4(*(const any32 *)(ip + 12));
	p->hop.local = address_of_ipv4(*(const any32 *)(ip + 16));
	if (ip[0] >> 4 != 4 || header < IPV4_HEADER_LEN || ipv4_sum(ip, header) != 0xffff)
		return 0;
	return get16(ip + 2);
}

/* A mapped source would pass for an IPv4 peer. */
INLINE uint32_t ipv6_receive(struct packet *p, const uint8_t *ip)
{
	copy_words(&p->peer.address, ip + 8, 16);
	copy_words(&p->hop.local, ip + 24, 16);
	if (ip[0] >> 4 != 6 || address_is_ipv4(&p->peer.address))
		return 0;
	return IPV6_HEADER_LEN + get16(ip + 4);
}

INLINE void ethernet_receive(struct packet *p)
{
	uint32_t tags_len = p->layout.ip - ETH_HEADER_LEN;
	const any32 *from = (const any32 *)p->in.bytes;
	any32 *macs = (any32 *)p->hop.macs;
	any32 *tags = (any32 *)p->hop.tags;

	copy_words(macs, from, 8);
	macs[2] = from[2];
	tags[0] = tags_len ? from[3] : 0;
	tags[1] = tags_len > VLAN_TAG_LEN ? from[4] : 0;
	p->hop.tags_len = tags_len;
	p->hop.known = true;
	p->hop.interface = p->ingress.interface;
}

/* Copies the frame into p->in and finds the chunks in it. */
GLOBAL int ip_receive(struct xdp_md *ctx, struct packet *p)
{
	uint64_t size = bpf_xdp_get_buff_len(ctx);
	const uint8_t *ip;
	uint32_t len;

	if (!p || size > XHLR_FRAME_MAX)
		return DROP_TOO_LONG;
	if (!within(size, HEADERS_LEN, XHLR_FRAME_MAX) ||
	    bpf_xdp_load_bytes(ctx, 0, p->in.bytes, size))
		return DROP_TRUNCATED;
	ethernet_receive(p);
	ip = at(&p->in, p->layout.ip);
	len = p->layout.ipv6 ? ipv6_receive(p, ip) : ipv4_receive(p, ip);
	if (!len)
		return DROP_BAD_IP_HEADER;
	if (p->layout.fragment)
		return DROP_IP_FRAGMENT;
	p->chunks = (struct cursor){ p->layout.sctp + SCTP_HEADER_LEN, p->layout.ip + len };
	if (p->chunks.end > size || p->chunks.end < p->chunks.pos + SCTP_CHUNK_HEADER_LEN)
		return DROP_TRUNCATED;
	return len > XHLR_MTU_MAX ? DROP_TOO_LONG : REASON_NONE;
}

/* Written only when it changes, so that the daemon's reads stay in its cache. */
INLINE void ip_remember_hop(const struct packet *p, struct xhlr_hop *hop)
{
	uint64_t change = 0;

	for (uint32_t i = 0; i < sizeof(*hop) / 8; i++)
		change |= ((const any64 *)hop)[i] ^ ((const any64 *)&p->hop)[i];
	if (unlikely(change))
		copy_words(hop, &p->hop, sizeof(*hop));
}

INLINE void ipv4_write_reply(const struct packet *p, uint8_t *ip, uint32_t sctp_len)
{
	put32(ip, 0x45000000 | settings.traffic_class << 16 | (IPV4_HEADER_LEN + sctp_len));
	put32(ip + 4, IPV4_DONT_FRAGMENT);
	put32(ip + 8, IP_HOP_LIMIT << 24 | IP_PROTO_SCTP << 16);
	*(any32 *)(ip + 12) = p->hop.local.words[3];
	*(any32 *)(ip + 16) = p->peer.address.words[3];
	*(any16 *)(ip + 10) = ~ipv4_sum(ip, IPV4_HEADER_LEN);
}

INLINE void ipv6_write_reply(const struct packet *p, uint8_t *ip, uint32_t sctp_len)
{
	put32(ip, 0x60000000 | settings.traffic_class << 20);
	put32(ip + 4, sctp_len << 16 | IP_PROTO_SCTP << 8 | IP_HOP_LIMIT);
	copy_words(ip + 8, &p->hop.local, 16);
	copy_words(ip + 24, &p->peer.address, 16);
}

/* Puts the headers before the SCTP packet in p->out. Returns where the frame starts. */
INLINE uint32_t ip_write_reply(struct packet *p, uint32_t sctp, uint32_t sctp_len)
{
	uint32_t ip = sctp - (p->layout.ipv6 ? IPV6_HEADER_LEN : IPV4_HEADER_LEN);
	uint8_t *eth = at(&p->out, ip - p->layout.ip);

	/* Each copy runs over into what is written next. The last has the tags and the type. */
	copy_words(eth, p->in.bytes + 6, 8);
	copy_words(eth + 6, p->in.bytes, 8);
	copy_words(eth + ETH_MACS_LEN, p->in.bytes + ETH_MACS_LEN, 16);
	if (p->layout.ipv6)
		ipv6_write_reply(p, at(&p->out, ip), sctp_len);
	else
		ipv4_write_reply(p, at(&p->out, ip), sctp_len);
	return ip - p->layout.ip;
}
