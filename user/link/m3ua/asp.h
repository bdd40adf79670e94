/* SPDX-License-Identifier: GPL-2.0-or-later */
/* M3UA on one association: the ASP's state (RFC 4666 4.3), its destinations and its traffic. No
 * I/O. */
#pragma once

#include "link/m3ua/codec.h"
#include "link/routes.h"
#include "xhlr/maps.h"

/* Ours, towards the peer. */
enum m3ua_role {
	ROLE_SERVER, /* it activates itself */
	ROLE_ASP,    /* we do, at its signalling gateway */
	ROLE_IPSP,   /* either does, or both */
};

/* A parameter that may be left out, which is not the same as 0. */
struct m3ua_option {
	bool given;
	uint32_t value;
};

struct m3ua_config {
	uint32_t point_code;
	uint32_t remote_point_code; /* of the default route */
	uint8_t network_indicator;
	struct m3ua_option routing_context;
	struct m3ua_option network_appearance;
	struct m3ua_option traffic_mode;
	struct m3ua_option asp_identifier;
	enum m3ua_role role;
	/* An application server that all front ends serve, beside our own. We only receive in it.
	 */
	struct m3ua_option shared_point_code;
	struct m3ua_option shared_routing_context;
};

/* Each gives our own if none is shared. */
static inline uint32_t m3ua_shared_point_code(const struct m3ua_config *c)
{
	return c->shared_point_code.given ? c->shared_point_code.value : c->point_code;
}

static inline uint32_t m3ua_shared_routing_context(const struct m3ua_config *c)
{
	return (c->shared_routing_context.given ? c->shared_routing_context : c->routing_context)
	        .value;
}

/* RFC 4666 4.3.1. Each is "higher" than the one before. */
enum asp_state {
	ASP_DOWN,
	ASP_INACTIVE,
	ASP_ACTIVE,
};

/* Whose ASP a state is of. Between two IPSPs, each may activate its own. */
enum asp_side {
	ASP_OURS,   /* as the peer has acknowledged it */
	ASP_THEIRS, /* as we have */
	ASP_SIDE_COUNT,
};

/* Our request that waits for its acknowledgement (4.3.4). client.c has the table. */
enum asp_request_state {
	REQUEST_NONE,
	REQUEST_UP_SENT,
	REQUEST_ACTIVE_SENT,
	REQUEST_INACTIVE_SENT,
};

/* The application server's state (4.3.2), as we have last told it to the peer. */
enum as_state {
	AS_DOWN,
	AS_INACTIVE,
	AS_ACTIVE,
	AS_PENDING, /* its last active ASP has left, and T(r) runs */
};

struct asp;

struct asp_ops {
	/* Returns 0 or a negative errno. */
	int (*send)(struct asp *asp, bool data_stream, struct bytes message);
	void (*state_changed)(struct asp *asp);
	void (*unavailable_changed)(struct asp *asp);
	void (*sccp)(struct asp *asp, const struct route *route, struct bytes message);
};

struct asp {
	const struct m3ua_config *config;
	const struct routes *routes;
	const struct asp_ops *ops;
	uint32_t id;    /* goes into route.association */
	bool withdrawn; /* we do not want to be active */

	enum asp_state state; /* that of the direction in which we send */
	enum asp_state sides[ASP_SIDE_COUNT];
	bool double_exchange; /* an IPSP that brings its own side up (5.6.2) */
	bool has_left;        /* it has acknowledged that we withdraw */
	bool shared_active;   /* ours, in the shared application server */
	enum asp_request_state request;
	enum as_state notified;
	bool uses_routing_context;
	bool standby;        /* another ASP has taken our traffic over */
	uint32_t last_error; /* that the peer has sent */
	uint64_t now;
	uint64_t request_at;                   /* no request leaves before then */
	uint64_t audit_at;                     /* 0: no destination is unavailable */
	uint64_t closed_until[ROUTES_MAX + 1]; /* by route */
	struct xhlr_point_codes unavailable;   /* all that DUNA has named, for answers */
};

const char *asp_state_name(enum asp_state state);
const char *m3ua_role_name(enum m3ua_role role);
/* Takes one whole M3UA message, and answers a bad one with an Error. */
void asp_receive(struct asp *asp, struct bytes message, uint64_t now);
/* route->point_code is the destination. Returns 0 or a negative errno. */
int asp_send_sccp(struct asp *asp, const struct route *route, struct bytes message);
/* Sends the requests that are due. Returns when to call again at the latest. */
uint64_t asp_service(struct asp *asp, uint64_t now);

/* destinations.c */
uint32_t asp_route_point_code(const struct asp *asp, int route);
static inline bool asp_route_open(const struct asp *asp, int route, uint64_t now)
{
	return now >= asp->closed_until[route];
}

/* server.c */
/* Tells the peer the state of its application server, if that is news. */
void asp_notify(struct asp *asp, enum as_state state);
/* Asks the peer for a sign of life (4.3.4.6). */
void asp_send_beat(struct asp *asp);
/* 4.3.4.3: another ASP has become active in override mode. */
void asp_displace(struct asp *asp);
/* Where the peer activates itself, we take it inactive, and tell it when to try again. */
void asp_withdraw(struct asp *asp, bool withdrawn);
