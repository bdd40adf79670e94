/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SCCP in IPA on TCP, for the socket link. */
#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <osmocom/gsm/protocol/ipaccess.h>
#include <unistd.h>

#include "load.h"

#define HEADER_LEN 3
#define BUFFER_SIZE (4U << 20)
#define TIMEOUT (5 * SECONDS)

struct buffer {
	size_t len;
	uint8_t bytes[BUFFER_SIZE];
};

static int fd = -1;
static const char *unit_name;
static bool accepted;
static struct buffer in, out;

static void put_frame(uint8_t protocol, struct bytes payload)
{
	OSMO_ASSERT(out.len + HEADER_LEN + payload.len <= BUFFER_SIZE);
	store16(out.bytes + out.len, payload.len);
	out.bytes[out.len + 2] = protocol;
	bytes_copy(out.bytes + out.len + HEADER_LEN, payload);
	out.len += HEADER_LEN + payload.len;
}

static void put_control(uint8_t type)
{
	put_frame(IPAC_PROTO_IPACCESS, (struct bytes){ &type, 1 });
}

static void receive_control(uint8_t type)
{
	uint8_t identity[64] = { IPAC_MSGT_ID_RESP, [3] = IPAC_IDTAG_UNITNAME };
	size_t len = osmo_strlcpy((char *)identity + 4, unit_name, sizeof(identity) - 4) + 1;

	if (type == IPAC_MSGT_PING) {
		put_control(IPAC_MSGT_PONG);
	} else if (type == IPAC_MSGT_ID_GET) {
		store16(identity + 1, 1 + len);
		put_frame(IPAC_PROTO_IPACCESS,
		          (struct bytes){ identity, MIN(4 + len, sizeof(identity)) });
	} else if (type == IPAC_MSGT_ID_ACK && !accepted) {
		put_control(IPAC_MSGT_ID_ACK);
		accepted = true;
	}
}

static void consume(struct buffer *b, size_t len)
{
	memmove(b->bytes, b->bytes + len, b->len -= len);
}

static void read_frames(void)
{
	size_t at = 0;

	while (at + HEADER_LEN <= in.len && at + HEADER_LEN + load16(in.bytes + at) <= in.len) {
		struct bytes payload = { in.bytes + at + HEADER_LEN, load16(in.bytes + at) };

		if (in.bytes[at + 2] == IPAC_PROTO_SCCP)
			traffic_receive(0, payload);
		else if (in.bytes[at + 2] == IPAC_PROTO_IPACCESS && payload.len)
			receive_control(payload.data[0]);
		at += HEADER_LEN + payload.len;
	}
	consume(&in, at);
}

static int ipa_poll(uint64_t now, struct error *error)
{
	ssize_t len = out.len ? send(fd, out.bytes, out.len, MSG_DONTWAIT | MSG_NOSIGNAL) : 0;

	if (len > 0)
		consume(&out, len);
	len = recv(fd, in.bytes + in.len, BUFFER_SIZE / 8, MSG_DONTWAIT);
	if (!len || (len < 0 && errno != EAGAIN))
		return fail(error, "the HLR has closed the connection");
	in.len += MAX(len, 0L);
	read_frames();
	return 0;
}

static bool ipa_has_room(uint32_t association)
{
	return out.len < BUFFER_SIZE / 4;
}

static void ipa_put(uint32_t association, struct bytes sccp)
{
	put_frame(IPAC_PROTO_SCCP, sccp);
}

static void ipa_close(void)
{
	close(fd);
	fd = -1;
}

const struct carrier *ipa_carrier(const struct options *options, struct error *error)
{
	static const struct carrier carrier = {
		.has_room = ipa_has_room, .put = ipa_put, .poll = ipa_poll, .close = ipa_close
	};
	struct sockaddr_in to = { .sin_family = AF_INET,
		                  .sin_port = htons(options->target.port),
		                  .sin_addr.s_addr = options->target.address };
	uint64_t end = monotonic_now() + TIMEOUT;

	unit_name = options->ipa_name;
	fd = socket(AF_INET, SOCK_STREAM, 0);
	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
	if (connect(fd, (struct sockaddr *)&to, sizeof(to))) {
		fail(error, "cannot connect to %s: %m", options->target.address_text);
		return NULL;
	}
	while (!accepted || out.len) {
		if (ipa_poll(0, error))
			return NULL;
		if (monotonic_now() > end) {
			fail(error, "the HLR does not accept the unit name '%s'", unit_name);
			return NULL;
		}
	}
	return &carrier;
}
