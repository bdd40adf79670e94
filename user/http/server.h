/* HTTP on a Unix socket, and if so configured, on TCP. */
#pragma once

#include <sys/un.h>

#include "http/access.h"
#include "provision/provision.h"

#define API_CONNECTIONS_MAX 16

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
};

struct api_server {
	const struct api_config *config;
	struct provision *provision;
	struct listener local, tcp;
	struct access access;
	bool stopping;
};

/* Makes the sockets, which refuse connections until the server is started. Load the access in
 * between. */
int api_server_bind(struct api_server *server, const struct api_config *config,
                    struct error *error);
int api_server_start(struct api_server *server, struct provision *provision, struct error *error);
/* Waits for the requests in progress, so close the mailbox first. */
void api_server_stop(struct api_server *server);
