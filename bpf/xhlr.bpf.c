/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The XDP program: the receiving half of our SCTP endpoint, and the answer to a hot update. */
#include "ingress.h"
#include "sctp.h"

/* Without a daemon we do not even acknowledge, so the peer keeps its data for another HLR. */
INLINE int check_lease(struct packet *p)
{
	p->now = bpf_ktime_get_ns();
	return p->now < READ_ONCE(control.lease_until) ? REASON_NONE : DROP_NO_LEASE;
}

/* Gives the daemon a packet that is for no association. Returns the reason to count. */
GLOBAL int hand_over(struct packet *p)
{
	uint64_t end;

	if (!p)
		return DROP_NO_SOCKET;
	end = p->chunks.end;
	p->unmatched.hop = p->hop;
	p->unmatched.source = p->peer.address;
	p->unmatched.start = p->layout.sctp;
	p->unmatched.end = end;
	if (!within(end, HEADERS_LEN, XHLR_FRAME_MAX) ||
	    bpf_ringbuf_output(&xhlr_unmatched, &p->unmatched, sizeof(p->unmatched) + end, 0))
		return DROP_NO_SOCKET;
	return PUNT_NO_ASSOCIATION;
}

/* Returns the verdict. */
INLINE int receive(struct xdp_md *ctx, struct packet *p)
{
	uint32_t reply = 0;
	int reason = DROP_NOT_DELIVERED;

	capture(ctx, p);
	reply_choose_padding(p);
	/* What the kernel would not deliver is still not passed to it. Just after a failover our
	 * list lags, and its SCTP would abort the association. */
	if (p->ingress.taken & p->layout.address)
		reason = check_lease(p);
	if (!reason)
		reason = ip_receive(ctx, p);
	if (!reason)
		reason = sctp_check(p);
	if (!reason)
		reason = sctp_receive(ctx, p, &reply);
	if (!reason && reply)
		reason = reply_send(ctx, p, reply);
	if (reason == PUNT_NO_ASSOCIATION)
		reason = hand_over(p);
	if (reason) {
		count(reason);
		if (tracing())
			trace_write(0, reason);
		return XDP_DROP;
	}
	if (reply)
		capture(ctx, p);
	return reply ? XDP_TX : XDP_DROP;
}

SEC("xdp")
int xhlr_xdp(struct xdp_md *ctx)
{
	struct layout layout = { 0 };
	struct packet *p;

	if (!ip_for_us(ctx, &layout))
		return XDP_PASS;
	p = lookup(&xhlr_scratch, bpf_get_smp_processor_id());
	if (!p)
		return XDP_ABORTED;
	p->layout = layout;
	p->ingress = ingress_of(ctx, &layout);
	if (p->ingress.passed & layout.address)
		return XDP_PASS;
	return receive(ctx, p);
}

char licence[] SEC("license") = "GPL";
