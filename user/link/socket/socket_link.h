/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The link without BPF: libosmo-sigtran's M3UA on kernel SCTP, or its IPA on TCP. We are its MTP
 * user and keep our own SCCP, since the library's neither routes on titles nor reassembles. */
#pragma once

#include <osmocom/core/timer.h>

#include "link/backlog.h"
#include "link/link.h"
#include "link/routes.h"
#include "link/socket/cs7.h"
#include "sccp/sclc.h"
#include "util/problem.h"

struct socket_link_config {
	uint32_t instance; /* of the cs7 block */
	uint32_t remote_point_code;
	struct sccp_config sccp;
	struct routes routes;
};

struct socket_link {
	struct link link;
	const struct socket_link_config *config;
	const struct link_user *user;
	struct cs7 cs7;
	struct osmo_timer_list timer;
	uint64_t sweep_at;
	bool paused;
	bool withdrawn;
	struct sclc sclc;
	struct backlog deferred; /* for the store */
	struct problem_source problems;
};

/* Takes over the cs7 instance that the configuration names. config, identity and user must outlive
 * the link. Returns 0, or -1 with the cause in *error. */
int socket_link_open(struct socket_link *l, const struct socket_link_config *config,
                     const struct sccp_identity *identity, const struct link_user *user,
                     struct error *error);
/* Connects the ASPs that are clients, and begins to serve the user. */
void socket_link_start(struct socket_link *l);
