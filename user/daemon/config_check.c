/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is missing from a configuration, or does not fit together. */
#include <libpq-fe.h>

#include "daemon/commands.h"

static bool needs_default_route(const struct xdp_link_config *x)
{
	for (size_t i = 0; i < x->sctp.peer_count; i++)
		if (x->peers[i].remote_point_code == NO_POINT_CODE)
			return true;
	return x->sctp.accepted_count;
}

static bool needs_link_address(const struct sctp_config *sctp)
{
	for (size_t i = 0; i < sctp->peer_count; i++)
		if (!sctp->peers[i].locals.count)
			return true;
	return sctp->accepted_count || !sctp->peer_count;
}

static const char *missing_setting(const struct config *c)
{
	if (!c->hlr.identity.number)
		return "'number' under 'hlr'";
	if (!c->hlr.admitted.count)
		return "'admit' under 'hlr'";
	if (c->link == LINK_NONE)
		return "'link xdp' or 'link socket'";
	if (c->link == LINK_SOCKET)
		return c->socket.remote_point_code == NO_POINT_CODE
		               ? "'remote-point-code' under 'link socket'"
		               : NULL;
	if (!c->xdp.interface_count)
		return "'interface' under 'link xdp'";
	if (!c->xdp.sctp.locals.count && needs_link_address(&c->xdp.sctp))
		return "'local-ip' under 'link xdp'";
	if (!c->xdp.sctp.accepted_count && !c->xdp.sctp.peer_count)
		return "'peer' or 'remote-ip' under 'link xdp'";
	if (c->xdp.m3ua.point_code == NO_POINT_CODE)
		return "'point-code' under 'link xdp'";
	if (c->xdp.m3ua.remote_point_code == NO_POINT_CODE && needs_default_route(&c->xdp))
		return "'remote-point-code' under 'link xdp'";
	return NULL;
}

static int check_family(const struct sctp_config *sctp, int peer, const union xhlr_address *remote,
                        struct error *error)
{
	struct sctp_local local = sctp_local_of(sctp, peer);

	if (address_of_family(&local.addresses, remote))
		return 0;
	return fail(error, "remote-ip %s needs an IPv%d local-ip", ADDRESS(remote),
	            address_is_ipv4(remote) ? 4 : 6);
}

static bool have_the_same_ports(const struct sctp_config *sctp, int one, int other)
{
	const struct sctp_peer *a = &sctp->peers[one], *b = &sctp->peers[other];

	return sctp_local_of(sctp, one).port == sctp_local_of(sctp, other).port &&
	       a->we_connect == b->we_connect && (!a->we_connect || a->port == b->port);
}

static int check_peer(const struct sctp_config *sctp, int index, struct error *error)
{
	const struct sctp_peer *peer = &sctp->peers[index];

	if (!peer->addresses.count)
		return fail(error, "'remote-ip' under 'peer %s' is missing", peer->name);
	for (const union xhlr_address *a = peer->addresses.all;
	     a < peer->addresses.all + peer->addresses.count; a++) {
		if (check_family(sctp, index, a, error))
			return -1;
		for (int other = 0; other < index; other++)
			if (address_find(&sctp->peers[other].addresses, a) >= 0 &&
			    have_the_same_ports(sctp, index, other))
				return fail(error, "peers %s and %s cannot be told apart at %s",
				            sctp->peers[other].name, peer->name, ADDRESS(a));
	}
	return 0;
}

/* XDP takes the packets for all of them. */
static int add_peers_addresses(struct sctp_config *sctp, struct error *error)
{
	uint32_t of_the_link = sctp->locals.count;

	for (const struct sctp_peer *peer = sctp->peers; peer < sctp->peers + sctp->peer_count;
	     peer++)
		for (uint32_t i = 0; i < peer->locals.count; i++)
			if (!address_add(&sctp->locals, &peer->locals.all[i]))
				return fail(error,
				            "the link and its peers have more than %u local-ip",
				            XHLR_ADDRESSES_MAX);
	sctp->peers_only = sctp->locals.count - of_the_link;
	return 0;
}

static int check_sctp(struct sctp_config *sctp, struct error *error)
{
	if (add_peers_addresses(sctp, error))
		return -1;
	if (sctp->rto_min > sctp->rto_initial || sctp->rto_initial > sctp->rto_max)
		return fail(error, "sctp rto-initial must lie between rto-min and rto-max");
	if (sctp->max_associations < sctp->peer_count + !!sctp->accepted_count)
		return fail(error, "max-associations must be at least %zu for these peers",
		            sctp->peer_count + !!sctp->accepted_count);
	for (size_t i = 0; i < sctp->accepted_count; i++)
		if (check_family(sctp, SCTP_ACCEPTED, &sctp->accepted[i], error))
			return -1;
	for (size_t i = 0; i < sctp->peer_count; i++)
		if (check_peer(sctp, (int)i, error))
			return -1;
	return 0;
}

static int check_management(const struct api_config *api, struct error *error)
{
	const struct access_config *access = &api->access;
	bool loopback = !strncmp(api->address, "127.", 4) || !strcmp(api->address, "::1");

	if (!*access->certificate != !*access->key)
		return fail(error, "tls-certificate and tls-key go together");
	if (!*api->address)
		return 0;
	if (!*access->token_file && !*access->metrics_token_file)
		return fail(
			error,
			"'listen' under 'management' needs a token-file or a metrics-token-file");
	if (!loopback && !*access->certificate)
		return fail(error,
		            "%s is not a loopback address, so 'listen' needs tls-certificate and "
		            "tls-key",
		            api->address);
	return 0;
}

/* libpq's own message would quote the string, which may hold a password. */
static int check_store(struct config *c, struct error *error)
{
	PQconninfoOption *options = PQconninfoParse(c->store.conninfo, NULL);
	bool readable = options;

	PQconninfoFree(options);
	if (!readable)
		return fail(error, "'store postgresql' takes a connection string of libpq's, such "
		                   "as host=db dbname=xhlr");
	if (*c->store.conninfo)
		memcpy(c->store.path, c->local_path, sizeof(c->store.path));
	else if (c->store.prefixes.count)
		return fail(error, "imsi-prefix needs 'store postgresql'");
	return 0;
}

/* An ASP has one state here, so being overridden in the shared server would also end its own. */
static int check_sharing(const struct m3ua_config *m, struct error *error)
{
	if (m->shared_point_code.given && m->shared_point_code.value == m->point_code)
		return fail(error, "shared-point-code must differ from point-code");
	if (!m->shared_routing_context.given)
		return 0;
	if (!m->shared_point_code.given || !m->routing_context.given ||
	    m->traffic_mode.value != M3UA_TMOD_LOADSHARE)
		return fail(error,
		            "shared-routing-context needs shared-point-code, routing-context "
		            "and 'traffic-mode loadshare'");
	if (m->shared_routing_context.value == m->routing_context.value)
		return fail(error, "shared-routing-context must differ from routing-context");
	return 0;
}

static void inherit(struct m3ua_config *peer, const struct m3ua_config *link)
{
	struct m3ua_config own = *peer;

	*peer = *link;
	peer->role = own.role;
	if (own.remote_point_code != NO_POINT_CODE)
		peer->remote_point_code = own.remote_point_code;
	if (own.routing_context.given)
		peer->routing_context = own.routing_context;
	if (own.shared_routing_context.given)
		peer->shared_routing_context = own.shared_routing_context;
	if (own.traffic_mode.given)
		peer->traffic_mode = own.traffic_mode;
	if (own.asp_identifier.given)
		peer->asp_identifier = own.asp_identifier;
}

int config_check(struct config *c, struct error *error)
{
	if (missing_setting(c))
		return fail(error, "%s is missing", missing_setting(c));
	c->hlr.sccp = c->link == LINK_SOCKET ? c->socket.sccp : c->xdp.sccp;
	for (size_t i = 0; i < c->xdp.sctp.peer_count; i++) {
		inherit(&c->xdp.peers[i], &c->xdp.m3ua);
		if (check_sharing(&c->xdp.peers[i], error))
			return fail(error, "peer %s: %s", c->xdp.sctp.peers[i].name, error->text);
	}
	if (c->xdp.sctp.accepted_count && check_sharing(&c->xdp.m3ua, error))
		return -1;
	return check_management(&c->api, error) || check_store(c, error)
	               ? -1
	               : check_sctp(&c->xdp.sctp, error);
}
