/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "monitor/links.h"

#include <stdlib.h>

#include "fastpath/rings.h"

/* For so long, the last problem counts as a present one. */
#define PROBLEM_LASTS (60 * SECONDS)

/* Returns an entry that is otherwise zero, and lasts until the next call. */
static struct link_status *add_link(struct links *links, const char *peer, enum m3ua_role role)
{
	struct link_status *link;

	links->all = realloc_array(links->all, links->count + 1, sizeof(*links->all));
	link = &links->all[links->count++];
	*link = (struct link_status){ .role = role };
	OSMO_STRLCPY_ARRAY(link->peer, peer);
	return link;
}

static void add_association(struct links *links, const struct stack *s, const struct sctp_assoc *a)
{
	const char *peer = a->peer == SCTP_ACCEPTED ? "" : s->config->sctp.peers[a->peer].name;
	const struct asp *asp = &s->peers[a->slot].asp;
	struct link_status *link = add_link(links, peer, asp->config->role);

	link->state = asp_state_name(asp->state);
	link->active = asp->state == ASP_ACTIVE;
	if (asp->request != REQUEST_NONE && asp->last_error)
		link->obstacle = m3ua_error_name(asp->last_error);
	link->last_problem = *s->peers[a->slot].problems;
	link->has_association = true;
	link->association = asp->id;
	link->port = a->port;
	link->ring_fill = (double)ring_bytes_used(&s->fastpath->rings[a->slot]) / XHLR_RING_SIZE;
	link->path_count = a->addresses.count;
	for (uint32_t i = 0; i < a->addresses.count; i++)
		link->paths[i] =
			(struct path_status){ .address = address_format(&a->addresses.all[i]),
			                      .active = sctp_path_active(a, i),
			                      .current = i == a->current,
			                      .rtt_us = a->paths[i].srtt / 1000 };
	for (int route = 0; route <= ROUTE_DEFAULT; route++)
		if (!asp_route_open(asp, route, s->now))
			link->closed_point_codes[link->closed_count++] =
				asp_route_point_code(asp, route);
}

static void add_xdp_link(struct links *links, const struct stack *s)
{
	const struct sctp_endpoint *e = &s->endpoint;

	for (int i = 0; i < (int)e->config->peer_count; i++) {
		const struct sctp_assoc *a = sctp_find_peer(e, i);
		struct link_status *link;

		if (a) {
			add_association(links, s, a);
			continue;
		}
		link = add_link(links, e->config->peers[i].name, s->config->peers[i].role);
		link->state = "closed";
		link->obstacle = s->failures[i];
		link->last_problem = s->peer_problems[i];
	}
	for (const struct sctp_assoc *a = e->assocs; a < e->assocs + e->slot_count; a++)
		if (a->state != SCTP_STATE_CLOSED && a->peer == SCTP_ACCEPTED)
			add_association(links, s, a);
}

/* libosmo-sigtran tells only the name of the state. */
static void add_socket_asp(const struct cs7_asp *asp, void *links)
{
	struct link_status *link = add_link(links, osmo_escape_str(asp->name, -1),
	                                    asp->is_server ? ROLE_SERVER : ROLE_ASP);

	link->active = strstr(asp->state, "_ACTIVE") != NULL;
	if (link->active)
		link->state = "active";
	else if (strstr(asp->state, "_INACTIVE"))
		link->state = "inactive";
	else
		link->state = "down";
}

struct taking {
	const struct monitor *monitor;
	struct links *links;
};

static void take(void *taking)
{
	const struct taking *t = taking;

	if (!t->monitor->socket) {
		add_xdp_link(t->links, &t->monitor->provision->xdp->stack);
		return;
	}
	cs7_visit_asps(&t->monitor->socket->cs7, add_socket_asp, t->links);
	/* The library does not say on which of them a message has come. */
	for (size_t i = 0; i < t->links->count; i++)
		t->links->all[i].last_problem = t->monitor->socket->problems;
}

/* Not by provision_read(), which would empty the rings before they are measured. */
enum outcome links_take(const struct monitor *m, struct links *out, struct error *error)
{
	struct taking taking = { .monitor = m, .links = out };

	if (!mailbox_call(m->provision->signalling, take, &taking))
		return REFUSE(OUTCOME_UNAVAILABLE, error, STOPPING);
	return OUTCOME_OK;
}

void links_release(struct links *links)
{
	free(links->all);
}

static json_t *path_json(const struct path_status *path)
{
	return json_pack("{ss sb sb sI}", "address", path->address.text, "active", path->active,
	                 "current", path->current, "rtt_us", (json_int_t)path->rtt_us);
}

static const char *present_problem(const struct link_status *link)
{
	const struct problem_source *last = &link->last_problem;

	if (!link->obstacle && last->at && monotonic_now() < last->at + PROBLEM_LASTS)
		return last->text;
	return link->obstacle;
}

static json_t *last_problem_json(const struct problem_source *last)
{
	if (!last->at)
		return json_null();
	return json_pack("{ss sI}", "text", last->text, "seconds_ago",
	                 (json_int_t)((monotonic_now() - last->at) / SECONDS));
}

static json_t *link_json(const struct link_status *link)
{
	json_t *json = json_pack("{ss? ss ss ss?}", "peer", *link->peer ? link->peer : NULL, "role",
	                         m3ua_role_name(link->role), "state", link->state, "problem",
	                         present_problem(link));
	json_t *paths = json_array(), *closed = json_array();

	json_object_set_new(json, "last_problem", last_problem_json(&link->last_problem));
	if (link->has_association)
		json_object_update_new(json, json_pack("{sI si sf}", "association",
		                                       (json_int_t)link->association, "port",
		                                       link->port, "ring_fill", link->ring_fill));
	else
		json_object_update_new(json,
		                       json_pack("{sn sn sn}", "association", "port", "ring_fill"));
	for (size_t i = 0; i < link->path_count; i++)
		json_array_append_new(paths, path_json(&link->paths[i]));
	json_object_set_new(json, "paths", paths);
	for (size_t i = 0; i < link->closed_count; i++)
		json_array_append_new(closed, json_integer(link->closed_point_codes[i]));
	json_object_set_new(json, "closed_point_codes", closed);
	return json;
}

json_t *links_json(const struct links *links)
{
	json_t *list = json_array();

	for (size_t i = 0; i < links->count; i++)
		json_array_append_new(list, link_json(&links->all[i]));
	return json_pack("{so}", "links", list);
}
