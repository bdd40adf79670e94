/* Packets outside an association: the handshake (RFC 9260 5) and out-of-the-blue ones (8.4). */
#include <stdlib.h>

#include "link/sctp/internal.h"
#include "util/counters.h"

#define INIT_LEN 20
/* We send on two streams; receiving on more costs nothing, since we deliver in TSN order. */
#define OUT_STREAMS 2
#define IN_STREAMS UINT16_MAX

/* 3.3.2.1, 3.3.3.1 */
enum sctp_parameter {
	PARAM_IPV4_ADDRESS = 5,
	PARAM_IPV6_ADDRESS = 6,
	PARAM_STATE_COOKIE = 7,
	PARAM_UNRECOGNIZED = 8,
	PARAM_COOKIE_PRESERVATIVE = 9,
	PARAM_HOST_NAME = 11,
	PARAM_ADDRESS_TYPES = 12,
};

#define PARAM_UNKNOWN_SKIP 0x8000
#define PARAM_UNKNOWN_REPORT 0x4000

struct arrival {
	struct sctp_endpoint *endpoint;
	const struct sctp_path *from;
	struct sctp_assoc *existing;
	uint32_t tag;
	struct bytes chunk; /* the first */
	struct bytes rest;
	uint64_t now;
};

void sctp_endpoint_init(struct sctp_endpoint *e, struct xhlr_assoc *shared)
{
	random_bytes(&e->secret, sizeof(e->secret));
	e->slot_count = sctp_slot_count(e->config);
	e->assocs = zalloc(e->slot_count * sizeof(*e->assocs));
	for (uint32_t i = 0; i < e->slot_count; i++) {
		e->assocs[i].endpoint = e;
		e->assocs[i].shared = &shared[i];
		e->assocs[i].slot = i;
	}
}

void sctp_endpoint_destroy(struct sctp_endpoint *e)
{
	for (uint32_t i = 0; i < e->slot_count; i++)
		if (e->assocs[i].state != SCTP_STATE_CLOSED)
			sctp_abort(&e->assocs[i], "we are stopping");
	free(e->assocs);
	e->assocs = NULL;
	e->slot_count = 0;
}

static void start_reply(const struct arrival *in, struct sctp_packet *p, uint32_t tag,
                        uint16_t head, struct bytes value)
{
	const struct sctp_endpoint *e = in->endpoint;

	sctp_packet_start(p, e->config->port, in->from->port, tag, sctp_mtu(e));
	sctp_packet_add(p, head, value);
}

static void send_reply(const struct arrival *in, struct sctp_packet *p)
{
	in->endpoint->ops->transmit(in->endpoint->context, in->from, sctp_packet_finish(p));
}

/* One chunk, with a cause in it unless that is 0. */
static void reply(const struct arrival *in, uint32_t tag, uint16_t head, enum sctp_cause cause,
                  struct bytes value)
{
	struct sctp_packet p;

	start_reply(in, &p, tag, head, (struct bytes){ 0 });
	if (cause)
		sctp_packet_nest(&p, cause, value);
	send_reply(in, &p);
}

static struct sctp_cookie make_cookie(const struct arrival *in)
{
	const struct sctp_config *config = in->endpoint->config;
	const uint8_t *init = in->chunk.data;
	struct sctp_cookie cookie = {
		.created = in->now,
		.tie_tags = in->existing ? in->existing->tie_tags : 0,
		.address = in->from->address,
		.port = in->from->port,
		.local_tsn = config->has_initial_tsn ? config->initial_tsn : random32(),
		.peer_tag = load32(init + 4),
		.peer_rwnd = load32(init + 8),
		.in_streams = load16(init + 12),
		.out_streams = MIN(load16(init + 14), OUT_STREAMS),
		.peer_tsn = load32(init + 16),
	};

	while (!cookie.local_tag)
		cookie.local_tag = random32();
	sctp_cookie_sign(&cookie, &in->endpoint->secret);
	return cookie;
}

/* 3.2.1. Returns false if the INIT has been refused. */
static bool answer_parameters(const struct arrival *in, uint32_t tag, struct sctp_packet *init_ack)
{
	struct bytes rest = { in->chunk.data + INIT_LEN, in->chunk.len - INIT_LEN };
	struct bytes param;

	while (sctp_next(&rest, &param)) {
		uint16_t type = load16(param.data);

		if (type == PARAM_HOST_NAME) {
			reply(in, tag, CHUNK_ABORT << 8, CAUSE_UNRESOLVABLE_ADDRESS, param);
			return false;
		}
		if (type == PARAM_IPV4_ADDRESS || type == PARAM_IPV6_ADDRESS ||
		    type == PARAM_COOKIE_PRESERVATIVE || type == PARAM_ADDRESS_TYPES)
			continue;
		if (type & PARAM_UNKNOWN_REPORT)
			sctp_packet_nest(init_ack, PARAM_UNRECOGNIZED, param);
		if (!(type & PARAM_UNKNOWN_SKIP))
			break;
	}
	return true;
}

static void send_init_ack(const struct arrival *in, const struct sctp_cookie *cookie)
{
	uint8_t fixed[INIT_LEN - SCTP_CHUNK_HEADER_LEN];
	struct sctp_packet p;

	store32(fixed, cookie->local_tag);
	store32(fixed + 4, XHLR_RWND_MAX);
	store16(fixed + 8, cookie->out_streams);
	store16(fixed + 10, IN_STREAMS);
	store32(fixed + 12, cookie->local_tsn);
	start_reply(in, &p, cookie->peer_tag, CHUNK_INIT_ACK << 8,
	            (struct bytes){ fixed, sizeof(fixed) });
	sctp_packet_nest(&p, PARAM_STATE_COOKIE,
	                 (struct bytes){ (const uint8_t *)cookie, sizeof(*cookie) });
	if (answer_parameters(in, cookie->peer_tag, &p))
		send_reply(in, &p);
}

/* Refuses an association beyond the limit. */
static bool refuse_if_full(const struct arrival *in, uint32_t peer_tag)
{
	const struct sctp_endpoint *e = in->endpoint;

	if (!e->closing && (in->existing || e->open_count < e->config->max_associations))
		return false;
	counters.sctp_too_many_associations++;
	reply(in, peer_tag, CHUNK_ABORT << 8, CAUSE_OUT_OF_RESOURCE, (struct bytes){ 0 });
	return true;
}

static void receive_init(const struct arrival *in)
{
	struct sctp_cookie cookie;

	if (in->tag || in->rest.len || in->chunk.len < INIT_LEN || !load32(in->chunk.data + 4)) {
		counters.sctp_malformed++;
		return;
	}
	cookie = make_cookie(in);
	if (!cookie.in_streams || !cookie.out_streams || cookie.peer_rwnd < 1500) {
		counters.sctp_malformed++;
		reply(in, cookie.peer_tag, CHUNK_ABORT << 8, CAUSE_INVALID_PARAMETER,
		      (struct bytes){ 0 });
	} else if (in->existing && in->existing->state == SCTP_STATE_SHUTDOWN_ACK_SENT) {
		sctp_send_chunk(in->existing, CHUNK_SHUTDOWN_ACK, (struct bytes){ 0 }); /* 9.2 */
	} else if (!refuse_if_full(in, cookie.peer_tag)) {
		send_init_ack(in, &cookie);
	}
}

/* Until XDP takes over, the receive side is ours, so we can accept DATA behind a COOKIE ECHO. */
static bool receive_bundled_data(struct sctp_assoc *a, struct bytes rest)
{
	struct xhlr_assoc *shared = a->shared;
	struct bytes chunk;
	bool any = false;

	while (sctp_next(&rest, &chunk)) {
		if (chunk.data[0] != CHUNK_DATA || chunk.len < SCTP_DATA_HEADER_LEN ||
		    load32(chunk.data + 4) != shared->cumulative_tsn + 1)
			continue;
		shared->highest_tsn = ++shared->cumulative_tsn;
		sctp_receive_data(a, chunk, false);
		any = true;
	}
	return any;
}

static void establish(const struct arrival *in, const struct sctp_cookie *cookie)
{
	struct sctp_endpoint *e = in->endpoint;

	for (struct sctp_assoc *a = e->assocs; a < e->assocs + e->slot_count; a++) {
		uint32_t cumulative_tsn;
		bool had_data;

		if (a->state != SCTP_STATE_CLOSED || !e->ops->slot_quiet(e->context, a->slot))
			continue;
		sctp_open(a, in->from, cookie, in->now);
		had_data = receive_bundled_data(a, in->rest);
		cumulative_tsn = a->shared->cumulative_tsn;
		STORE(a->shared->local_tag, a->local_tag);
		sctp_send_chunk(a, CHUNK_COOKIE_ACK, (struct bytes){ 0 });
		if (had_data)
			sctp_send_sack(a, cumulative_tsn, XHLR_RWND_MAX);
		return;
	}
	/* The peer will echo its cookie again. */
	counters.sctp_too_many_associations++;
}

/* 5.2.4. Returns whether the cookie is that of a restarted peer, whose old association is gone. */
static bool replace_existing(const struct arrival *in, const struct sctp_cookie *cookie)
{
	struct sctp_assoc *a = in->existing;

	if (cookie->local_tag == a->local_tag) {
		sctp_send_chunk(a, CHUNK_COOKIE_ACK, (struct bytes){ 0 });
	} else if (cookie->tie_tags != a->tie_tags || cookie->peer_tag == a->shared->peer_tag) {
		counters.sctp_bad_cookie++;
	} else if (a->state == SCTP_STATE_SHUTDOWN_ACK_SENT) {
		sctp_send_chunk(a, CHUNK_SHUTDOWN_ACK, (struct bytes){ 0 });
		reply(in, cookie->peer_tag, CHUNK_ERROR << 8, CAUSE_COOKIE_WHILE_SHUTTING_DOWN,
		      (struct bytes){ 0 });
	} else {
		counters.sctp_restarted++;
		sctp_close(a, "the peer has restarted");
		return true;
	}
	return false;
}

static void receive_cookie_echo(const struct arrival *in)
{
	struct bytes value = { in->chunk.data + SCTP_CHUNK_HEADER_LEN,
		               in->chunk.len - SCTP_CHUNK_HEADER_LEN };
	struct sctp_cookie cookie;
	uint8_t staleness[4];

	if (!sctp_cookie_read(&cookie, value, &in->endpoint->secret) ||
	    cookie.local_tag != in->tag || cookie.address != in->from->address ||
	    cookie.port != in->from->port) {
		counters.sctp_bad_cookie++;
	} else if (in->now - cookie.created > SCTP_COOKIE_LIFE) {
		counters.sctp_bad_cookie++;
		store32(staleness,
		        MIN((in->now - cookie.created - SCTP_COOKIE_LIFE) / 1000, UINT32_MAX));
		reply(in, cookie.peer_tag, CHUNK_ERROR << 8, CAUSE_STALE_COOKIE,
		      (struct bytes){ staleness, sizeof(staleness) });
	} else if (!refuse_if_full(in, cookie.peer_tag) &&
	           (!in->existing || replace_existing(in, &cookie))) {
		establish(in, &cookie);
	}
}

/* 8.5.1 B and C: a peer that has lost the association reflects the tag that we sent it. */
static void receive_reflected(const struct arrival *in)
{
	struct sctp_assoc *a = in->existing;
	uint8_t type = in->chunk.data[0];

	if (!(in->chunk.data[1] & CHUNK_FLAG_T) || in->tag != a->shared->peer_tag)
		counters.sctp_out_of_the_blue++;
	else if (type == CHUNK_ABORT)
		sctp_close(a, "the peer does not know it");
	else if (type == CHUNK_SHUTDOWN_COMPLETE && a->state == SCTP_STATE_SHUTDOWN_ACK_SENT)
		sctp_close(a, "shut down");
}

/* From another address of a multi-homed peer: an ABORT would end its association. */
static bool tag_in_use(const struct sctp_endpoint *e, uint32_t tag)
{
	for (uint32_t i = 0; i < e->slot_count; i++)
		if (e->assocs[i].state != SCTP_STATE_CLOSED && e->assocs[i].local_tag == tag)
			return true;
	return false;
}

static void receive_out_of_the_blue(const struct arrival *in)
{
	uint16_t head = CHUNK_ABORT << 8 | CHUNK_FLAG_T;
	struct bytes chunk = in->chunk;
	struct bytes rest = in->rest;

	counters.sctp_out_of_the_blue++;
	do {
		uint8_t type = chunk.data[0];

		if (type == CHUNK_ABORT || type == CHUNK_SHUTDOWN_COMPLETE ||
		    type == CHUNK_COOKIE_ACK || type == CHUNK_ERROR)
			return;
		if (type == CHUNK_SHUTDOWN_ACK)
			head = CHUNK_SHUTDOWN_COMPLETE << 8 | CHUNK_FLAG_T;
	} while (sctp_next(&rest, &chunk));
	if (in->tag && !tag_in_use(in->endpoint, in->tag))
		reply(in, in->tag, head, 0, (struct bytes){ 0 });
}

static bool peer_configured(const struct sctp_config *config, uint32_t address)
{
	for (size_t i = 0; i < config->peer_count; i++)
		if (config->peers[i] == address)
			return true;
	return false;
}

static struct sctp_assoc *find(const struct sctp_endpoint *e, const struct sctp_path *path)
{
	for (struct sctp_assoc *a = e->assocs; a < e->assocs + e->slot_count; a++)
		if (a->state != SCTP_STATE_CLOSED && a->path.address == path->address &&
		    a->path.port == path->port)
			return a;
	return NULL;
}

void sctp_endpoint_receive(struct sctp_endpoint *e, struct sctp_path *from, struct bytes packet,
                           uint64_t now)
{
	struct arrival in = { .endpoint = e, .from = from, .now = now };

	if (!peer_configured(e->config, from->address)) {
		counters.sctp_unknown_peer++;
		return;
	}
	if (sctp_checksum_good(packet))
		in.rest = (struct bytes){ packet.data + SCTP_HEADER_LEN,
			                  packet.len - SCTP_HEADER_LEN };
	if (!sctp_next(&in.rest, &in.chunk) || !load16(packet.data)) {
		counters.sctp_malformed++;
		return;
	}
	from->port = load16(packet.data);
	in.tag = load32(packet.data + 4);
	in.existing = find(e, from);
	if (in.chunk.data[0] == CHUNK_INIT)
		receive_init(&in);
	else if (in.chunk.data[0] == CHUNK_COOKIE_ECHO)
		receive_cookie_echo(&in);
	else if (in.existing)
		receive_reflected(&in);
	else
		receive_out_of_the_blue(&in);
}
