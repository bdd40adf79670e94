/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "host_xdp.h"

#include <errno.h>
#include <linux/bpf.h>
#include <sanitizer/asan_interface.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "fastpath/answer.h"

#define BUFFER (1 << 15)
#define HEADROOM 256
#define TAILROOM 64
#define PEERS_MAX 64

/* NOLINTBEGIN: libbpf's names */
#define SEC(name)
#define __uint(name, value) int name
#define __type(name, type) int name
/* NOLINTEND */

static void *bpf_map_lookup_elem(void *map, const void *key);
static uint64_t clock_now;

static uint8_t *frame_of(const struct xdp_md *ctx)
{
	return (uint8_t *)(long)ctx->data;
}

static uint64_t bpf_xdp_get_buff_len(const struct xdp_md *ctx)
{
	return ctx->data_end - ctx->data;
}

static uint8_t *buffer;
static uint32_t hard_end;
static struct xhlr_unmatched unmatched[XHLR_FRAME_MAX / sizeof(struct xhlr_unmatched) + 2];
static bool handed_over;

static void set_length(struct xdp_md *ctx, size_t len)
{
	ctx->data_end = ctx->data + len;
	ASAN_POISON_MEMORY_REGION(buffer, BUFFER);
	ASAN_UNPOISON_MEMORY_REGION(frame_of(ctx), len);
}

static long bpf_xdp_load_bytes(struct xdp_md *ctx, uint32_t at, void *to, uint32_t len)
{
	return at + len > bpf_xdp_get_buff_len(ctx) ? -EINVAL
	                                            : !memcpy(to, frame_of(ctx) + at, len);
}

static long bpf_xdp_store_bytes(struct xdp_md *ctx, uint32_t at, const void *from, uint32_t len)
{
	return !memcpy(frame_of(ctx) + at, from, len);
}

static long bpf_xdp_adjust_tail(struct xdp_md *ctx, int change)
{
	if (ctx->data_end + change > hard_end)
		return -EINVAL;
	set_length(ctx, bpf_xdp_get_buff_len(ctx) + change);
	return 0;
}

static long bpf_xdp_adjust_head(struct xdp_md *ctx, int change)
{
	OSMO_ASSERT(change >= -HEADROOM);
	ctx->data += change;
	set_length(ctx, bpf_xdp_get_buff_len(ctx));
	return 0;
}

static long bpf_ringbuf_output(void *map, const void *data, uint64_t size, uint64_t flags);

#define bpf_ktime_get_ns() clock_now
#define bpf_get_smp_processor_id() 0
#define bpf_printk printf

#undef READ_ONCE
#undef WRITE_ONCE
#include "bpf/xhlr.bpf.c" /* NOLINT(bugprone-suspicious-include) */

static struct fastpath *maps;
/* For a MAC address of zeros, with no tag or on VLAN 7. */
static struct xhlr_ingress ways_in[XHLR_INGRESS_MAX] = {
	{ .ifindex = 1, .state.taken = 0xf },
	{ .ifindex = 1, .vlans = 7, .state.taken = 0xf },
};
static struct packet scratch;
static uint64_t reasons[REASON_COUNT];
static struct peer_entry {
	struct xhlr_peer key;
	struct xhlr_path value;
} peers[PEERS_MAX];

static long bpf_ringbuf_output(void *map, const void *data, uint64_t size, uint64_t flags)
{
	if (map == &xhlr_unmatched) {
		memcpy(unmatched, data, size);
		handed_over = true;
	}
	return 0;
}

static struct peer_entry *find_peer(const struct xhlr_peer *key)
{
	for (struct peer_entry *e = peers; e < peers + PEERS_MAX; e++)
		if (!memcmp(&e->key, key, sizeof(*key)))
			return e;
	return NULL;
}

/* No two associations may ever claim one address and port. */
int fastpath_add_peer(struct fastpath *f, struct xhlr_peer peer, struct xhlr_path path)
{
	struct peer_entry *vacant = find_peer(&(struct xhlr_peer){ 0 });

	OSMO_ASSERT(vacant && !find_peer(&peer));
	*vacant = (struct peer_entry){ peer, path };
	return 0;
}

int fastpath_remove_peer(struct fastpath *f, struct xhlr_peer peer)
{
	struct peer_entry *entry = find_peer(&peer);

	OSMO_ASSERT(entry);
	*entry = (struct peer_entry){ 0 };
	return 0;
}

static void *bpf_map_lookup_elem(void *map, const void *key)
{
	uint32_t index = *(const uint32_t *)key;

	if (map == &xhlr_peers)
		return find_peer(key) && ((const struct xhlr_peer *)key)->port
		               ? &find_peer(key)->value
		               : NULL;
	if (map == &xhlr_ages)
		return &maps->tables.ages[index];
	if (map == &xhlr_nodes)
		return index < XHLR_NODE_SLOTS ? &maps->tables.nodes[index] : NULL;
	if (map == &xhlr_ingress)
		return &ways_in[index];
	if (map == &xhlr_assocs)
		return &maps->assocs[index];
	if (map == &xhlr_rings)
		return &maps->rings[index];
	return map == &xhlr_counters ? (void *)&reasons[index] : &scratch;
}

static void *cache_lines(size_t size)
{
	return memset(aligned_alloc(64, size), 0, size);
}

void host_xdp_load(struct fastpath *f, const struct xhlr_settings *given, uint32_t slot_count)
{
	settings = *given;
	if (!maps) {
		maps = f;
		fastpath_fill_crc_table(crc_table);
		f->slot_count = slot_count;
		f->tables =
			(struct fast_tables){ &control,
			                      cache_lines((settings.age_buckets + XHLR_AGE_PROBES) *
			                                  sizeof(*f->tables.ages)),
			                      settings.age_buckets,
			                      zalloc(XHLR_NODE_SLOTS * sizeof(*f->tables.nodes)) };
		f->assocs = cache_lines(slot_count * sizeof(*f->assocs));
		f->rings = cache_lines(slot_count * sizeof(*f->rings));
	}
	/* Near the end, so that records wrap. */
	for (uint32_t slot = 0; slot < slot_count; slot++)
		f->rings[slot].head = f->rings[slot].tail = XHLR_RING_SIZE - 2048;
}

int host_xdp_run(struct bytes *frame, uint64_t now)
{
	static struct xdp_md ctx = { .ingress_ifindex = 1 };
	int verdict;

	if (!buffer)
		buffer = mmap(NULL, BUFFER, PROT_READ | PROT_WRITE,
		              MAP_PRIVATE | MAP_ANONYMOUS | MAP_32BIT, -1, 0);
	clock_now = now;
	handed_over = false;
	ctx.data = (long)buffer + HEADROOM;
	set_length(&ctx, MIN(frame->len, (size_t)BUFFER - HEADROOM - TAILROOM));
	hard_end = ctx.data_end + TAILROOM;
	bytes_copy(frame_of(&ctx), (struct bytes){ frame->data, bpf_xdp_get_buff_len(&ctx) });
	verdict = xhlr_xdp(&ctx);
	*frame = (struct bytes){ frame_of(&ctx), bpf_xdp_get_buff_len(&ctx) };
	return verdict;
}

const struct xhlr_unmatched *host_xdp_unmatched(void)
{
	return handed_over ? unmatched : NULL;
}

struct bytes host_xdp_parse(struct bytes message, struct xhlr_update *update)
{
	struct request *r = scratch.request;

	if (message.len > XHLR_MTU_MAX)
		return (struct bytes){ 0 };
	bytes_copy(scratch.in.bytes + HEADERS_LEN, message);
	if (request_parse(&scratch.in, r, HEADERS_LEN, message.len))
		return (struct bytes){ 0 };
	*update = r->update;
	return (struct bytes){ scratch.out.bytes, answer_write(&scratch.out, 0, &scratch.in, r) };
}
