/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The program's maps, and its working memory for one packet. */
#pragma once

#include <linux/bpf.h>

/* On the host, the fuzzers bring their own. */
#ifdef __bpf__
#include <bpf/bpf_helpers.h>
#endif

#include "frame.h"

#define READ_ONCE(x) (*(const volatile typeof(x) *)&(x))
#define WRITE_ONCE(x, value) (*(volatile typeof(x) *)&(x) = (value))

/* DATA chunks of one packet that are parsed; further ones are punted. */
#define REQUESTS_MAX 64U
#define SACK_GAPS_MAX 32U
#define SACK_DUPLICATES_MAX 4U
#define SACK_MAX (SCTP_SACK_HEADER_LEN + 4 * (SACK_GAPS_MAX + SACK_DUPLICATES_MAX))
#define HEADERS_LEN (ETH_HEADER_LEN + IPV4_HEADER_LEN + SCTP_HEADER_LEN)
/* Answers are written from here on. The SACK and the headers, known last, go before them. */
#define ANSWERS_AT 256U

/* Where the headers of a frame start. */
struct layout {
	uint32_t ip;
	uint32_t sctp;
	uint32_t ipv6;
	uint32_t fragment;
	uint32_t address; /* a bit: which of ours it is for */
};

struct packet {
	struct xhlr_unmatched unmatched; /* right before the frame, to leave with it in one piece */
	struct frame in;
	struct frame out;
	struct request request[REQUESTS_MAX];
	uint32_t gap[SACK_GAPS_MAX];
	uint32_t duplicate[SACK_DUPLICATES_MAX];
	uint64_t now;
	uint64_t head; /* of the ring, not yet published */
	uint64_t tail;
	struct xhlr_hop hop;
	struct xhlr_peer peer;
	uint32_t path;
	struct layout layout;
	union xhlr_ingress_state ingress;
	struct cursor chunks;
	uint32_t data_count;
	uint32_t answers_len;
	uint32_t padding; /* behind the reply's IP packet */
	uint32_t gap_count;
	uint32_t duplicate_count;
	uint32_t urgent;   /* a peer is waiting for the daemon */
	uint8_t apart[64]; /* from the next CPU's */
};

#define SHARED_ARRAY(name, value_type, entries)    \
	struct {                                   \
		__uint(type, BPF_MAP_TYPE_ARRAY);  \
		__uint(map_flags, BPF_F_MMAPABLE); \
		__uint(max_entries, entries);      \
		__type(key, uint32_t);             \
		__type(value, value_type);         \
	} name SEC(".maps")

/* The loader sizes those with one entry. */
SHARED_ARRAY(xhlr_ages, struct xhlr_age_bucket, 1);
SHARED_ARRAY(xhlr_nodes, struct xhlr_node, XHLR_NODE_SLOTS);
SHARED_ARRAY(xhlr_ingress, struct xhlr_ingress, XHLR_INGRESS_MAX);
SHARED_ARRAY(xhlr_assocs, struct xhlr_assoc, 1);
SHARED_ARRAY(xhlr_rings, struct xhlr_ring, 1);

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, 1);
	__type(key, struct xhlr_peer);
	__type(value, struct xhlr_path);
} xhlr_peers SEC(".maps");

/* One for all devices and queues, so that none of them needs a socket. */
struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 1 << 18);
} xhlr_unmatched SEC(".maps");

/* Carries nothing: an mmapped ring cannot wake its reader, and this can. */
struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 65536);
} xhlr_doorbell SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 1 << 21);
} xhlr_capture SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__uint(max_entries, 1);
	__type(key, uint32_t);
	__type(value, struct xhlr_counts);
} xhlr_counters SEC(".maps");

/* By CPU. The values of a per-CPU array end at 32 KiB. */
struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, 1);
	__type(key, uint32_t);
	__type(value, struct packet);
} xhlr_scratch SEC(".maps");

struct xhlr_control control;

INLINE void *lookup(void *array, uint32_t index)
{
	return bpf_map_lookup_elem(array, &index);
}

INLINE void count(uint64_t reason)
{
	uint64_t *counts = lookup(&xhlr_counters, 0);

	opaque(reason);
	if (counts && reason < REASON_COUNT)
		counts[reason]++;
}
