/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/xdp/frame.h"

#include <net/ethernet.h>

static struct bytes read_ipv4(const uint8_t *ip, struct sctp_path *from)
{
	size_t header = 4UL * (ip[0] & 0x0f);

	from->address = address_of_bytes((struct bytes){ ip + 12, 4 });
	from->hop.local = address_of_bytes((struct bytes){ ip + 16, 4 });
	return (struct bytes){ ip + header, load16(ip + 2) - header };
}

static struct bytes read_ipv6(const uint8_t *ip, struct sctp_path *from)
{
	size_t header = IPV6_HEADER_LEN;

	from->address = address_of_bytes((struct bytes){ ip + 8, 16 });
	from->hop.local = address_of_bytes((struct bytes){ ip + 24, 16 });
	for (uint8_t next = ip[6]; ipv6_is_options(next); header += 8 + 8UL * ip[header + 1])
		next = ip[header];
	return (struct bytes){ ip + header, IPV6_HEADER_LEN + load16(ip + 4) - header };
}

struct bytes frame_read(const uint8_t *frame, struct sctp_path *from)
{
	struct xhlr_hop *hop = &from->hop;
	const uint8_t *ip = frame + ETH_HEADER_LEN;

	*from = (struct sctp_path){ .hop.known = true };
	for (; eth_type_is_vlan(load16(ip - 2)); ip += VLAN_TAG_LEN)
		hop->tags_len += VLAN_TAG_LEN;
	memcpy(hop->macs, frame, ETH_MACS_LEN);
	memcpy(hop->tags, frame + ETH_MACS_LEN, MIN(hop->tags_len, sizeof(hop->tags)));
	return load16(ip - 2) == ETH_TYPE_IPV4 ? read_ipv4(ip, from) : read_ipv6(ip, from);
}

static size_t write_ipv4(uint8_t *ip, const struct sctp_path *to, size_t payload)
{
	uint32_t sum = 0;

	store32(ip, 0x45000000 | to->traffic_class << 16 | (IPV4_HEADER_LEN + payload));
	store32(ip + 4, IPV4_DONT_FRAGMENT);
	store32(ip + 8, IP_HOP_LIMIT << 24 | IP_PROTO_SCTP << 16);
	memcpy(ip + 12, &to->hop.local.words[3], 4);
	memcpy(ip + 16, &to->address.words[3], 4);
	for (size_t at = 0; at < IPV4_HEADER_LEN; at += 2)
		sum += load16(ip + at);
	sum = (sum & 0xffff) + (sum >> 16);
	store16(ip + 10, ~(sum + (sum >> 16)));
	return IPV4_HEADER_LEN;
}

static size_t write_ipv6(uint8_t *ip, const struct sctp_path *to, size_t payload)
{
	store32(ip, 0x60000000 | to->traffic_class << 20);
	store32(ip + 4, payload << 16 | IP_PROTO_SCTP << 8 | IP_HOP_LIMIT);
	memcpy(ip + 8, &to->hop.local, 16);
	memcpy(ip + 24, &to->address, 16);
	return IPV6_HEADER_LEN;
}

size_t frame_write_ip(uint8_t *ip, const struct sctp_path *to, struct bytes packet)
{
	size_t header = address_is_ipv4(&to->address) ? write_ipv4(ip, to, packet.len)
	                                              : write_ipv6(ip, to, packet.len);

	bytes_copy(ip + header, packet);
	return header + packet.len;
}

size_t frame_write(uint8_t *frame, const struct sctp_path *to, struct bytes packet)
{
	size_t header = ETH_HEADER_LEN + to->hop.tags_len;

	memcpy(frame, to->hop.macs + ETH_ALEN, ETH_ALEN);
	memcpy(frame + ETH_ALEN, to->hop.macs, ETH_ALEN);
	memcpy(frame + ETH_MACS_LEN, to->hop.tags, sizeof(to->hop.tags));
	store16(frame + header - 2, address_is_ipv4(&to->address) ? ETH_TYPE_IPV4 : ETH_TYPE_IPV6);
	return header + frame_write_ip(frame + header, to, packet);
}
