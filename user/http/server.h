/* SPDX-License-Identifier: GPL-2.0-or-later */
/* HTTP on a Unix socket, and if so configured, on TCP. */
#pragma once

#include <sys/un.h>

#include "http/access.h"
#include "http/connections.h"
#include "monitor/monitor.h"

struct api_config {
	char socket[sizeof(((struct sockaddr_un *)0)->sun_path)];
	char group[64];   /* empty: the daemon's */
	char address[48]; /* empty: no TCP */
	uint16_t port;
	struct access_config access;
};

struct listener {
	struct api_server *server;
	struct MHD_Daemon *daemon;
	int fd;
	struct connections connections;
};

struct api_server {
	const struct api_config *config;
	struct provision *provision;
	const struct monitor *monitor;
	struct listener local, tcp;
	struct access access;
	bool stopping;
};

/* These are for the signalling thread, and those that can fail return 0 or -1. */

/* Makes the sockets, which refuse connections until the server is started. Load the access in
 * between. The configuration must last until the server is stopped. */
int api_server_bind(struct api_server *server, const struct api_config *config,
                    struct error *error);
/* Serves each connection on a thread of its own, from this monitor and its provisioning. */
int api_server_start(struct api_server *server, const struct monitor *monitor, struct error *error);
/* Waits for the requests in progress, so close the mailbox first. It takes a server that was never
 * started too. */
void api_server_stop(struct api_server *server);
