/* HTTP on a Unix socket that only its owner and group can open. */
#pragma once

#include "api/service.h"

#define API_CONNECTIONS_MAX 16

struct api_server {
	struct MHD_Daemon *daemon;
	const char *path;
	int fd;
};

/* group may be empty: the socket then keeps the daemon's. */
/* Makes the socket, which refuses connections until the server is started. */
int api_server_bind(struct api_server *server, const char *path, const char *group,
                    struct error *error);
int api_server_start(struct api_server *server, struct service *service, struct error *error);
/* Waits for the requests in progress, so close the mailbox first. */
void api_server_stop(struct api_server *server);
