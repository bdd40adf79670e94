/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The two yardsticks for the XDP program: one that does nothing, and one that does only what no
 * answer can avoid. */
#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

#include "bpf/crc32c.h"

#define SCTP_AT (ETH_HEADER_LEN + IPV4_HEADER_LEN)

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, 1);
	__type(key, uint32_t);
	__type(value, struct xhlr_age_bucket);
} lines SEC(".maps");

const volatile uint32_t line_count;
const volatile uint32_t answer_len;
static struct frame frame;
uint64_t packets;
uint64_t sink;

SEC("xdp")
int probe_empty(struct xdp_md *ctx)
{
	return XDP_PASS;
}

/* The line's load starts first and is used last, so that it overlaps both sums. */
SEC("xdp")
int probe_floor(struct xdp_md *ctx)
{
	uint32_t index = digits_hash(++packets, line_count);
	const volatile uint64_t *line = bpf_map_lookup_elem(&lines, &index);
	uint64_t size = bpf_xdp_get_buff_len(ctx);
	uint64_t sum = line ? *line : 0;

	if (!within(size, SCTP_AT, XHLR_FRAME_MAX) || bpf_xdp_load_bytes(ctx, 0, frame.bytes, size))
		return XDP_DROP;
	sink = sum + crc32c(&frame, SCTP_AT, size - SCTP_AT) + crc32c(&frame, SCTP_AT, answer_len);
	return XDP_DROP;
}

char licence[] SEC("license") = "GPL";
