/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sends through the kernel's routing, for when we know no neighbour or doubt the one we know. */
#pragma once

#include "link/sctp/packet.h"

struct routed {
	const struct address_list *locals;
	const uint32_t
		*vrfs;  /* beside them: the ifindex of each one's VRF, or 0. They may change */
	int sockets[2]; /* IPv6, IPv4; 0: not open */
};

/* Needs CAP_NET_RAW; sending does not. */
int routed_open(struct routed *r, const struct address_list *locals, const uint32_t *vrfs,
                struct error *error);
void routed_close(struct routed *r);
/* Returns 0 or a negative errno: -EPERM if the output firewall has dropped the packet. */
int routed_transmit(const struct routed *r, const struct sctp_path *to, struct bytes packet);
