/* The configuration file, in Osmocom's syntax. docs/configuration.md describes it. */
#pragma once

#include <sys/un.h>

#include "hlr/hlr.h"
#include "link/socket/socket_link.h"
#include "link/xdp/xdp_link.h"

#define CONFIG_DEFAULT_PATH "/etc/xhlr/xhlrd.cfg"

enum link_kind {
	LINK_NONE,
	LINK_XDP,
	LINK_SOCKET,
};

struct config {
	struct hlr_config hlr;
	enum link_kind link;
	struct xdp_link_config xdp;
	struct socket_link_config socket;
	char store_path[PATH_MAX];
	char management_socket[sizeof(((struct sockaddr_un *)0)->sun_path)];
	char management_group[64];
};

/* Can be called once. It also sets up logging as the file says, and unless only_check is set,
 * lets a cs7 block open its sockets. */
int config_read(struct config *out, const char *path, bool only_check, struct error *error);
