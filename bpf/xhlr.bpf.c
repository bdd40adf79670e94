/* The XDP program: the receiving half of our SCTP endpoint, and the answer to a hot update. */
#include "sctp.h"

/* Without a daemon we do not even acknowledge, so the peer keeps its data for another HLR. */
INLINE int check_lease(struct packet *p)
{
	p->now = bpf_ktime_get_ns();
	return p->now < READ_ONCE(control.lease_until) ? REASON_NONE : DROP_NO_LEASE;
}

INLINE int refuse(const struct xdp_md *ctx, const struct packet *p, int reason)
{
	uint32_t socket = p->hop.interface * XHLR_QUEUES_MAX + ctx->rx_queue_index;
	int verdict = XDP_DROP;

	if (reason == PUNT_NO_ASSOCIATION) {
		verdict = (int)bpf_redirect_map(&xhlr_sockets, socket, XDP_DROP);
		if (verdict == XDP_DROP)
			reason = DROP_NO_SOCKET;
	}
	count(reason);
	if (tracing())
		trace_write(0, reason);
	return verdict;
}

INLINE int receive(struct xdp_md *ctx, const struct layout *layout)
{
	struct packet *p = lookup(&xhlr_scratch, 0);
	uint32_t reply = 0;
	int reason;

	if (!p)
		return XDP_ABORTED;
	p->layout = *layout;
	capture(ctx, p);
	reason = check_lease(p);
	if (!reason)
		reason = ip_receive(ctx, p);
	if (!reason)
		reason = sctp_check(p);
	if (!reason)
		reason = sctp_receive(ctx, p, &reply);
	if (!reason && reply)
		reason = reply_send(ctx, p, reply);
	if (reason)
		return refuse(ctx, p, reason);
	if (reply)
		capture(ctx, p);
	return reply ? XDP_TX : XDP_DROP;
}

SEC("xdp")
int xhlr_xdp(struct xdp_md *ctx)
{
	struct layout layout = { 0 };

	return ip_for_us(ctx, &layout) ? receive(ctx, &layout) : XDP_PASS;
}

char licence[] SEC("license") = "GPL";
