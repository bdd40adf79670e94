/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The settings of the xdp link. */
#pragma once

#include <limits.h>
#include <net/if.h>

#include "link/m3ua/asp.h"
#include "link/sctp/sctp.h"
#include "sccp/sclc.h"

enum attach_mode {
	ATTACH_MODE_AUTO, /* native on each device where that works, and else generic */
	ATTACH_MODE_NATIVE,
	ATTACH_MODE_GENERIC,
};

struct xdp_link_config {
	char interfaces[XHLR_INTERFACES_MAX][IF_NAMESIZE];
	uint32_t interface_count;
	enum attach_mode xdp_mode;
	uint8_t dscp;
	char pin_path[PATH_MAX];
	bool fast_path;
	struct sctp_config sctp;
	struct m3ua_config m3ua;                  /* for accepted associations */
	struct m3ua_config peers[SCTP_PEERS_MAX]; /* beside sctp.peers */
	struct sccp_config sccp;
	struct routes routes;
};

/* The IP header's octet with the DSCP (RFC 2474 3). */
static inline uint8_t xdp_link_traffic_class(const struct xdp_link_config *config)
{
	return config->dscp << 2;
}

/* What the XDP program must know of them. */
struct xhlr_settings xdp_link_settings(const struct xdp_link_config *config,
                                       const struct sccp_identity *identity,
                                       uint32_t max_subscribers);
