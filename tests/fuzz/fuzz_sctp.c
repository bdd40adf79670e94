/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Both halves of the SCTP endpoint, from Ethernet up, under any order of packets, timers and work
 * of the daemon. The harness supplies what a fuzzer cannot guess: checksums, tags and cookies.
 *
 * An operation's low bits choose the step; the others the path, the port and whether the daemon
 * runs.
 */
#include <linux/bpf.h>

#include "fastpath/rings.h"
#include "harness.h"
#include "host_xdp.h"
#include "link/xdp/frame.h"
#include "tests/unit/scratch.h"

enum {
	STEP_FRAME,
	STEP_CHUNKS,
	STEP_INIT,
	STEP_ECHO,
	STEP_MESSAGE,
	STEP_ACK,
	STEP_WAIT,
	STEP_SEND
};
enum {
	STEP_MASK = 7,
	SECOND_PATH = 8,
	PORT_SHIFT = 4,
	DAEMON_WAITS = 64,
	SHUT_DOWN = 128
};

#define FIRST_PORT 4000
#define PORTS 4 /* the last is a peer to which we connect */

static struct far_end {
	uint32_t our_tag;
	size_t cookie_len;
	uint8_t cookie[sizeof(struct sctp_cookie)];
} ends[PORTS];

static struct sccp_identity identity;
static struct fastpath fastpath;
static struct stack stack;
static uint64_t now;

static void note_chunk(struct far_end *end, struct bytes chunk)
{
	struct bytes param;

	if (chunk.data[0] != CHUNK_INIT && chunk.data[0] != CHUNK_INIT_ACK)
		return;
	end->our_tag = load32(chunk.data + 4);
	for (struct bytes rest = { chunk.data + 20, chunk.len - 20 }; sctp_next(&rest, &param);)
		if (load16(param.data) == PARAM_STATE_COOKIE)
			memcpy(end->cookie, param.data + 4, end->cookie_len = param.len - 4);
}

static void on_transmit(void *unused, const struct sctp_path *to, struct bytes packet)
{
	struct bytes rest = { packet.data + SCTP_HEADER_LEN, packet.len - SCTP_HEADER_LEN }, chunk;

	OSMO_ASSERT(sctp_checksum_good(packet) && packet.len <= stack.endpoint.packet_limit);
	OSMO_ASSERT(address_find(&stack.config->sctp.peers[0].addresses, &to->address) >= 0);
	while (sctp_next(&rest, &chunk))
		note_chunk(&ends[load16(packet.data + 2) % PORTS], chunk);
	OSMO_ASSERT(!rest.len);
}

static uint64_t on_flush(void *unused)
{
	return now;
}

static void run_daemon(void)
{
	rings_drain(fastpath.rings, fastpath.slot_count, NEVER, SIZE_MAX,
	            &(struct ring_reader){ stack_take_record, &stack });
	for (int rounds = 0; stack_service(&stack, now) <= now; rounds++)
		OSMO_ASSERT(rounds < 8); /* or the daemon would spin */
	for (const struct sctp_assoc *a = stack.endpoint.assocs;
	     a < stack.endpoint.assocs + fastpath.slot_count; a++) {
		if (a->state == SCTP_STATE_CLOSED)
			continue;
		OSMO_ASSERT(a->rx.next_tsn == a->shared->cumulative_tsn + 1);
		OSMO_ASSERT(a->tx.highest_tsn + 1 == (uint32_t)a->shared->sequence);
		OSMO_ASSERT(a->tx.highest_tsn != a->tx.cumulative_ack ||
		            a->shared->sent_bytes == a->tx.acked_bytes);
		OSMO_ASSERT(a->rx.held_bytes || a->rx.assembling ||
		            a->shared->asp_seen == a->shared->asp_done);
	}
}

static void frame_arrives(struct bytes frame)
{
	int verdict = host_xdp_run(&frame, now);
	struct sctp_path path;

	if (host_xdp_unmatched())
		stack_receive_unmatched(&stack, host_xdp_unmatched(), now);
	if (verdict == XDP_TX)
		on_transmit(NULL, &(struct sctp_path){ .address = stack.config->sctp.accepted[0] },
		            frame_read(frame.data, &path));
}

static uint16_t port_of(const struct step *step)
{
	return FIRST_PORT + (step->operation >> PORT_SHIFT) % PORTS;
}

static void send_chunks(const struct step *step, uint32_t tag, struct bytes head, struct bytes rest)
{
	const struct sctp_config *config = &stack.config->sctp;
	bool second = step->operation & SECOND_PATH;
	struct sctp_path path = { { config->accepted[second], .tags = { 0x81, 0, 0, 7 },
		                    .tags_len = 4 * second },
		                  config->locals.all[second] };
	static uint8_t frame[XHLR_FRAME_MAX + IPV6_HEADER_LEN];
	static struct sctp_packet p;

	sctp_packet_start(&p, port_of(step), config->port, tag, SCTP_PACKET_MAX);
	sctp_packet_put(&p, head);
	if (sctp_packet_fits(&p, rest.len))
		sctp_packet_put(&p, rest);
	frame_arrives((struct bytes){ frame, frame_write(frame, &path, sctp_packet_finish(&p)) });
}

static const struct sctp_assoc *association_of(const struct step *step)
{
	for (uint32_t slot = 0; slot < fastpath.slot_count; slot++)
		if (stack.endpoint.assocs[slot].state != SCTP_STATE_CLOSED &&
		    stack.endpoint.assocs[slot].port == port_of(step))
			return &stack.endpoint.assocs[slot];
	return NULL;
}

/* The first two octets are the chunk's flags and how far its TSN is from the expected one. */
static void send_relative(const struct step *step, const struct sctp_assoc *a, uint8_t type)
{
	struct bytes rest = { step->data.data + 2, step->data.len - 2 };
	uint32_t base =
		type == CHUNK_DATA ? a->shared->cumulative_tsn + 1 : a->shared->sequence - 1;
	uint8_t head[SCTP_DATA_HEADER_LEN] = { type,
		                               step->data.data[0], [9] = 1, [15] = M3UA_PPID };
	size_t len = type == CHUNK_DATA ? sizeof(head) : 8;

	store16(head + 2, len + rest.len);
	store32(head + 4, base + (int8_t)step->data.data[1]);
	send_chunks(step, a->local_tag, (struct bytes){ head, len }, rest);
}

static void take_step(const struct step *step)
{
	const struct far_end *end = &ends[port_of(step) % PORTS];
	const struct sctp_assoc *a = association_of(step);
	uint8_t echo[4 + sizeof(end->cookie)] = { CHUNK_COOKIE_ECHO, [3] = 4 + end->cookie_len };
	int kind = step->operation & STEP_MASK;
	struct unitdata unitdata = from_vlr(step->data);

	memcpy(echo + 4, end->cookie, end->cookie_len);
	unitdata.route.is_reply = false;
	if (kind == STEP_FRAME)
		frame_arrives(step->data);
	else if (kind == STEP_CHUNKS || kind == STEP_INIT)
		send_chunks(step,
		            kind == STEP_INIT ? 0
		            : a               ? a->local_tag
		                              : end->our_tag,
		            (struct bytes){ 0 }, step->data);
	else if (kind == STEP_ECHO)
		send_chunks(step, end->our_tag, (struct bytes){ echo, 4 + end->cookie_len },
		            step->data);
	else if (kind == STEP_WAIT)
		now += (step->data.len ? step->data.data[0] : 0) * SECONDS / 4;
	else if (kind == STEP_SEND && step->data.len)
		stack_send(&stack, &unitdata);
	else if (kind == STEP_SEND && (step->operation & SHUT_DOWN))
		stack_shutdown(&stack);
	else if (a && step->data.len >= 2)
		send_relative(step, a, kind == STEP_ACK ? CHUNK_SACK : CHUNK_DATA);
}

static void echo_unitdata(void *unused, const struct unitdata *in, uint64_t time)
{
	stack_send(&stack,
	           &(struct unitdata){ in->route, in->calling, in->called, .data = in->data });
}

static void on_answered(void *unused, const struct xhlr_update *update, uint32_t association,
                        uint64_t time)
{
	OSMO_ASSERT(update->imsi == digits_parse(FUZZ_IMSI) && update->age == FUZZ_AGE);
}

static bool on_ready(void *unused)
{
	return true;
}

static uint64_t on_sweep(void *unused, uint64_t time)
{
	return NEVER;
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	quiet_logging();
	identity = lab_identity();
	return 0;
}

static void start(void)
{
	static const struct link_user user = { echo_unitdata, on_answered, NULL,
		                               on_ready,      on_ready,    on_sweep };
	struct xdp_link_config *config = lab_link();
	struct xhlr_settings settings = xdp_link_settings(config, &identity, 1);

	config->sctp.peers[config->sctp.peer_count++] =
		(struct sctp_peer){ "stp",
		                    { { config->sctp.accepted[0], config->sctp.accepted[1] }, 2 },
		                    FIRST_PORT + PORTS - 1,
		                    true };
	config->peers[0] = config->m3ua;
	config->peers[0].role = ROLE_ASP;
	host_xdp_load(&fastpath, &settings, sctp_slot_count(&config->sctp));
	fastpath.tables.control->lease_until = NEVER;
	fastpath.tables.control->enabled = true;
	fast_put_subscriber(
		&fastpath.tables, digits_parse(FUZZ_IMSI),
		(union xhlr_age_state){ .age = FUZZ_AGE, .no_cancel = 3, .access = 3, .policy = 1 },
		0, 0);
	fast_put_node(&fastpath.tables,
	              &(struct xhlr_node){ digits_parse(FUZZ_VLR), digits_parse("9990"),
	                                   digits_parse("9990"), 2 });
	memset(ends, 0, sizeof(ends));
	now = SECONDS;
	stack_init(&stack, &(struct stack_setup){ .config = config,
	                                          .identity = &identity,
	                                          .user = &user,
	                                          .fastpath = &fastpath,
	                                          .transmit = on_transmit,
	                                          .flush = on_flush });
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct step step = { 0 };

	start();
	run_daemon();
	for (struct bytes input = { data, size }; next_step(&input, &step); now++) {
		take_step(&step);
		if (!(step.operation & DAEMON_WAITS))
			run_daemon();
	}
	run_daemon();
	stack_destroy(&stack);
	return 0;
}
