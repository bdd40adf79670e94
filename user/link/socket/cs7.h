/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A 'cs7 instance' of libosmo-sigtran, as the socket link uses it. Up to version 2.0 (Debian 12)
 * the library's structs are public, and cs7_v1.c reads them. From 2.1 (Debian 13) they are opaque,
 * and cs7_v2.c takes its place. All of this is for the signalling thread. */
#pragma once

#include <osmocom/core/select.h>
#include <osmocom/sigtran/osmo_ss7.h>

#include "util/base.h"

/* The header has no version. This macro reads the instance, so it went when the structs did. */
#ifdef LOGSS7
#define SIGTRAN_IS_OPAQUE 0
#else
#define SIGTRAN_IS_OPAQUE 1
#endif

struct cs7 {
	struct osmo_ss7_instance *instance;
	uint32_t point_code; /* ours; not valid if the configuration has none */
	uint8_t network_indicator;
};

struct cs7_asp {
	struct osmo_ss7_asp *asp;
	const char *name;
	const char *state; /* the library's name for it, such as "ASP_ACTIVE", or "" */
	bool is_server;    /* the peer makes the connection */
	bool is_m3ua;
};

typedef void cs7_asp_visitor(const struct cs7_asp *asp, void *context);
typedef void cs7_socket_visitor(struct osmo_fd *socket, void *context);

/* Fills in *cs7 from the configuration that was read. Returns false if it has no such instance. */
bool cs7_find(struct cs7 *cs7, uint32_t number);
/* Unless point_code has a route, adds one for all point codes through the first application
 * server, if there is one. Then has every MTP-TRANSFER for SCCP given to receive(), which frees it.
 * Returns 0, or -1 with the cause in *error. */
int cs7_attach(const struct cs7 *cs7, uint32_t point_code, osmo_prim_cb receive, void *context,
               struct error *error);

/* The application server that a point code is routed through, or NULL. */
const struct osmo_ss7_as *cs7_route(const struct cs7 *cs7, uint32_t point_code);
bool cs7_has_active_server(const struct cs7 *cs7);
/* In the order in which the ASPs were made. The visitor may restart the one that it is given. */
void cs7_visit_asps(const struct cs7 *cs7, cs7_asp_visitor *visit, void *context);
/* The ASPs' connections, without the listening sockets. The visitor must not close them. */
void cs7_visit_sockets(const struct cs7 *cs7, cs7_socket_visitor *visit, void *context);
