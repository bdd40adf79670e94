/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/xdp/port.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include "link/xdp/driver.h"
#include "link/xdp/frame.h"

#define FRAME_SIZE ((uint64_t)XSK_UMEM__DEFAULT_FRAME_SIZE)
/* The kernel frees a killed daemon's hold on a queue a little after its death. */
#define BIND_TRIES 100
#define BIND_PAUSE_US 20000

static void give_to_kernel(struct port_queue *q, uint64_t address)
{
	uint32_t index;
	uint32_t reserved = xsk_ring_prod__reserve(&q->fill, 1, &index);

	/* The fill ring has a place for every receive frame. */
	OSMO_ASSERT(reserved);
	*xsk_ring_prod__fill_addr(&q->fill, index) = address - address % FRAME_SIZE;
	xsk_ring_prod__submit(&q->fill, 1);
}

static size_t receive(const struct port_receiver *receiver, struct port_queue *q)
{
	uint32_t index;
	uint32_t count = xsk_ring_cons__peek(&q->rx, receiver->frames, &index);

	for (uint32_t i = 0; i < count; i++) {
		uint64_t address = xsk_ring_cons__rx_desc(&q->rx, index + i)->addr;
		struct sctp_path from;
		struct bytes packet = frame_read(q->frames + address, &from);

		receiver->receive(packet);
		give_to_kernel(q, address);
	}
	xsk_ring_cons__release(&q->rx, count);
	return count;
}

size_t port_poll(struct port *port)
{
	size_t count = 0;

	for (uint32_t i = 0; i < port->queue_count; i++)
		count += receive(&port->receiver, &port->queues[i]);
	return count;
}

static void close_queue(struct port_queue *q)
{
	if (q->socket)
		xsk_socket__delete(q->socket);
	if (q->umem)
		xsk_umem__delete(q->umem);
	if (q->frames)
		munmap(q->frames, q->size);
	*q = (struct port_queue){ 0 };
}

static int bind_queue(struct port *port, const char *interface, uint32_t id)
{
	struct port_queue *q = &port->queues[id];
	uint32_t rx_frames = port->receiver.frames;
	uint32_t tx_frames = id == 0 ? PORT_TX_FRAMES : 0;
	/* Neither ring may be empty. */
	const struct xsk_umem_config umem = { .fill_size = MAX(2 * rx_frames, 1U),
		                              .comp_size = MAX(tx_frames, 1U),
		                              .frame_size = FRAME_SIZE };
	/* Zero-copy would put all of the queue's traffic into our few frames. */
	const struct xsk_socket_config config = {
		.rx_size = rx_frames,
		.tx_size = tx_frames,
		.libxdp_flags = XSK_LIBXDP_FLAGS__INHIBIT_PROG_LOAD,
		.bind_flags = XDP_COPY,
	};
	size_t size = (rx_frames + tx_frames) * FRAME_SIZE;
	void *frames = mmap(NULL, size, PROT_READ | PROT_WRITE,
	                    MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
	int code;

	if (frames == MAP_FAILED)
		return -errno;
	*q = (struct port_queue){ .frames = frames, .size = size };
	code = xsk_umem__create(&q->umem, frames, size, &q->fill, &q->completion, &umem);
	if (!code)
		code = xsk_socket__create(&q->socket, interface, id, q->umem,
		                          rx_frames ? &q->rx : NULL, tx_frames ? &q->tx : NULL,
		                          &config);
	if (code)
		close_queue(q);
	return code;
}

static int open_next_queue(struct port *port, const char *interface)
{
	uint32_t id = port->queue_count;
	struct port_queue *q = &port->queues[id];
	int code = bind_queue(port, interface, id);
	int fd;

	for (int i = 0; code == -EBUSY && i < BIND_TRIES; i++) {
		usleep(BIND_PAUSE_US);
		code = bind_queue(port, interface, id);
	}
	if (code)
		return code;
	port->queue_count++;
	if (!port->receiver.frames)
		return 0;
	for (uint32_t i = 0; i < port->receiver.frames; i++)
		give_to_kernel(q, i * FRAME_SIZE);
	fd = xsk_socket__fd(q->socket);
	return bpf_map_update_elem(port->receiver.socket_map, &id, &fd, BPF_ANY);
}

int port_open(struct port *port, const char *interface, const struct port_receiver *receiver,
              struct error *error)
{
	uint32_t queues = receiver ? driver_queues(interface) : 1;

	if (queues > XHLR_QUEUES_MAX)
		return fail(error, "%s has %u receive queues; lower them to %u with ethtool -L",
		            interface, queues, XHLR_QUEUES_MAX);
	port->receiver = receiver ? *receiver : (struct port_receiver){ 0 };
	while (port->queue_count < (queues ? queues : XHLR_QUEUES_MAX)) {
		uint32_t id = port->queue_count;
		int code = open_next_queue(port, interface);

		/* Where the driver does not count its queues, the kernel says when they end. */
		if (code == -EINVAL && !queues && id > 0)
			break;
		if (code)
			return fail(error, "cannot open an AF_XDP socket on queue %u of %s: %s", id,
			            interface, strerror(-code));
	}
	for (port->free_count = 0; port->free_count < PORT_TX_FRAMES; port->free_count++)
		port->free[port->free_count] =
			(port->receiver.frames + port->free_count) * FRAME_SIZE;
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
	uint32_t index = 0;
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
		if (sendto(xsk_socket__fd(q->socket), NULL, 0, MSG_DONTWAIT, NULL, 0) < 0 &&
		    (errno == ENETDOWN || errno == ENXIO))
			return true;
		reclaim_frames(port);
		if (taken == LOAD(*q->tx.consumer))
			return false;
		taken = LOAD(*q->tx.consumer);
	}
	return true;
}

bool port_transmit(struct port *port, const struct sctp_path *to, struct bytes packet)
{
	struct port_queue *q = &port->queues[0];
	struct xdp_desc *descriptor;
	uint32_t index;

	if (!port->free_count) {
		port_flush(port);
		reclaim_frames(port);
	}
	if (!port->free_count || !xsk_ring_prod__reserve(&q->tx, 1, &index))
		return false;
	descriptor = xsk_ring_prod__tx_desc(&q->tx, index);
	*descriptor = (struct xdp_desc){ .addr = port->free[--port->free_count] };
	descriptor->len = frame_write(q->frames + descriptor->addr, to, packet);
	xsk_ring_prod__submit(&q->tx, 1);
	return true;
}
