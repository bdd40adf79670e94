/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The configuration file, in Osmocom's syntax. docs/configuration.md describes it. */
#pragma once

#include "http/server.h"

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
	struct store_config store;
	char local_path[PATH_MAX];      /* becomes the path of a store in PostgreSQL */
	char master_key_file[PATH_MAX]; /* empty: none */
	struct api_config api;
};

enum config_use {
	CONFIG_CHECK,
	CONFIG_START,   /* sets up logging, and lets a cs7 block open its sockets */
	CONFIG_RELOAD,  /* after that; it leaves the cs7 and log blocks out */
	CONFIG_LOGGING, /* only the log blocks */
};

/* Release the result, also after a failure. */
int config_read(struct config *out, const char *path, enum config_use use, struct error *error);
void config_release(struct config *c);
