/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which association a message leaves on (RFC 4666 1.4.2.5, 1.4.4). */
#include "link/xdp/stack.h"

#include "fastpath/rings.h"

static bool usable(const struct stack_peer *peer)
{
	return peer->assoc && peer->assoc->state == SCTP_STATE_ESTABLISHED &&
	       peer->asp.state == ASP_ACTIVE;
}

/* ROUTE_NONE is that of an answer, which any association may take. */
static bool serves(const struct stack *s, const struct stack_peer *peer, int route)
{
	int only = route == ROUTE_NONE || route == ROUTE_DEFAULT
	                   ? ROUTE_ANY_PEER
	                   : s->config->routes.all[route].peer;

	return usable(peer) && (only == ROUTE_ANY_PEER || only == peer->assoc->peer) &&
	       (route == ROUTE_NONE || asp_route_open(&peer->asp, route, s->now));
}

static struct stack_peer *preferred(const struct stack *s, const struct route *route)
{
	uint32_t slot = route->association % STACK_ID_SLOTS;

	return slot < s->endpoint.slot_count && s->peers[slot].asp.id == route->association
	               ? &s->peers[slot]
	               : NULL;
}

/* Named peers first and in the configuration's order, so that an SLS keeps its way. */
static size_t list_candidates(const struct stack *s, int route, struct stack_peer *out[RINGS_MAX])
{
	size_t count = 0;

	for (struct stack_peer *p = s->peers; p < s->peers + s->endpoint.slot_count; p++) {
		size_t at = count;

		if (!serves(s, p, route))
			continue;
		for (; at && (unsigned)out[at - 1]->assoc->peer > (unsigned)p->assoc->peer; at--)
			out[at] = out[at - 1];
		out[at] = p;
		count++;
	}
	return count;
}

/* A node's own association, and not one of several ways to the same place. */
static bool stands_alone(const struct stack_peer *peer)
{
	return peer->asp.config->role != ROLE_ASP && !peer->asp.config->traffic_mode.given;
}

static struct stack_peer *choose(const struct stack *s, const struct route *wish, int route)
{
	const struct m3ua_option *mode = &s->config->m3ua.traffic_mode;
	struct stack_peer *best = preferred(s, wish), *all[RINGS_MAX];
	size_t count, shared = 0;

	if (best && serves(s, best, route) && (wish->is_reply || stands_alone(best)))
		return best;
	count = list_candidates(s, route, all);
	best = NULL;
	for (size_t i = 0; i < count; i++) {
		if (!stands_alone(all[i]))
			all[shared++] = all[i];
		else if (!best || all[i]->heard_at > best->heard_at)
			best = all[i]; /* the likeliest to be alive */
	}
	if (!shared)
		return best;
	return all[mode->given && mode->value == M3UA_TMOD_OVERRIDE ? 0 : wish->sls % shared];
}

struct stack_peer *stack_select(const struct stack *s, struct route *route)
{
	const struct routes *routes = &s->config->routes;

	if (route->is_reply)
		return choose(s, route, ROUTE_NONE);
	for (int i = routes_first(routes, route->title); i != ROUTE_NONE;
	     i = routes_next(routes, i)) {
		struct stack_peer *peer = choose(s, route, i);

		if (peer) {
			route->point_code = asp_route_point_code(&peer->asp, i);
			return peer;
		}
	}
	return NULL;
}

bool stack_reachable(const struct stack *s, digits_t title)
{
	return stack_select(s, &(struct route){ .title = title, .is_reply = !title });
}
