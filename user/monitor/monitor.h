/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What monitoring looks at. Its functions are for any thread but the signalling thread: they have
 * that do the looking, wait for it, and return OUTCOME_UNAVAILABLE if it cannot. */
#pragma once

#include "link/socket/socket_link.h"
#include "provision/provision.h"

struct cluster;

struct monitor {
	struct provision *provision;
	struct socket_link *socket; /* NULL on the xdp link, which provisioning has */
	struct cluster *cluster;    /* NULL unless the store is shared */
};

#define NO_FAST_PATH "the socket link has no fast path"
