/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which association a message leaves on (RFC 4666 1.4.2.5, 1.4.4). */
#include "link/xdp/stack.h"

#include "fastpath/rings.h"

/* Each is better than the one before. */
enum fitness {
	UNFIT,
	DESTINATION_CLOSED, /* an answer is still worth a try */
	IN_TROUBLE,
	FIT,
};

struct search {
	const struct stack *stack;
	const struct route *wish;
	struct stack_peer
		*last; /* that of the request, or where the node was last heard; or NULL */
	int route;     /* ROUTE_NONE for an answer */
};

/* The fittest so far. Named peers come first and in the configuration's order, so that an SLS keeps
 * its way. */
struct candidates {
	enum fitness fitness;
	struct stack_peer *all[RINGS_MAX];
	size_t count;
};

static bool usable(const struct stack_peer *peer)
{
	return peer->assoc && peer->assoc->state == SCTP_STATE_ESTABLISHED &&
	       peer->asp.state == ASP_ACTIVE;
}

static int only_peer(const struct search *search)
{
	if (search->route == ROUTE_NONE || search->route == ROUTE_DEFAULT)
		return ROUTE_ANY_PEER;
	return search->stack->config->routes.all[search->route].peer;
}

static enum fitness fitness_of(const struct search *search, const struct stack_peer *peer)
{
	if (!usable(peer))
		return UNFIT;
	if (only_peer(search) != ROUTE_ANY_PEER && only_peer(search) != peer->assoc->peer)
		return UNFIT;
	if (search->route != ROUTE_NONE &&
	    !asp_route_open(&peer->asp, search->route, search->stack->now))
		return UNFIT;
	if (search->route == ROUTE_NONE &&
	    xhlr_point_codes_have(&peer->asp.unavailable, search->wish->point_code))
		return DESTINATION_CLOSED;
	return sctp_has_timeouts(peer->assoc) || peer->silent ? IN_TROUBLE : FIT;
}

static void consider(struct candidates *c, struct stack_peer *peer, enum fitness fitness)
{
	size_t at;

	if (fitness == UNFIT || fitness < c->fitness)
		return;
	if (fitness > c->fitness)
		c->count = 0;
	c->fitness = fitness;
	at = c->count++;
	for (; at && (unsigned)c->all[at - 1]->assoc->peer > (unsigned)peer->assoc->peer; at--)
		c->all[at] = c->all[at - 1];
	c->all[at] = peer;
}

/* From the pool in which the node was heard, or else from those that lead to the network. */
static void list_candidates(const struct search *search, struct candidates *c)
{
	const struct stack *s = search->stack;

	c->fitness = UNFIT;
	c->count = 0;
	FOR_EACH_PEER(s, peer)
		if (search->last && peer->pool == search->last->pool)
			consider(c, peer, fitness_of(search, peer));
	if (c->count)
		return;
	FOR_EACH_PEER(s, peer)
		if (usable(peer) &&
		    (peer->pool->rank == s->network_rank || only_peer(search) != ROUTE_ANY_PEER))
			consider(c, peer, fitness_of(search, peer));
}

/* The likeliest to be alive. */
static struct stack_peer *last_heard(const struct candidates *c)
{
	struct stack_peer *best = c->all[0];

	for (size_t i = 1; i < c->count; i++)
		if (c->all[i]->heard_at > best->heard_at)
			best = c->all[i];
	return best;
}

static struct stack_peer *pick(const struct search *search, const struct candidates *c)
{
	const struct m3ua_option *mode = &c->all[0]->asp.config->traffic_mode;
	const struct route *wish = search->wish;
	bool overrides = mode->given && mode->value == M3UA_TMOD_OVERRIDE;

	if (wish->is_reply && search->last && fitness_of(search, search->last) == c->fitness)
		return search->last;
	if (c->all[0]->pool->rank == RANK_ALONE)
		return last_heard(c);
	/* The SLS of a later attempt is another already. */
	return c->all[(overrides ? wish->attempt : wish->sls) % c->count];
}

static struct stack_peer *choose(const struct search *search, enum fitness *fitness)
{
	struct candidates candidates;

	list_candidates(search, &candidates);
	*fitness = candidates.fitness;
	return candidates.count ? pick(search, &candidates) : NULL;
}

struct stack_peer *stack_find_peer(const struct stack *s, uint32_t association)
{
	uint32_t slot = association % STACK_ID_SLOTS;

	if (!association || slot >= s->endpoint.slot_count || s->peers[slot].asp.id != association)
		return NULL;
	return &s->peers[slot];
}

/* An STP that has translated a title may have put its own point code in. Its mate needs its own. */
static struct stack_peer *select_for_answer(const struct search *search, struct route *route)
{
	struct stack_peer *last = search->last, *peer;
	enum fitness fitness;

	if (last && fitness_of(search, last) == FIT)
		return last;
	peer = choose(search, &fitness);
	if (peer && last && peer->pool == last->pool &&
	    route->point_code == last->asp.config->remote_point_code)
		route->point_code = peer->asp.config->remote_point_code;
	return peer;
}

struct stack_peer *stack_select(const struct stack *s, struct route *route)
{
	const struct routes *routes = &s->config->routes;
	struct search search = { .stack = s,
		                 .wish = route,
		                 .last = stack_find_peer(s, route->association),
		                 .route = ROUTE_NONE };
	enum fitness best_fitness = UNFIT, fitness;
	struct stack_peer *best = NULL, *peer;

	if (route->is_reply)
		return select_for_answer(&search, route);
	for (search.route = routes_first(routes, route->title);
	     search.route != ROUTE_NONE && best_fitness != FIT;
	     search.route = routes_next(routes, search.route)) {
		peer = choose(&search, &fitness);
		if (fitness > best_fitness) {
			best = peer;
			best_fitness = fitness;
			route->point_code = asp_route_point_code(&peer->asp, search.route);
		}
	}
	return best;
}

bool stack_reachable(const struct stack *s, digits_t title, uint32_t association)
{
	if (title)
		return stack_select(s,
		                    &(struct route){ .title = title, .association = association });
	FOR_EACH_PEER(s, peer)
		if (usable(peer))
			return true;
	return false;
}
