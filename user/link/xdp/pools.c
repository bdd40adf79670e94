/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which associations stand in for each other, the state of their application server (RFC 4666
 * 4.3.2), and whether each of them lives. */
#include "link/xdp/stack.h"

#include <stdlib.h>

#define T_RECOVERY (2 * SECONDS)
/* A peer that has sent nothing for so long after a new dialogue gets a BEAT. */
#define BEAT_AFTER (400 * MILLISECONDS)
#define BEAT_TIMEOUT (800 * MILLISECONDS)
#define POOL_OF_ACCEPTED SCTP_PEERS_MAX

static enum pool_rank rank_of(const struct xdp_link_config *config, const struct m3ua_config *peer)
{
	if (peer->role == ROLE_ASP)
		return RANK_GATEWAY;
	if (!peer->traffic_mode.given)
		return RANK_ALONE;
	return peer->remote_point_code == config->m3ua.remote_point_code ? RANK_DEFAULT_POOL
	                                                                 : RANK_POOL;
}

/* Anyone at a remote-ip may associate, so beside a named pool, those stand alone. */
void pools_init(struct stack *s)
{
	const struct xdp_link_config *config = s->config;

	for (size_t i = 0; i < config->sctp.peer_count; i++) {
		s->pools[i].rank = rank_of(config, &config->peers[i]);
		s->network_rank = MAX(s->network_rank, s->pools[i].rank);
	}
	if (s->network_rank == RANK_ALONE && config->sctp.accepted_count)
		s->network_rank = s->pools[POOL_OF_ACCEPTED].rank = rank_of(config, &config->m3ua);
	backlog_init(&s->pending);
}

/* Each of a pair of STPs may have its own point code and routing context. */
static bool serve_the_same(const struct m3ua_config *a, const struct m3ua_config *b)
{
	if (a->role != b->role)
		return false;
	return a->role == ROLE_ASP || (a->remote_point_code == b->remote_point_code &&
	                               a->routing_context.value == b->routing_context.value &&
	                               a->traffic_mode.value == b->traffic_mode.value);
}

void pool_join(struct stack_peer *peer)
{
	struct stack *s = peer->stack;
	int first = peer->assoc->peer == SCTP_ACCEPTED ? POOL_OF_ACCEPTED : 0;

	while (first < peer->assoc->peer &&
	       !serve_the_same(&s->config->peers[first], peer->asp.config))
		first++;
	peer->pool = s->pools[first].rank == RANK_ALONE ? &peer->own_pool : &s->pools[first];
}

static bool is_member(const struct stack_peer *peer, const struct pool_state *pool)
{
	return stack_peer_is_open(peer) && peer->pool == pool;
}

static void enter(struct stack *s, struct pool_state *pool, enum as_state state)
{
	pool->state = state;
	FOR_EACH_PEER(s, peer)
		if (is_member(peer, pool))
			asp_notify(&peer->asp, state);
}

void pool_update(struct stack_peer *changed)
{
	const struct m3ua_option *mode = &changed->asp.config->traffic_mode;
	bool overrides = stack_peer_is_open(changed) && changed->asp.state == ASP_ACTIVE &&
	                 mode->given && mode->value == M3UA_TMOD_OVERRIDE;
	struct pool_state *pool = changed->pool;
	struct stack *s = changed->stack;
	bool active = false;

	if (changed->asp.config->role != ROLE_SERVER)
		return;
	FOR_EACH_PEER(s, peer) {
		if (overrides && peer != changed && is_member(peer, pool) &&
		    peer->asp.state == ASP_ACTIVE)
			asp_displace(&peer->asp);
		active |= is_member(peer, pool) && peer->asp.state == ASP_ACTIVE;
	}
	if (active) {
		enter(s, pool, AS_ACTIVE);
	} else if (pool->state == AS_ACTIVE) {
		pool->recovery_ends = s->now + T_RECOVERY;
		enter(s, pool, AS_PENDING);
	} else {
		enter(s, pool, pool->state == AS_PENDING ? AS_PENDING : AS_INACTIVE);
	}
}

/* Nobody can come back to a pool that has ended with its one association. */
static bool is_pending(const struct stack_peer *peer)
{
	return peer->pool && peer->pool->state == AS_PENDING &&
	       (stack_peer_is_open(peer) || peer->pool != &peer->own_pool);
}

bool pools_are_pending(const struct stack *s)
{
	FOR_EACH_PEER(s, peer)
		if (is_pending(peer))
			return true;
	return false;
}

static uint64_t run_recovery_timer(struct stack *s, struct pool_state *pool)
{
	if (pool->state != AS_PENDING)
		return NEVER;
	if (s->now < pool->recovery_ends)
		return pool->recovery_ends;
	enter(s, pool, AS_INACTIVE);
	return NEVER;
}

/* Each goes out, waits on, or is dropped because T(r) has expired. */
static void retry_pending(struct stack *s)
{
	for (size_t left = s->pending.bytes; left;) {
		struct waiting_message *message = backlog_take(&s->pending);

		left -= sizeof(*message) + message->len;
		stack_transfer(s, &message->route, waiting_bytes(message));
		free(message);
	}
}

static bool has_mate(const struct stack_peer *peer)
{
	FOR_EACH_PEER(peer->stack, other)
		if (other != peer && is_member(other, peer->pool))
			return true;
	return false;
}

static uint64_t watch(struct stack_peer *peer, uint64_t now)
{
	const struct sctp_assoc *a = peer->assoc;
	uint64_t timeout = BEAT_TIMEOUT + a->paths[a->current].srtt;
	struct problem_source *before;

	if (!peer->unanswered_since || peer->silent || !has_mate(peer))
		return NEVER;
	if (now < peer->unanswered_since + BEAT_AFTER)
		return peer->unanswered_since + BEAT_AFTER;
	if (!peer->beat_sent_at) {
		asp_send_beat(&peer->asp);
		peer->beat_sent_at = now;
	}
	if (now < peer->beat_sent_at + timeout)
		return peer->beat_sent_at + timeout;
	peer->silent = true;
	before = problems_belong_to(peer->problems);
	PROBLEM(m3ua_silent, DM3UA, "the peer does not answer a BEAT; its mate gets our dialogues");
	problems_belong_to(before);
	return NEVER;
}

uint64_t pools_service(struct stack *s)
{
	uint64_t next = NEVER, deadline;

	for (size_t i = 0; i < ARRAY_SIZE(s->pools); i++) {
		deadline = run_recovery_timer(s, &s->pools[i]);
		next = MIN(next, deadline);
	}
	FOR_EACH_PEER(s, peer) {
		if (!stack_peer_is_open(peer))
			continue;
		deadline = run_recovery_timer(s, &peer->own_pool);
		next = MIN(next, deadline);
		deadline = watch(peer, s->now);
		next = MIN(next, deadline);
	}
	retry_pending(s);
	return next;
}
