/* The state of each association, and of each peer that has none. */
#include <osmocom/core/fsm.h>

#include "fastpath/rings.h"
#include "provision/provision.h"

static json_t *paths_json(const struct sctp_assoc *a)
{
	json_t *paths = json_array();

	for (uint32_t i = 0; i < a->addresses.count; i++)
		json_array_append_new(paths,
		                      json_pack("{ss sb sb sI}", "address",
		                                ADDRESS(&a->addresses.all[i]), "active",
		                                sctp_path_active(a, i), "current", i == a->current,
		                                "rtt_us", (json_int_t)(a->paths[i].srtt / 1000)));
	return paths;
}

static json_t *closed_json(const struct stack *s, const struct asp *asp)
{
	json_t *closed = json_array();

	for (int route = 0; route <= ROUTE_DEFAULT; route++)
		if (!asp_route_open(asp, route, s->now))
			json_array_append_new(closed,
			                      json_integer(asp_route_point_code(asp, route)));
	return closed;
}

static json_t *link_json(const char *peer, enum m3ua_role role, const char *state,
                         const char *problem)
{
	return json_pack("{ss? ss ss ss? sn sn sn s[] s[]}", "peer", peer, "role",
	                 m3ua_role_name(role), "state", state, "problem", problem, "association",
	                 "port", "ring_fill", "paths", "closed_point_codes");
}

static json_t *association_json(const struct stack *s, const struct sctp_assoc *a)
{
	const struct asp *asp = &s->peers[a->slot].asp;
	json_t *json = link_json(
		a->peer == SCTP_ACCEPTED ? NULL : s->config->sctp.peers[a->peer].name,
		asp->config->role, asp_state_name(asp->state),
		asp->requested && asp->last_error ? m3ua_error_name(asp->last_error) : NULL);

	json_object_update_new(
		json,
		json_pack("{sI si sf so so}", "association", (json_int_t)asp->id, "port", a->port,
	                  "ring_fill",
	                  (double)ring_bytes_used(&s->fastpath->rings[a->slot]) / XHLR_RING_SIZE,
	                  "paths", paths_json(a), "closed_point_codes", closed_json(s, asp)));
	return json;
}

static void read_xdp_link(const struct stack *s, json_t *links)
{
	const struct sctp_endpoint *e = &s->endpoint;

	for (int i = 0; i < (int)e->config->peer_count; i++) {
		const struct sctp_assoc *a = sctp_find_peer(e, i);

		json_array_append_new(links, a ? association_json(s, a)
		                               : link_json(e->config->peers[i].name,
		                                           s->config->peers[i].role, "closed",
		                                           s->failures[i]));
	}
	for (const struct sctp_assoc *a = e->assocs; a < e->assocs + e->slot_count; a++)
		if (a->state != SCTP_STATE_CLOSED && a->peer == SCTP_ACCEPTED)
			json_array_append_new(links, association_json(s, a));
}

static void add_asp(const struct cs7_asp *asp, void *links)
{
	const char *state = "down";

	if (strstr(asp->state, "_ACTIVE"))
		state = "active";
	else if (strstr(asp->state, "_INACTIVE"))
		state = "inactive";
	json_array_append_new(links,
	                      link_json(osmo_escape_str(asp->name, -1),
	                                asp->is_server ? ROLE_SERVER : ROLE_ASP, state, NULL));
}

static void read_socket_link(const struct socket_link *l, json_t *links)
{
	cs7_visit_asps(&l->cs7, add_asp, links);
}

static void read_links(void *call)
{
	struct call *c = call;
	json_t *links = json_array();

	/* With no drain, which would empty the rings before they are measured. */
	if (c->provision->xdp)
		read_xdp_link(&c->provision->xdp->stack, links);
	else
		read_socket_link(c->provision->socket, links);
	c->out = json_pack("{so}", "links", links);
}

enum http_status links_get(struct call *c)
{
	return mailbox_call(c->provision->signalling, read_links, c)
	               ? HTTP_OK
	               : REFUSE(HTTP_UNAVAILABLE, c->error, STOPPING);
}
