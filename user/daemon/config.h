/* The configuration file, in Osmocom's syntax. docs/configuration.md describes it. */
#pragma once

#include <sys/un.h>

#include "hlr/hlr.h"
#include "link/xdp/xdp_link.h"

#define CONFIG_DEFAULT_PATH "/etc/xhlr/xhlrd.cfg"

struct config {
	struct hlr_config hlr;
	struct xdp_link_config xdp;
	char store_path[PATH_MAX];
	char management_socket[sizeof(((struct sockaddr_un *)0)->sun_path)];
	char management_group[64];
};

/* Can be called once. It also sets up logging as the file says. */
int config_read(struct config *out, const char *path, struct error *error);
