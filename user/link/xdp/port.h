/* SPDX-License-Identifier: GPL-2.0-or-later */
/* AF_XDP sockets that carry SCTP: one that sends, and for a load generator, one that receives on
 * each queue. They work in copy mode, on any device, and attach no program. */
#pragma once

#include <xdp/xsk.h>

#include "link/sctp/packet.h"
#include "xhlr/maps.h"

#define PORT_TX_FRAMES 1024U
/* Bytes of locked memory that a port needs for sending. */
#define PORT_TX_MEMORY ((uint64_t)PORT_TX_FRAMES * XSK_UMEM__DEFAULT_FRAME_SIZE)

struct port_queue {
	uint8_t *frames; /* those for receiving first */
	size_t size;
	struct xsk_umem *umem;
	struct xsk_socket *socket;
	struct xsk_ring_prod fill;
	struct xsk_ring_cons rx;
	struct xsk_ring_prod tx;
	struct xsk_ring_cons completion;
};

typedef void port_receive(struct bytes packet);

struct port_receiver {
	uint32_t frames; /* for each queue; a power of two */
	int socket_map;  /* the XSKMAP, by queue, into which a program redirects */
	port_receive *receive;
};

struct port {
	struct port_receiver receiver; /* with no frames if the port only sends */
	uint32_t queue_count;          /* 0: closed */
	struct port_queue queues[XHLR_QUEUES_MAX];
	/* We send on the first queue. */
	uint32_t free_count;
	uint64_t free[PORT_TX_FRAMES];
};

/* Needs CAP_NET_RAW. With no receiver, the port only sends. Close it also if this fails. */
int port_open(struct port *port, const char *interface, const struct port_receiver *receiver,
              struct error *error);
void port_close(struct port *port);
/* Hands what has arrived to the receiver. Returns the number of packets. */
size_t port_poll(struct port *port);
/* Queues a packet for the neighbour in to->hop. Returns false if the queue is full. */
bool port_transmit(struct port *port, const struct sctp_path *to, struct bytes packet);
/* Returns false if the interface is up but has not taken everything yet. */
bool port_flush(struct port *port);
