#include "link/xdp/stack.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdlib.h>

#include "fastpath/rings.h"
#include "util/counters.h"
#include "util/log.h"

/* An association's id is its slot, below a count that tells it from the slot's earlier ones. */
#define ID_SLOTS 256U

#define LOG_PEER(category, level, peer, format, ...)                                               \
	LOGP(category, level, "association %u with %s:%u: " format "\n", (peer)->asp.id,           \
	     inet_ntoa((struct in_addr){ (peer)->assoc->path.address }), (peer)->assoc->path.port, \
	     ##__VA_ARGS__)

static struct stack_peer *peer_of(struct asp *asp)
{
	return container_of(asp, struct stack_peer, asp);
}

static int asp_send(struct asp *asp, bool data_stream, struct bytes message)
{
	return sctp_send(peer_of(asp)->assoc, data_stream, message);
}

static void asp_state_changed(struct asp *asp)
{
	struct stack_peer *peer = peer_of(asp);

	STORE(peer->assoc->shared->asp_active, asp->state == ASP_ACTIVE);
	LOG_PEER(DM3UA, LOGL_NOTICE, peer, "ASP %s", asp_state_name(asp->state));
}

static void asp_sccp(struct asp *asp, const struct route *route, struct bytes message)
{
	struct stack *s = peer_of(asp)->stack;

	sclc_receive(&s->sclc, route, message, s->now);
}

static const struct asp_ops asp_ops = { asp_send, asp_state_changed, asp_sccp };

static struct xhlr_peer map_key(const struct sctp_assoc *a)
{
	return (struct xhlr_peer){ .address = a->path.address, .port = htons(a->path.port) };
}

static void on_transmit(void *context, const struct sctp_path *path, struct bytes packet)
{
	struct stack *s = context;

	s->transmit(s->context, path, packet);
}

static uint64_t on_flush(void *context)
{
	struct stack *s = context;

	return s->flush(s->context);
}

static bool on_slot_quiet(void *context, uint32_t slot)
{
	const struct fastpath *f = ((struct stack *)context)->fastpath;

	return !__atomic_load_n(&f->assocs[slot].lock, __ATOMIC_SEQ_CST) &&
	       !ring_bytes_used(&f->rings[slot]);
}

static void on_up(void *context, struct sctp_assoc *a)
{
	struct stack *s = context;
	struct stack_peer *peer = &s->peers[a->slot];
	int code = fastpath_add_peer(s->fastpath, map_key(a), a->slot);

	s->generation = s->generation % (UINT32_MAX / ID_SLOTS) + 1;
	*peer = (struct stack_peer){
		.asp = { .config = s->m3ua,
		         .ops = &asp_ops,
		         .id = s->generation * ID_SLOTS + a->slot },
		.stack = s,
		.assoc = a,
	};
	if (code)
		LOG_PEER(DXDP, LOGL_ERROR, peer, "cannot tell XDP: %s", strerror(-code));
	LOG_PEER(DSCTP, LOGL_NOTICE, peer, "established");
}

static void on_down(void *context, struct sctp_assoc *a, const char *why)
{
	struct stack *s = context;

	fastpath_remove_peer(s->fastpath, map_key(a));
	LOG_PEER(DSCTP, LOGL_NOTICE, &s->peers[a->slot], "closed: %s", why);
}

static void on_message(void *context, struct sctp_assoc *a, uint16_t stream, uint32_t ppid,
                       struct bytes message)
{
	struct stack *s = context;

	/* RFC 4666 7.1 */
	if (ppid == M3UA_PPID || !ppid)
		asp_receive(&s->peers[a->slot].asp, message);
	else
		counters.m3ua_not_for_us++;
}

static const struct sctp_ops sctp_ops = {
	.transmit = on_transmit,
	.flush = on_flush,
	.slot_quiet = on_slot_quiet,
	.up = on_up,
	.down = on_down,
	.message = on_message,
};

static bool usable(const struct stack_peer *peer)
{
	return peer->assoc && peer->assoc->state == SCTP_STATE_ESTABLISHED &&
	       peer->asp.state == ASP_ACTIVE;
}

/* The preferred association, or else the one last heard from, as the likeliest to be alive. */
static struct stack_peer *choose_peer(const struct stack *s, uint32_t preferred)
{
	struct stack_peer *best = NULL;
	uint32_t slot = preferred % ID_SLOTS;

	if (slot < s->endpoint.slot_count && s->peers[slot].asp.id == preferred &&
	    usable(&s->peers[slot]))
		return &s->peers[slot];
	for (struct stack_peer *p = s->peers; p < s->peers + s->endpoint.slot_count; p++)
		if (usable(p) && (!best || p->heard_at > best->heard_at))
			best = p;
	return best;
}

static int transfer_sccp(void *context, const struct route *route, struct bytes message)
{
	struct stack_peer *peer = choose_peer(context, route->association);

	if (peer)
		return asp_send_sccp(&peer->asp, route, message);
	counters.m3ua_no_route++;
	return -EHOSTUNREACH;
}

static int deliver_unitdata(void *context, const struct unitdata *unitdata)
{
	struct stack *s = context;

	s->user->unitdata(s->user->context, unitdata, s->now);
	return 0;
}

void stack_init(struct stack *s, const struct sctp_config *sctp,
                const struct sccp_identity *identity)
{
	s->endpoint = (struct sctp_endpoint){ .config = sctp, .ops = &sctp_ops, .context = s };
	sctp_endpoint_init(&s->endpoint, s->fastpath->assocs);
	s->peers = zalloc(s->endpoint.slot_count * sizeof(*s->peers));
	s->sclc.identity = identity;
	s->sclc.user = (struct unitdata_sink){ deliver_unitdata, s };
	s->sclc.transfer = transfer_sccp;
	s->sclc.context = s;
}

void stack_destroy(struct stack *s)
{
	sctp_endpoint_destroy(&s->endpoint);
	free(s->peers);
	s->peers = NULL;
}

void stack_receive_packet(struct stack *s, struct sctp_path *from, struct bytes packet,
                          uint64_t now)
{
	s->now = now;
	sctp_endpoint_receive(&s->endpoint, from, packet, now);
}

void stack_expect(void *stack, const uint32_t *ids, size_t count)
{
	const struct link_user *user = ((struct stack *)stack)->user;

	user->expect(user->context, ids, count);
}

bool stack_take_record(void *stack, uint32_t slot, const struct xhlr_record *record)
{
	struct stack *s = stack;
	struct sctp_assoc *a = &s->endpoint.assocs[slot];
	struct bytes chunk = record_chunk(record);

	if (record->kind != RECORD_CONTROL && !s->user->ready(s->user->context))
		return false;
	s->now = s->peers[slot].heard_at = record->time;
	/* Also when the association has closed since: the answer has left. */
	if (record->kind == RECORD_ANSWERED)
		s->user->answered(s->user->context, &((const struct xhlr_answered *)record)->update,
		                  s->peers[slot].asp.id, record->time);
	if (a->state == SCTP_STATE_CLOSED)
		return true;
	if (record->kind == RECORD_ANSWERED)
		sctp_receive_answered(a, record->tsn, chunk, record->time);
	else if (record->kind == RECORD_PUNTED)
		sctp_receive_data(a, chunk, record->asp_message);
	else
		sctp_receive_control(a, chunk, record->time);
	return true;
}

uint64_t stack_service(struct stack *s, uint64_t now)
{
	uint64_t next = s->user->sweep(s->user->context, now);

	for (uint32_t slot = 0; slot < s->endpoint.slot_count; slot++) {
		uint32_t used = ring_bytes_used(&s->fastpath->rings[slot]);
		uint64_t deadline = sctp_service(&s->endpoint.assocs[slot], used, now);

		next = MIN(next, deadline);
	}
	return next;
}

bool stack_awaits_window(const struct stack *s)
{
	for (uint32_t slot = 0; slot < s->endpoint.slot_count; slot++)
		if (sctp_awaits_window(&s->endpoint.assocs[slot]))
			return true;
	return false;
}

int stack_send(struct stack *s, const struct unitdata *unitdata)
{
	return sclc_send(&s->sclc, unitdata);
}

bool stack_reachable(const struct stack *s)
{
	return choose_peer(s, 0);
}

void stack_shutdown(struct stack *s)
{
	s->endpoint.closing = true;
	for (uint32_t slot = 0; slot < s->endpoint.slot_count; slot++)
		sctp_shutdown(&s->endpoint.assocs[slot]);
}
