/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/xdp/stack.h"

#include <errno.h>
#include <stdlib.h>

#include "fastpath/rings.h"

/* Bytes that wait for an application server to recover. */
#define PENDING_MAX (1U << 20)
/* While the user takes nothing, we look so often whether it does again. */
#define STALL_POLL (10 * MILLISECONDS)

#define LOG_PEER(category, level, peer, format, ...)                                          \
	LOGP(category, level, "association %u with %s port %u: " format "\n", (peer)->asp.id, \
	     ADDRESS((peer)->assoc->addresses.all), (peer)->assoc->port, ##__VA_ARGS__)

static struct stack_peer *peer_of(struct asp *asp)
{
	return container_of(asp, struct stack_peer, asp);
}

static int asp_send(struct asp *asp, bool data_stream, struct bytes message)
{
	return sctp_queue(peer_of(asp)->assoc, data_stream, message);
}

static void asp_state_changed(struct asp *asp)
{
	struct stack_peer *peer = peer_of(asp);

	STORE(peer->assoc->shared->asp_active, asp->state == ASP_ACTIVE);
	LOG_PEER(DM3UA, LOGL_NOTICE, peer, "ASP %s", asp_state_name(asp->state));
	pool_update(peer);
}

/* XDP can answer only where it was asked, so it punts what a mate should answer. */
static void asp_unavailable_changed(struct asp *asp)
{
	struct stack_peer *peer = peer_of(asp);
	struct xhlr_assoc *shared = peer->assoc->shared;
	uint64_t any = 0;

	for (size_t i = 0; i < ARRAY_SIZE(asp->unavailable.words); i++) {
		STORE(shared->unavailable.words[i], asp->unavailable.words[i]);
		any |= asp->unavailable.words[i];
	}
	STORE(shared->has_unavailable, any && peer->pool->rank != RANK_ALONE);
}

static void asp_sccp(struct asp *asp, const struct route *route, struct bytes message)
{
	intake_receive(peer_of(asp), route, message);
}

static const struct asp_ops asp_ops = {
	.send = asp_send,
	.state_changed = asp_state_changed,
	.unavailable_changed = asp_unavailable_changed,
	.sccp = asp_sccp,
};

static struct xhlr_peer map_key(const struct sctp_assoc *a, uint32_t path)
{
	return (struct xhlr_peer){ .address = a->addresses.all[path],
		                   .port = htons(a->port),
		                   .local_port = htons(a->local_port) };
}

static void on_transmit(void *context, const struct sctp_path *path, struct bytes packet)
{
	struct stack *s = context;
	struct sctp_path marked = *path;

	marked.traffic_class = xdp_link_traffic_class(s->config);
	s->transmit(s->context, &marked, packet);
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
	const struct m3ua_config *m3ua =
		a->peer == SCTP_ACCEPTED ? &s->config->m3ua : &s->config->peers[a->peer];

	s->generation = s->generation % (UINT32_MAX / STACK_ID_SLOTS) + 1;
	*peer = (struct stack_peer){
		.asp = { .config = m3ua,
		         .routes = &s->config->routes,
		         .ops = &asp_ops,
		         .id = s->generation * STACK_ID_SLOTS + a->slot,
		         .withdrawn = s->withdrawn },
		.stack = s,
		.assoc = a,
	};
	pool_join(peer);
	if (a->peer == SCTP_ACCEPTED) {
		peer->problems = &peer->own_problems;
		snprintf(peer->problems->name, sizeof(peer->problems->name),
		         "association %u with %s port %u", peer->asp.id, ADDRESS(a->addresses.all),
		         a->port);
	} else {
		peer->problems = &s->peer_problems[a->peer];
		s->failures[a->peer] = NULL;
	}
	a->shared->routing_context = m3ua->routing_context.value;
	a->shared->shared_routing_context = m3ua_shared_routing_context(m3ua);
	a->shared->has_routing_context = m3ua->routing_context.given;
	for (uint32_t path = 0; path < a->addresses.count; path++) {
		int code = fastpath_add_peer(s->fastpath, map_key(a, path),
		                             (struct xhlr_path){ .slot = a->slot, .path = path });

		if (code)
			LOG_PEER(DXDP, LOGL_ERROR, peer, "cannot tell XDP: %s", strerror(-code));
	}
	LOG_PEER(DSCTP, LOGL_NOTICE, peer, "established");
}

static void on_down(void *context, struct sctp_assoc *a, const char *why)
{
	struct stack *s = context;

	for (uint32_t path = 0; path < a->addresses.count; path++)
		fastpath_remove_peer(s->fastpath, map_key(a, path));
	LOG_PEER(DSCTP, LOGL_NOTICE, &s->peers[a->slot], "closed: %s", why);
	pool_update(&s->peers[a->slot]);
}

/* It goes as an answer would, since its point code has been chosen. */
static void on_unsent(void *context, struct sctp_assoc *a, struct bytes message)
{
	struct stack *s = context;
	const struct stack_peer *peer = &s->peers[a->slot];
	struct m3ua_message m;
	struct m3ua_data data;
	struct route route;

	if (m3ua_decode(&m, message) || m.kind != M3UA_KIND(XFER, DATA) ||
	    m3ua_decode_data(&data, &m))
		return;
	route = (struct route){ .association = peer->asp.id,
		                .point_code = data.dpc,
		                .is_reply = true,
		                .priority = data.priority,
		                .sls = data.sls };
	if (peer->pool->rank == RANK_ALONE)
		PROBLEM(m3ua_no_route, DM3UA, "dropping a message that it has had no room for");
	else if (!stack_transfer(s, &route, data.user_data))
		counters.m3ua_handed_over++;
}

static void on_heard_from(void *context, int peer, const struct sctp_assoc *a)
{
	struct stack *s = context;

	if (a)
		problems_belong_to(s->peers[a->slot].problems);
	else if (peer >= 0)
		problems_belong_to(&s->peer_problems[peer]);
}

static void on_path_changed(void *context, struct sctp_assoc *a, uint32_t path)
{
	LOG_PEER(DSCTP, LOGL_NOTICE, &((struct stack *)context)->peers[a->slot],
	         "the path to %s %s", ADDRESS(&a->addresses.all[path]),
	         sctp_path_active(a, path) ? "is back" : "has failed");
}

static void on_attempt_failed(void *context, int peer, const char *why)
{
	struct stack *s = context;

	counters.sctp_connect_failures++;
	if (s->failures[peer] != why)
		LOGP(DSCTP, LOGL_NOTICE, "cannot connect to peer %s: %s; trying on\n",
		     s->config->sctp.peers[peer].name, why);
	s->failures[peer] = why;
}

static void on_message(void *context, struct sctp_assoc *a, uint16_t stream, uint32_t ppid,
                       struct bytes message)
{
	struct stack *s = context;

	/* RFC 4666 7.1 */
	if (ppid == M3UA_PPID || !ppid) {
		asp_receive(&s->peers[a->slot].asp, message, s->now);
		return;
	}
	counters.m3ua_misaddressed++;
	PROBLEM(m3ua_wrong_payload_identifier, DM3UA,
	        "dropping a message with payload protocol identifier %u: M3UA's is %u", ppid,
	        M3UA_PPID);
}

static const struct sctp_ops sctp_ops = {
	.transmit = on_transmit,
	.flush = on_flush,
	.slot_quiet = on_slot_quiet,
	.up = on_up,
	.down = on_down,
	.unsent = on_unsent,
	.heard_from = on_heard_from,
	.path_changed = on_path_changed,
	.attempt_failed = on_attempt_failed,
	.message = on_message,
};

int stack_transfer(struct stack *s, const struct route *wish, struct bytes message)
{
	struct route route = *wish;
	struct stack_peer *peer = stack_select(s, &route);

	if (peer) {
		if (!route.is_reply && !peer->unanswered_since)
			peer->unanswered_since = s->now;
		return asp_send_sccp(&peer->asp, &route, message);
	}
	if (pools_are_pending(s) && s->pending.bytes < PENDING_MAX) {
		backlog_add(&s->pending, wish, message, s->now);
		return 0;
	}
	if (route.is_reply)
		PROBLEM(m3ua_no_route, DM3UA,
		        "dropping a message to point code %u: no association is active",
		        route.point_code);
	else
		PROBLEM(m3ua_no_route, DM3UA,
		        "dropping a message to %s: no active association has a way there",
		        DIGITS(route.title));
	return -EHOSTUNREACH;
}

static int transfer_sccp(void *stack, const struct route *route, struct bytes message)
{
	return stack_transfer(stack, route, message);
}

static int deliver_unitdata(void *context, const struct unitdata *unitdata)
{
	struct stack *s = context;

	s->user->unitdata(s->user->context, unitdata, s->now);
	return 0;
}

void stack_init(struct stack *s, const struct stack_setup *setup)
{
	s->config = setup->config;
	s->user = setup->user;
	s->fastpath = setup->fastpath;
	s->transmit = setup->transmit;
	s->flush = setup->flush;
	s->context = setup->context;
	sctp_endpoint_init(&s->endpoint, &s->config->sctp, &sctp_ops, s, s->fastpath->assocs);
	s->peers = zalloc(s->endpoint.slot_count * sizeof(*s->peers));
	for (size_t i = 0; i < s->config->sctp.peer_count; i++)
		snprintf(s->peer_problems[i].name, sizeof(s->peer_problems[i].name), "peer %s",
		         s->config->sctp.peers[i].name);
	pools_init(s);
	backlog_init(&s->deferred);
	s->sclc.config = &s->config->sccp;
	s->sclc.point_code = s->config->m3ua.point_code;
	s->sclc.shared_point_code = m3ua_shared_point_code(&s->config->m3ua);
	s->sclc.identity = setup->identity;
	s->sclc.user = (struct unitdata_sink){ .put = deliver_unitdata, .context = s };
	s->sclc.transfer = transfer_sccp;
	s->sclc.context = s;
}

void stack_destroy(struct stack *s)
{
	sctp_endpoint_destroy(&s->endpoint);
	if (s->deferred.bytes)
		LOGP(DHLR, LOGL_ERROR, "dropping the requests that were waiting for the store\n");
	backlog_destroy(&s->deferred);
	backlog_destroy(&s->pending);
	free(s->peers);
	s->peers = NULL;
}

void stack_receive_unmatched(struct stack *s, const struct xhlr_unmatched *sample, uint64_t now)
{
	const uint8_t *frame = (const uint8_t *)(sample + 1);
	struct sctp_path from = { .hop = sample->hop, .address = sample->source };
	struct bytes packet = { .data = frame + sample->start, .len = sample->end - sample->start };

	s->now = now;
	sctp_endpoint_receive(&s->endpoint, &from, packet, now);
	problems_belong_to(NULL);
}

static uint64_t service_peer(struct stack *s, struct stack_peer *peer)
{
	struct sctp_assoc *a = peer->assoc;
	uint64_t m3ua = NEVER, sctp;

	if (!stack_peer_is_open(peer))
		return NEVER;
	problems_belong_to(peer->problems);
	if (peer->asp.withdrawn != s->withdrawn && !s->endpoint.closing &&
	    a->state == SCTP_STATE_ESTABLISHED)
		asp_withdraw(&peer->asp, s->withdrawn);
	peer->asp.withdrawn |= s->endpoint.closing;
	if (a->state == SCTP_STATE_ESTABLISHED)
		m3ua = asp_service(&peer->asp, s->now);
	if (s->endpoint.closing &&
	    (peer->asp.config->role == ROLE_SERVER || peer->asp.state != ASP_ACTIVE))
		sctp_shutdown(a);
	sctp = sctp_service(a, ring_bytes_used(&s->fastpath->rings[a->slot]), s->now);
	problems_belong_to(NULL);
	return MIN(m3ua, sctp);
}

uint64_t stack_service(struct stack *s, uint64_t now)
{
	uint32_t open_count = s->endpoint.open_count;
	uint64_t next, deadline;

	s->now = intake_service(s, now);
	/* A dialogue must not time out while its answer waits here. */
	if (s->stalled || s->deferred.bytes || s->blocked_at)
		next = now + STALL_POLL;
	else
		next = s->user->sweep(s->user->context, now);
	deadline = pools_service(s);
	next = MIN(next, deadline);
	for (uint32_t slot = 0; slot < s->endpoint.slot_count; slot++) {
		deadline = service_peer(s, &s->peers[slot]);
		next = MIN(next, deadline);
	}
	deadline = sctp_endpoint_connect(&s->endpoint, now);
	/* The end of one association may have left something to send on another. */
	return s->endpoint.open_count == open_count ? MIN(next, deadline) : now;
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

void stack_shutdown(struct stack *s)
{
	s->endpoint.closing = true;
}
