/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "transport.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/filter.h>
#include <poll.h>
#include <unistd.h>
#include <usrsctp.h>

#include "link/m3ua/codec.h"

#define BUFFER_SIZE (4 << 20)
#define POLL_MS 5
#define POLL_PACKETS 64
#define CONNECT_TIMEOUT (10 * SECONDS)
#define CLOSE_TIMEOUT (3 * SECONDS)

static int on_output(void *transport, void *packet, size_t len, uint8_t tos, uint8_t dont_fragment)
{
	struct transport *t = transport;

	if (!impair_packet(&t->impairment, TO_HLR, packet, len))
		return 0;
	pcap_add_sctp(t->pcap, t->local, t->remote.sin_addr.s_addr, (struct bytes){ packet, len });
	send(t->raw, packet, len, 0);
	return 0;
}

/* Where the kernel has SCTP, it would abort an association that it does not know. A listening
 * socket whose filter takes nothing keeps it quiet on our port. */
static int shield_port(uint16_t port)
{
	struct sock_filter drop = BPF_STMT(BPF_RET | BPF_K, 0);
	struct sock_fprog filter = { .len = 1, .filter = &drop };
	struct sockaddr_in local = { .sin_family = AF_INET, .sin_port = htons(port) };
	int fd = access("/proc/net/sctp", F_OK) ? -1 : socket(AF_INET, SOCK_STREAM, IPPROTO_SCTP);

	if (fd >= 0 && (setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter)) ||
	                bind(fd, (struct sockaddr *)&local, sizeof(local)) || listen(fd, 1)))
		perror("xhlr-sim: the kernel's SCTP may disturb the association");
	return fd;
}

static int open_raw(struct transport *t, struct error *error)
{
	struct sockaddr_in local = { 0 };

	t->port = 20000 + random32() % 10000;
	t->shield = shield_port(t->port);
	t->raw = socket(AF_INET, SOCK_RAW, IPPROTO_SCTP);
	if (t->raw < 0)
		return fail(error, "a raw socket needs root: %s", strerror(errno));
	setsockopt(t->raw, SOL_SOCKET, SO_RCVBUFFORCE, &(int){ BUFFER_SIZE }, sizeof(int));
	if (connect(t->raw, (struct sockaddr *)&t->remote, sizeof(t->remote)))
		return fail(error, "%s: %s", inet_ntoa(t->remote.sin_addr), strerror(errno));
	getsockname(t->raw, (struct sockaddr *)&local, &(socklen_t){ sizeof(local) });
	t->local = local.sin_addr.s_addr;
	return 0;
}

#define SET_OPTION(t, level, name, ...) \
	usrsctp_setsockopt((t)->socket, level, name, &(__VA_ARGS__), sizeof(__VA_ARGS__))

/* Timers as short as signalling networks set them. */
static void set_options(struct transport *t)
{
	usrsctp_set_non_blocking(t->socket, 1);
	SET_OPTION(t, SOL_SOCKET, SO_SNDBUF, (int){ BUFFER_SIZE });
	SET_OPTION(t, IPPROTO_SCTP, SCTP_NODELAY, (int){ 1 });
	SET_OPTION(t, IPPROTO_SCTP, SCTP_RTOINFO,
	           (struct sctp_rtoinfo){ .srto_initial = 300, .srto_min = 60, .srto_max = 1000 });
	SET_OPTION(t, IPPROTO_SCTP, SCTP_DELAYED_SACK,
	           (struct sctp_sack_info){ .sack_delay = 20, .sack_freq = 2 });
	SET_OPTION(t, IPPROTO_SCTP, SCTP_EVENT,
	           (struct sctp_event){ .se_type = SCTP_ASSOC_CHANGE, .se_on = 1 });
}

int transport_connect(struct transport *t, struct error *error)
{
	struct sockaddr_conn address = { .sconn_family = AF_CONN, .sconn_addr = t };

	if (open_raw(t, error))
		return -1;
	usrsctp_init_nothreads(0, on_output, NULL);
	/* Or it refuses the 513th message, and the HLR may have 1,024 requests open. */
	usrsctp_sysctl_set_sctp_max_chunks_on_queue(BUFFER_SIZE / SCTP_DATA_HEADER_LEN);
	usrsctp_register_address(t);
	t->socket = usrsctp_socket(AF_CONN, SOCK_STREAM, IPPROTO_SCTP, NULL, NULL, 0, NULL);
	if (!t->socket)
		return fail(error, "usrsctp: %s", strerror(errno));
	set_options(t);
	t->ticked_at = monotonic_now();
	address.sconn_port = htons(t->port);
	usrsctp_bind(t->socket, (struct sockaddr *)&address, sizeof(address));
	address.sconn_port = t->remote.sin_port;
	usrsctp_connect(t->socket, (struct sockaddr *)&address, sizeof(address));

	for (uint64_t end = monotonic_now() + CONNECT_TIMEOUT; !t->established;)
		if (!transport_poll(t) || monotonic_now() > end)
			return fail(error, "no SCTP association with %s:%u: %s",
			            inet_ntoa(t->remote.sin_addr), ntohs(t->remote.sin_port),
			            t->closed ? "refused" : "no answer");
	return 0;
}

int transport_send(struct transport *t, uint16_t stream, struct bytes message)
{
	struct sctp_sndinfo info = { .snd_sid = stream, .snd_ppid = htonl(M3UA_PPID) };

	if (usrsctp_sendv(t->socket, message.data, message.len, NULL, 0, &info, sizeof(info),
	                  SCTP_SENDV_SNDINFO, 0) < 0)
		return -errno;
	return 0;
}

static void read_packets(struct transport *t)
{
	uint8_t ip[65536];
	ssize_t len;

	for (int i = 0; i < POLL_PACKETS && (len = recv(t->raw, ip, sizeof(ip), MSG_DONTWAIT)) > 0;
	     i++) {
		uint8_t *packet = ip + 4L * (ip[0] & 0x0f);

		len -= packet - ip;
		if (len < SCTP_HEADER_LEN || load16(packet + 2) != t->port)
			continue;
		pcap_add_sctp(t->pcap, t->remote.sin_addr.s_addr, t->local,
		              (struct bytes){ packet, len });
		if (impair_packet(&t->impairment, FROM_HLR, packet, len))
			usrsctp_conninput(t, packet, len, 0);
	}
}

static void read_messages(struct transport *t)
{
	union {
		uint8_t bytes[M3UA_MESSAGE_MAX];
		struct sctp_assoc_change change;
	} in;

	for (;;) {
		socklen_t none = 0;
		unsigned info_type;
		int flags = 0;
		ssize_t len = usrsctp_recvv(t->socket, &in, sizeof(in), NULL, NULL, NULL, &none,
		                            &info_type, &flags);

		if (len <= 0)
			return;
		if (!(flags & MSG_NOTIFICATION))
			t->receive(t->context, (struct bytes){ in.bytes, len });
		else if (in.change.sac_state == SCTP_COMM_UP)
			t->established = true;
		else
			t->closed = true;
	}
}

bool transport_poll(struct transport *t)
{
	uint64_t elapsed;

	poll(&(struct pollfd){ .fd = t->raw, .events = POLLIN }, 1, POLL_MS);
	read_packets(t);
	elapsed = (monotonic_now() - t->ticked_at) / MILLISECONDS;
	t->ticked_at += elapsed * MILLISECONDS;
	if (elapsed)
		usrsctp_handle_timers(elapsed);
	read_messages(t);
	return !t->closed;
}

void transport_close(struct transport *t)
{
	uint64_t end = monotonic_now() + CLOSE_TIMEOUT;

	if (t->established && !t->closed) {
		usrsctp_shutdown(t->socket, SHUT_WR);
		while (transport_poll(t) && monotonic_now() < end)
			;
	}
	if (t->socket) {
		SET_OPTION(t, SOL_SOCKET, SO_LINGER, (struct linger){ .l_onoff = 1 });
		usrsctp_close(t->socket);
	}
	if (t->raw > 0)
		close(t->raw);
	if (t->shield > 0)
		close(t->shield);
}
