/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Gives xhlr-load the SCTP packets that its HLR sends. */
#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

#include "xhlr/maps.h"

struct {
	__uint(type, BPF_MAP_TYPE_XSKMAP);
	__uint(max_entries, XHLR_QUEUES_MAX);
	__type(key, uint32_t);
	__type(value, uint32_t);
} sockets SEC(".maps");

/* In network order. Our ports are the 256 that share this first octet. */
const volatile uint32_t hlr_address;
const volatile uint8_t port_prefix;

SEC("xdp")
int xhlr_load(struct xdp_md *ctx)
{
	const uint8_t *ip = (const uint8_t *)(long)ctx->data + ETH_HEADER_LEN;
	const uint8_t *end = (const uint8_t *)(long)ctx->data_end;

	if (ip + IPV4_HEADER_LEN + SCTP_HEADER_LEN > end || ip[-2] != 0x08 || ip[-1] != 0 ||
	    ip[0] != 0x45 || ip[9] != IP_PROTO_SCTP ||
	    *(const uint32_t *)(ip + 12) != hlr_address || ip[IPV4_HEADER_LEN + 2] != port_prefix)
		return XDP_PASS;
	return (int)bpf_redirect_map(&sockets, ctx->rx_queue_index, XDP_DROP);
}

char licence[] SEC("license") = "GPL";
