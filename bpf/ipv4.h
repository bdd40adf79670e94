/* Ethernet and IPv4 (RFC 791): which frames are ours, and the headers of a reply. */
#pragma once

#include "state.h"

#define ETHERTYPE_IPV4 0x0800
#define IPV4_FRAGMENT_OFFSET 0x1fff
#define IPV4_MORE_FRAGMENTS 0x2000

INLINE uint32_t ipv4_header_len(const uint8_t *ip)
{
	return 4 * (ip[0] & 0x0f);
}

/* All that other traffic pays for. It reads the frame in place and counts nothing. */
INLINE bool ipv4_is_ours(const struct xdp_md *ctx)
{
	const uint8_t *eth = (const uint8_t *)(long)ctx->data;
	const uint8_t *end = (const uint8_t *)(long)ctx->data_end;
	const uint8_t *ip = eth + ETH_HEADER_LEN;
	const uint8_t *ports;

	if (ip + IPV4_HEADER_LEN > end || ip[9] != IPV4_PROTO_SCTP ||
	    get16(eth + 12) != ETHERTYPE_IPV4 || *(const any32 *)(ip + 16) != settings.address ||
	    (eth[0] & 1) || (get16(ip + 6) & IPV4_FRAGMENT_OFFSET))
		return false;
	ports = ip + ipv4_header_len(ip);
	return ports + 4 <= end && *(const any16 *)(ports + 2) == settings.port;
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

/* Copies the frame into p->in and finds the SCTP packet in it. */
GLOBAL int ipv4_receive(struct xdp_md *ctx, struct packet *p)
{
	uint64_t size = bpf_xdp_get_buff_len(ctx);
	const uint8_t *ip;
	uint32_t header;

	if (!p || size > XHLR_FRAME_MAX)
		return DROP_TOO_LONG;
	if (size < HEADERS_LEN || bpf_xdp_load_bytes(ctx, 0, p->in.bytes, size))
		return DROP_TRUNCATED;
	ip = p->in.bytes + ETH_HEADER_LEN;
	header = ipv4_header_len(ip);
	if (ip[0] >> 4 != 4 || header < IPV4_HEADER_LEN || ipv4_sum(ip, header) != 0xffff)
		return DROP_BAD_IP_HEADER;
	if (get16(ip + 6) & IPV4_MORE_FRAGMENTS)
		return DROP_IP_FRAGMENT;
	p->sctp = ETH_HEADER_LEN + header;
	p->chunks = (struct cursor){ p->sctp + SCTP_HEADER_LEN, ETH_HEADER_LEN + get16(ip + 2) };
	if (p->chunks.end > size || p->chunks.end < p->chunks.pos + SCTP_CHUNK_HEADER_LEN)
		return DROP_TRUNCATED;
	return REASON_NONE;
}

INLINE uint32_t ipv4_source(const struct packet *p)
{
	return *(const any32 *)(p->in.bytes + ETH_HEADER_LEN + 12);
}

INLINE void ipv4_write_reply(const struct packet *p, uint8_t *eth, uint32_t sctp_len)
{
	uint8_t *ip = eth + ETH_HEADER_LEN;

	/* Each word runs two bytes into what is written next. */
	copy_words(eth, p->in.bytes + 6, 8);
	copy_words(eth + 6, p->in.bytes, 8);
	put16(eth + 12, ETHERTYPE_IPV4);
	put32(ip, 0x45000000 | (IPV4_HEADER_LEN + sctp_len));
	put32(ip + 4, IPV4_DONT_FRAGMENT);
	put32(ip + 8, IPV4_TTL << 24 | IPV4_PROTO_SCTP << 16);
	*(any32 *)(ip + 12) = settings.address;
	*(any32 *)(ip + 16) = ipv4_source(p);
	*(any16 *)(ip + 10) = ~ipv4_sum(ip, IPV4_HEADER_LEN);
}
