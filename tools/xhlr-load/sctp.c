/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Just enough of an SCTP client for a load generator. It keeps to the HLR's window, reports gaps
 * and retransmits, but has no congestion control: overloading the HLR is its job. */
#include <stdlib.h>

#include "link/xdp/frame.h"
#include "wire.h"

/* Chunks in flight, in each direction. */
#define SLOTS (2 * WINDOW_MAX)
#define CHUNK_MAX 304
#define PACKET_MAX 1480
#define GAPS_MAX 64
#define OUR_WINDOW (16U << 20)
#define RESEND_AFTER (2 * MILLISECONDS)
#define RTO (100 * MILLISECONDS)
#define CONNECT_TIMEOUT (10 * SECONDS)

enum state {
	COOKIE_WAIT,
	COOKIE_ECHOED,
	AWAITING_ASP,
	ACTIVE,
	ABORTED,
};

struct flight {
	uint64_t sent_at;
	uint8_t chunk[CHUNK_MAX];
};

struct association {
	enum state state;
	uint16_t port;
	uint32_t peer_tag;
	uint32_t next_tsn, acked_tsn, peer_rwnd, flight_bytes;
	uint16_t ssn[2];
	uint64_t progress_at;
	uint32_t cumulative_tsn, highest_tsn;
	uint32_t unacknowledged; /* packets */
	uint32_t bundled;
	struct sctp_packet packet;
	bool received[SLOTS];
	struct flight flights[SLOTS];
};

static const struct options *options;
static struct wire wire;
static struct association *associations;
static FILE *diverted;
static uint64_t now, retransmissions;

static void start_packet(struct association *a)
{
	sctp_packet_start(&a->packet, a->port, options->target.port, a->peer_tag, PACKET_MAX);
	a->bundled = 0;
}

static void write_frame(struct bytes packet)
{
	uint8_t frame[XHLR_FRAME_MAX];
	uint32_t len = frame_write(frame, &wire.path, packet);

	fwrite((const uint32_t[]){ 0, 0, len, len }, sizeof(uint32_t), 4, diverted);
	fwrite(frame, len, 1, diverted);
}

static void flush_packet(struct association *a)
{
	if (a->packet.len > SCTP_HEADER_LEN && diverted)
		write_frame(sctp_packet_finish(&a->packet));
	else if (a->packet.len > SCTP_HEADER_LEN)
		port_transmit(&wire.port, &wire.path, sctp_packet_finish(&a->packet));
	start_packet(a);
}

static void send_chunk(struct association *a, uint8_t type, struct bytes value)
{
	flush_packet(a);
	sctp_packet_add(&a->packet, type << 8, value);
	flush_packet(a);
}

static void add_sack(struct association *a)
{
	uint8_t sack[12 + 4 * GAPS_MAX] = { 0 };
	uint32_t gaps = 0;

	for (uint32_t offset = 2; offset <= a->highest_tsn - a->cumulative_tsn; offset++) {
		if (!a->received[(a->cumulative_tsn + offset) % SLOTS])
			continue;
		if (!a->received[(a->cumulative_tsn + offset - 1) % SLOTS]) {
			if (gaps == GAPS_MAX)
				break;
			store16(sack + 12 + 4 * gaps++, offset);
		}
		store16(sack + 10 + 4 * gaps, offset);
	}
	store32(sack, a->cumulative_tsn);
	store32(sack + 4, OUR_WINDOW);
	store16(sack + 8, gaps);
	sctp_packet_add(&a->packet, CHUNK_SACK << 8, (struct bytes){ sack, 12 + 4 * gaps });
	a->unacknowledged -= MIN(a->unacknowledged, 2U);
}

/* As RFC 9260 6.2 has it, there is a SACK for every second packet received, in front of DATA. */
static void add_data(struct association *a, struct flight *f)
{
	struct bytes chunk = { f->chunk, load16(f->chunk + 2) };

	if (!sctp_packet_fits(&a->packet, chunk.len))
		flush_packet(a);
	if (!a->bundled && a->unacknowledged >= 2)
		add_sack(a);
	f->sent_at = now;
	sctp_packet_put(&a->packet, chunk);
	if (++a->bundled >= options->bundle)
		flush_packet(a);
}

static void send_message(struct association *a, uint16_t stream, struct bytes message)
{
	struct flight *f = &a->flights[a->next_tsn % SLOTS];

	OSMO_ASSERT(SCTP_DATA_HEADER_LEN + message.len <= CHUNK_MAX);
	if (a->next_tsn == a->acked_tsn + 1)
		a->progress_at = now;
	store32(f->chunk, DATA_FLAGS_WHOLE << 16 | (SCTP_DATA_HEADER_LEN + message.len));
	store32(f->chunk + 4, a->next_tsn++);
	store32(f->chunk + 8, stream << 16 | a->ssn[stream]++);
	store32(f->chunk + 12, M3UA_PPID);
	bytes_copy(f->chunk + SCTP_DATA_HEADER_LEN, message);
	a->flight_bytes += load16(f->chunk + 2);
	add_data(a, f);
}

static void resend(struct association *a, uint32_t first, uint32_t last)
{
	/* What another tool has replayed, we no longer have. */
	for (uint32_t tsn = first; !options->pcap && !tsn_after(tsn, last); tsn++) {
		struct flight *f = &a->flights[tsn % SLOTS];

		if (now - f->sent_at >= RESEND_AFTER) {
			retransmissions++;
			add_data(a, f);
		}
	}
}

static void receive_sack(struct association *a, struct bytes chunk)
{
	uint32_t tsn = load32(chunk.data + 4), missing = tsn + 1;

	if (tsn_after(a->acked_tsn, tsn) || !tsn_after(a->next_tsn, tsn))
		return;
	a->peer_rwnd = load32(chunk.data + 8);
	for (; a->acked_tsn != tsn; a->progress_at = now)
		a->flight_bytes -= load16(a->flights[++a->acked_tsn % SLOTS].chunk + 2);
	for (size_t i = 0; i < load16(chunk.data + 12) && 20 + 4 * i <= chunk.len; i++) {
		resend(a, missing, tsn + load16(chunk.data + 16 + 4 * i) - 1);
		missing = tsn + load16(chunk.data + 18 + 4 * i) + 1;
	}
}

static void receive_m3ua(struct association *a, struct bytes message)
{
	struct m3ua_message m;
	struct m3ua_writer w;
	struct m3ua_data data;

	if (m3ua_decode(&m, message) || m.kind == M3UA_KIND(MGMT, ERR))
		a->state = ABORTED;
	else if (m.kind == M3UA_KIND(XFER, DATA) && !m3ua_decode_data(&data, &m))
		traffic_receive(a - associations, data.user_data);
	else if (m.kind == M3UA_KIND(ASPSM, UP_ACK))
		send_message(a, 0, target_asp_message(&options->target, &w, true));
	else if (m.kind == M3UA_KIND(ASPTM, ACTIVE_ACK))
		a->state = ACTIVE;
}

/* Dialogues do not depend on each other, so a message need not wait for an earlier one. */
static void receive_data(struct association *a, struct bytes chunk)
{
	uint32_t tsn = load32(chunk.data + 4);

	if (tsn - a->cumulative_tsn - 1 >= SLOTS - 1 || a->received[tsn % SLOTS])
		return;
	a->received[tsn % SLOTS] = true;
	if (tsn_after(tsn, a->highest_tsn))
		a->highest_tsn = tsn;
	while (a->received[(a->cumulative_tsn + 1) % SLOTS])
		a->received[++a->cumulative_tsn % SLOTS] = false;
	receive_m3ua(a, (struct bytes){ chunk.data + SCTP_DATA_HEADER_LEN,
	                                chunk.len - SCTP_DATA_HEADER_LEN });
}

static void receive_init_ack(struct association *a, struct bytes chunk)
{
	struct bytes rest = { chunk.data + 20, chunk.len - 20 }, param;

	a->peer_tag = load32(chunk.data + 4);
	a->peer_rwnd = load32(chunk.data + 8);
	a->cumulative_tsn = a->highest_tsn = load32(chunk.data + 16) - 1;
	a->state = COOKIE_ECHOED;
	while (sctp_next(&rest, &param))
		if (load16(param.data) == PARAM_STATE_COOKIE)
			send_chunk(a, CHUNK_COOKIE_ECHO,
			           (struct bytes){ param.data + 4, param.len - 4 });
}

static void receive_chunk(struct association *a, struct bytes chunk)
{
	uint8_t type = chunk.data[0];
	struct m3ua_writer w;

	if (type == CHUNK_DATA && chunk.len > SCTP_DATA_HEADER_LEN) {
		receive_data(a, chunk);
	} else if (type == CHUNK_SACK && chunk.len >= SCTP_SACK_HEADER_LEN) {
		receive_sack(a, chunk);
	} else if (type == CHUNK_INIT_ACK && chunk.len >= 20 && a->state == COOKIE_WAIT) {
		receive_init_ack(a, chunk);
	} else if (type == CHUNK_COOKIE_ACK && a->state == COOKIE_ECHOED) {
		a->state = AWAITING_ASP;
		send_message(a, 0, target_asp_message(&options->target, &w, false));
	} else if (type == CHUNK_HEARTBEAT) {
		send_chunk(a, CHUNK_HEARTBEAT_ACK, (struct bytes){ chunk.data + 4, chunk.len - 4 });
	} else if (type == CHUNK_ABORT || type == CHUNK_SHUTDOWN) {
		a->state = ABORTED;
	}
}

static void receive_packet(struct bytes packet)
{
	uint16_t index = load16(packet.data + 2) - wire.first_port;
	struct bytes rest = { packet.data + SCTP_HEADER_LEN, packet.len - SCTP_HEADER_LEN }, chunk;
	bool has_data = false;

	if (index >= options->associations || packet.len > SCTP_PACKET_MAX ||
	    !sctp_checksum_good(packet))
		return;
	while (sctp_next(&rest, &chunk)) {
		has_data |= chunk.data[0] == CHUNK_DATA;
		receive_chunk(&associations[index], chunk);
	}
	associations[index].unacknowledged += has_data;
}

/* SACKs that found no DATA to ride on are sent as one. */
static int service(struct association *a, struct error *error)
{
	if (a->next_tsn != a->acked_tsn + 1 && now - a->progress_at > RTO) {
		a->progress_at = now;
		resend(a, a->acked_tsn + 1,
		       a->acked_tsn + MIN(a->next_tsn - a->acked_tsn - 1, 128U));
	}
	flush_packet(a);
	if (a->unacknowledged >= 2) {
		add_sack(a);
		a->unacknowledged = 0;
		flush_packet(a);
	}
	if (a->state == ABORTED)
		return fail(error, "the HLR has refused or ended an association");
	return 0;
}

static int sctp_poll(uint64_t time, struct error *error)
{
	static uint64_t received_at;

	now = time;
	for (int i = 0; i < options->associations; i++) {
		/* A single packet is acknowledged after a delay. */
		associations[i].unacknowledged <<= now - received_at > RTO / 10;
		if (service(&associations[i], error))
			return -1;
	}
	port_flush(&wire.port);
	if (port_poll(&wire.port))
		received_at = now;
	return 0;
}

static bool sctp_has_room(uint32_t index)
{
	const struct association *a = &associations[index];

	return (!a->flight_bytes || a->flight_bytes + CHUNK_MAX <= a->peer_rwnd) &&
	       a->next_tsn - a->acked_tsn < XHLR_TSN_WINDOW / 2;
}

static void sctp_put(uint32_t index, struct bytes sccp)
{
	struct m3ua_data data = target_data(&options->target, index, sccp);
	struct m3ua_writer w;

	send_message(&associations[index], 1, m3ua_encode_data(&w, &data));
}

static void sctp_close(void)
{
	for (int i = 0; i < options->associations; i++) {
		if (associations[i].peer_tag)
			send_chunk(&associations[i], CHUNK_ABORT, (struct bytes){ 0 });
		associations[i].peer_tag = 0;
	}
	port_flush(&wire.port);
}

void sctp_divert(FILE *pcap)
{
	if (pcap && associations->unacknowledged)
		add_sack(associations);
	flush_packet(associations);
	diverted = pcap;
}

uint64_t sctp_retransmissions(void)
{
	return retransmissions;
}

static void send_init(struct association *a)
{
	uint8_t init[16];

	store32(init, random32() | 1);
	store32(init + 4, OUR_WINDOW);
	store32(init + 8, 2 << 16 | 2);
	store32(init + 12, a->next_tsn);
	a->state = COOKIE_WAIT;
	a->peer_tag = 0;
	send_chunk(a, CHUNK_INIT, (struct bytes){ init, sizeof(init) });
}

static int connect_one(struct association *a, struct error *error)
{
	uint64_t start = monotonic_now(), tried_at = 0;

	while (a->state != ACTIVE) {
		if (sctp_poll(monotonic_now(), error))
			return -1;
		if (now > start + CONNECT_TIMEOUT)
			return fail(error, "no answer from %s", options->target.address_text);
		if (a->state < AWAITING_ASP && now > tried_at + SECONDS) {
			tried_at = now;
			send_init(a);
		}
	}
	return 0;
}

const struct carrier *sctp_carrier(const struct options *o, struct error *error)
{
	static const struct carrier carrier = {
		.has_room = sctp_has_room, .put = sctp_put, .poll = sctp_poll, .close = sctp_close
	};

	options = o;
	if (wire_open(&wire, o, receive_packet, error))
		return NULL;
	associations = resident(o->associations * sizeof(*associations));
	for (int i = 0; i < o->associations; i++) {
		associations[i].port = wire.first_port + i;
		associations[i].acked_tsn = random32();
		associations[i].next_tsn = associations[i].acked_tsn + 1;
	}
	for (int i = 0; i < o->associations; i++) {
		if (connect_one(&associations[i], error)) {
			sctp_close();
			return NULL;
		}
	}
	return &carrier;
}
