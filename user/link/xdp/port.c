#include "link/xdp/port.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <linux/if_link.h>
#include <sys/mman.h>
#include <unistd.h>

#include "link/xdp/frame.h"
#include "link/xdp/interface.h"
#include "util/counters.h"

#define FRAME_SIZE ((uint64_t)XSK_UMEM__DEFAULT_FRAME_SIZE)
#define UMEM_SIZE(q) (((q)->port->rx_frames + PORT_TX_FRAMES) * FRAME_SIZE)
/* The kernel frees a killed daemon's hold on a queue a little after its death. */
#define BIND_TRIES 100
#define BIND_PAUSE_US 20000

static void receive_frame(struct port *port, const uint8_t *frame)
{
	struct sctp_path from;
	struct bytes packet = frame_read(frame, &from);

	from.hop.interface = port->number;
	port->receive(port->context, &from, packet);
}

static void give_to_kernel(struct port_queue *q, uint64_t address)
{
	uint32_t index;

	/* The fill ring has a place for every receive frame. */
	OSMO_ASSERT(xsk_ring_prod__reserve(&q->fill, 1, &index));
	*xsk_ring_prod__fill_addr(&q->fill, index) = address - address % FRAME_SIZE;
	xsk_ring_prod__submit(&q->fill, 1);
}

static size_t receive(struct port_queue *q)
{
	uint32_t index;
	uint32_t count = xsk_ring_cons__peek(&q->rx, q->port->rx_frames, &index);

	for (uint32_t i = 0; i < count; i++) {
		uint64_t address = xsk_ring_cons__rx_desc(&q->rx, index + i)->addr;

		receive_frame(q->port, q->frames + address);
		give_to_kernel(q, address);
	}
	xsk_ring_cons__release(&q->rx, count);
	return count;
}

static int on_readable(struct osmo_fd *fd, unsigned what)
{
	receive(fd->data);
	return 0;
}

size_t port_poll(struct port *port)
{
	size_t count = 0;

	for (uint32_t i = 0; i < port->queue_count; i++)
		count += receive(&port->queues[i]);
	return count;
}

static void close_queue(struct port_queue *q)
{
	if (q->fd.cb)
		osmo_fd_unregister(&q->fd);
	if (q->socket)
		xsk_socket__delete(q->socket);
	if (q->umem)
		xsk_umem__delete(q->umem);
	if (q->frames)
		munmap(q->frames, UMEM_SIZE(q));
	*q = (struct port_queue){ .port = q->port };
}

static int bind_queue(struct port_queue *q, const char *interface, uint32_t id, bool generic)
{
	const struct xsk_umem_config umem = { .fill_size = 2 * q->port->rx_frames,
		                              .comp_size = PORT_TX_FRAMES,
		                              .frame_size = FRAME_SIZE };
	/* Copy mode: zero-copy would put all of the queue's traffic into our few frames. */
	const struct xsk_socket_config config = {
		.rx_size = q->port->rx_frames,
		.tx_size = PORT_TX_FRAMES,
		.libxdp_flags = XSK_LIBXDP_FLAGS__INHIBIT_PROG_LOAD,
		.xdp_flags = generic ? XDP_FLAGS_SKB_MODE : XDP_FLAGS_DRV_MODE,
		.bind_flags = XDP_COPY,
	};
	void *frames = mmap(NULL, UMEM_SIZE(q), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS,
	                    -1, 0);
	int code;

	if (frames == MAP_FAILED)
		return -errno;
	q->frames = memset(frames, 0, UMEM_SIZE(q)); /* no page faults later */
	code = xsk_umem__create(&q->umem, frames, UMEM_SIZE(q), &q->fill, &q->completion, &umem);
	if (!code)
		code = xsk_socket__create(&q->socket, interface, id, q->umem, &q->rx, &q->tx,
		                          &config);
	if (code)
		close_queue(q);
	return code;
}

static int open_queue(struct port *port, const char *interface, uint32_t id, bool generic,
                      int socket_map)
{
	struct port_queue *q = &port->queues[id];
	int code;

	q->port = port;
	code = bind_queue(q, interface, id, generic);
	for (int i = 0; code == -EBUSY && i < BIND_TRIES; i++) {
		usleep(BIND_PAUSE_US);
		code = bind_queue(q, interface, id, generic);
	}
	if (code)
		return code;
	for (uint32_t i = 0; i < q->port->rx_frames; i++)
		give_to_kernel(q, i * FRAME_SIZE);
	osmo_fd_setup(&q->fd, xsk_socket__fd(q->socket), OSMO_FD_READ, on_readable, q, 0);
	osmo_fd_register(&q->fd);
	return bpf_map_update_elem(socket_map, &(uint32_t){ port->number * XHLR_QUEUES_MAX + id },
	                           &q->fd.fd, BPF_ANY);
}

int port_open(struct port *port, const char *interface, bool generic, int socket_map,
              struct error *error)
{
	uint32_t queues = interface_queues(interface);

	if (queues > XHLR_QUEUES_MAX)
		return fail(error, "%s has %u receive queues; lower them to %u with ethtool -L",
		            interface, queues, XHLR_QUEUES_MAX);
	while (port->queue_count < queues) {
		uint32_t id = port->queue_count++;
		int code = open_queue(port, interface, id, generic, socket_map);

		if (code)
			return fail(error, "cannot open an AF_XDP socket on queue %u of %s: %s", id,
			            interface, strerror(-code));
	}
	for (; port->free_count < PORT_TX_FRAMES; port->free_count++)
		port->free[port->free_count] = (port->rx_frames + port->free_count) * FRAME_SIZE;
	return 0;
}

void port_close(struct port *port)
{
	while (port->queue_count)
		close_queue(&port->queues[--port->queue_count]);
}

static void reclaim_frames(struct port *port)
{
	struct xsk_ring_cons *completion = &port->queues[0].completion;
	uint32_t index;
	uint32_t count = xsk_ring_cons__peek(completion, PORT_TX_FRAMES, &index);

	for (uint32_t i = 0; i < count; i++)
		port->free[port->free_count++] = *xsk_ring_cons__comp_addr(completion, index + i);
	xsk_ring_cons__release(completion, count);
}

bool port_flush(struct port *port)
{
	struct port_queue *q = &port->queues[0];
	uint32_t taken = LOAD(*q->tx.consumer);

	/* One call sends a small batch, so call while that makes headway. */
	while (taken != *q->tx.producer) {
		if (sendto(q->fd.fd, NULL, 0, MSG_DONTWAIT, NULL, 0) < 0 &&
		    (errno == ENETDOWN || errno == ENXIO))
			return true;
		reclaim_frames(port);
		if (taken == LOAD(*q->tx.consumer))
			return false;
		taken = LOAD(*q->tx.consumer);
	}
	return true;
}

void port_transmit(struct port *port, const struct sctp_path *to, struct bytes packet)
{
	struct port_queue *q = &port->queues[0];
	struct xdp_desc *descriptor;
	uint32_t index;

	if (!port->free_count) {
		port_flush(port);
		reclaim_frames(port);
	}
	if (!port->free_count || !xsk_ring_prod__reserve(&q->tx, 1, &index)) {
		counters.sctp_transmit_failed++;
		return;
	}
	descriptor = xsk_ring_prod__tx_desc(&q->tx, index);
	*descriptor = (struct xdp_desc){ .addr = port->free[--port->free_count] };
	descriptor->len = frame_write(q->frames + descriptor->addr, to, packet);
	xsk_ring_prod__submit(&q->tx, 1);
}
