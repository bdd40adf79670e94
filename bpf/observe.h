/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decisions for the kernel's trace log, and frames for a capture. Off, each costs a test of a flag
 * in the cache line that the lease is in. */
#pragma once

#include "state.h"

#define REASON_TEXT(id, name) #name,

static const char reason_names[REASON_COUNT][24] = { "", XHLR_PUNT_REASONS(REASON_TEXT)
	                                                         XHLR_DROP_REASONS(REASON_TEXT) };

struct traced_number {
	char text[DIGITS_MAX + 1];
};

GLOBAL int trace_format(struct traced_number *out, digits_t number)
{
	if (!out)
		return 0;
	for (int i = 0; i <= DIGITS_MAX; i++) {
		uint64_t digit = number >> (4 * i) & 0xf;

		/* Filler becomes the end. With no branch, the verifier has one path to follow. */
		out->text[i] = (char)(('0' + digit) & ((digit + 1) / 16 - 1));
	}
	return 0;
}

/* u is NULL unless the decision is about an update that could be read. */
GLOBAL int trace_write(const struct xhlr_update *u, uint32_t reason)
{
	const char *verdict = !reason                      ? "answered"
	                      : reason < REASON_FIRST_DROP ? "punted "
	                                                   : "dropped ";
	digits_t wanted = READ_ONCE(control.traced_imsi);
	struct traced_number imsi = { 0 }, node = { 0 };
	uint64_t name = reason;

	opaque(name);
	if (name >= REASON_COUNT || (wanted && (!u || u->imsi != wanted)))
		return 0;
	if (!u) {
		bpf_printk("xhlr: %s%s", verdict, reason_names[name]);
		return 0;
	}
	trace_format(&imsi, u->imsi);
	trace_format(&node, u->node);
	bpf_printk("xhlr: IMSI %s at %s age %012llx: %s%s", imsi.text, node.text,
	           (unsigned long long)u->age, verdict, reason_names[name]);
	return 0;
}

INLINE bool tracing(void)
{
	return settings.can_trace && unlikely(READ_ONCE(control.tracing));
}

/* p->out is free before the packet is read, and after its reply is written. */
GLOBAL int capture_write(struct xdp_md *ctx, struct packet *p)
{
	uint64_t size = bpf_xdp_get_buff_len(ctx);
	struct xhlr_captured *sample;

	if (!p || !within(size, ETH_HEADER_LEN, XHLR_FRAME_MAX))
		return 0;
	sample = (struct xhlr_captured *)p->out.bytes;
	*sample = (struct xhlr_captured){ bpf_ktime_get_ns(), p->layout.ip };
	if (bpf_xdp_load_bytes(ctx, 0, sample + 1, size) ||
	    bpf_ringbuf_output(&xhlr_capture, sample, sizeof(*sample) + size, BPF_RB_NO_WAKEUP))
		__sync_fetch_and_add(&control.capture_lost, 1);
	return 0;
}

INLINE void capture(struct xdp_md *ctx, struct packet *p)
{
	if (unlikely(READ_ONCE(control.capturing)))
		capture_write(ctx, p);
}
