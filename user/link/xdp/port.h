/* AF_XDP sockets on every queue of an interface, carrying SCTP. */
#pragma once

#include <osmocom/core/select.h>
#include <xdp/xsk.h>

#include "link/sctp/packet.h"
#include "xhlr/maps.h"

#define PORT_TX_FRAMES 1024U

struct port_queue {
	struct port *port;
	struct osmo_fd fd;
	uint8_t *frames;
	struct xsk_umem *umem;
	struct xsk_socket *socket;
	struct xsk_ring_prod fill;
	struct xsk_ring_cons rx;
	struct xsk_ring_prod tx;
	struct xsk_ring_cons completion;
};

struct port {
	uint32_t number;    /* among the interfaces */
	uint32_t rx_frames; /* for each queue; a power of two */
	void (*receive)(void *context, struct sctp_path *from, struct bytes packet);
	void *context;

	uint32_t queue_count;
	struct port_queue queues[XHLR_QUEUES_MAX];
	/* We send on the first queue. */
	uint32_t free_count;
	uint64_t free[PORT_TX_FRAMES];
};

/* The caller has set the first four members. */
int port_open(struct port *port, const char *interface, bool generic, int socket_map,
              struct error *error);
void port_close(struct port *port);
/* For a caller that runs no main loop. Returns the number of packets. */
size_t port_poll(struct port *port);
void port_transmit(struct port *port, const struct sctp_path *to, struct bytes packet);
/* Returns false if the interface is up but has not taken everything yet. */
bool port_flush(struct port *port);
