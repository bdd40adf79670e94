/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The paths to a peer: their timeouts (RFC 9260 6.3.1), heartbeats and failure (8.2, 8.3).
 * As in RFC 7829, we leave a path at its first timeout, probe it once an RTO, and do not go back to
 * it while the new one works. */
#include "link/sctp/internal.h"

#define PARAM_HEARTBEAT_INFO 1

static void schedule_heartbeat(const struct sctp_assoc *a, struct sctp_destination *d,
                               uint64_t from)
{
	/* 8.3: the interval plus the RTO, give or take half an RTO. */
	d->heartbeat_at = from + a->endpoint->config->heartbeat_interval + d->rto / 2 +
	                  d->rto / 1024 * (random32() % 1024);
}

/* 5.4: every address is one that the operator has configured, so none needs confirming. */
void sctp_paths_open(struct sctp_assoc *a, const struct sctp_path *from, uint64_t now)
{
	a->current = a->heard = MAX(address_find(&a->addresses, &from->address), 0);
	memset(a->shared->hops, 0, sizeof(a->shared->hops));
	a->shared->hops[a->current] = from->hop;
	for (struct sctp_destination *d = a->paths; d < a->paths + a->addresses.count; d++) {
		d->rto = a->endpoint->config->rto_initial;
		schedule_heartbeat(a, d, now);
	}
}

void sctp_choose_source(const struct sctp_config *config, int peer, struct sctp_path *to,
                        uint32_t turn)
{
	struct sctp_local local = sctp_local_of(config, peer);
	struct address_list family = { 0 };
	int last;

	for (uint32_t i = 0; i < local.addresses.count; i++)
		if (address_is_ipv4(&local.addresses.all[i]) == address_is_ipv4(&to->address))
			address_add(&family, &local.addresses.all[i]);
	last = address_find(&family, &to->hop.local);
	if (!family.count || (!turn && last < 0 && local.addresses.count == config->locals.count))
		return;
	to->hop.local = family.all[(MAX(last, 0) + turn) % family.count];
}

static void switch_to(struct sctp_assoc *a, uint32_t path)
{
	counters.sctp_failovers += path != a->current;
	a->current = path;
}

void sctp_path_confirmed(struct sctp_assoc *a, uint32_t path)
{
	bool was_active = sctp_path_active(a, path);

	a->errors = a->paths[path].errors = 0;
	if (a->paths[a->current].errors)
		switch_to(a, path);
	if (!was_active)
		a->endpoint->ops->path_changed(a->endpoint->context, a, path);
}

/* The one with the fewest timeouts; of equals, the next after the current. */
static uint32_t best_path(const struct sctp_assoc *a)
{
	uint32_t count = a->addresses.count;
	uint32_t best = a->current;

	for (uint32_t step = count - 1; step > 0; step--)
		if (a->paths[(a->current + step) % count].errors <= a->paths[best].errors)
			best = (a->current + step) % count;
	return best;
}

static void count_path_timeout(struct sctp_assoc *a, uint32_t path, uint64_t now)
{
	const struct sctp_config *config = a->endpoint->config;
	struct sctp_destination *d = &a->paths[path];

	d->rto = MIN(2 * d->rto, config->rto_max);
	if (d->errors++ == config->path_max_retransmissions)
		a->endpoint->ops->path_changed(a->endpoint->context, a, path);
	if (path == a->current)
		switch_to(a, best_path(a));
	if (path != a->current && !d->heartbeat_nonce)
		d->heartbeat_at = now;
}

bool sctp_count_timeout(struct sctp_assoc *a, uint32_t path, uint64_t now)
{
	count_path_timeout(a, path, now);
	if (++a->errors <= a->endpoint->config->max_retransmissions)
		return true;
	sctp_abort(a, "the peer does not answer");
	return false;
}

void sctp_measure_rtt(struct sctp_assoc *a, uint32_t path, uint64_t sent_at, uint64_t now)
{
	const struct sctp_config *config = a->endpoint->config;
	struct sctp_destination *d = &a->paths[path];
	/* sent_at is read after the send call, by when a near peer may have answered. */
	uint64_t rtt = now > sent_at ? now - sent_at : 1;

	if (!d->measured_at) {
		d->srtt = rtt;
		d->rttvar = rtt / 2;
	} else {
		d->rttvar = (3 * d->rttvar + (d->srtt > rtt ? d->srtt - rtt : rtt - d->srtt)) / 4;
		d->srtt = (7 * d->srtt + rtt) / 8;
	}
	d->measured_at = now;
	d->rto = MIN(MAX(d->srtt + 4 * d->rttvar, config->rto_min), config->rto_max);
}

static void send_heartbeat(struct sctp_assoc *a, uint32_t path, uint64_t now)
{
	struct sctp_destination *d = &a->paths[path];
	struct sctp_packet p;

	d->heartbeat_nonce = (uint64_t)random32() << 32 | random32() | 1;
	d->heartbeat_sent_at = now;
	d->heartbeat_at = now + d->rto;
	sctp_start_packet(a, &p);
	sctp_packet_add(&p, CHUNK_HEARTBEAT << 8, (struct bytes){ 0 });
	sctp_packet_nest(&p, PARAM_HEARTBEAT_INFO,
	                 (struct bytes){ (const uint8_t *)&d->heartbeat_nonce, sizeof(uint64_t) });
	sctp_transmit(a, path, &p);
}

/* 8.1: only the path that carries our data counts against the association. */
static void miss_heartbeat(struct sctp_assoc *a, uint32_t path, uint64_t now)
{
	a->paths[path].heartbeat_nonce = 0;
	if (path != a->current)
		count_path_timeout(a, path, now);
	else if (!sctp_count_timeout(a, path, now))
		return;
	if (sctp_path_active(a, path))
		send_heartbeat(a, path, now);
	else
		a->paths[path].heartbeat_at = now + a->endpoint->config->heartbeat_interval;
}

void sctp_run_heartbeats(struct sctp_assoc *a, uint64_t now)
{
	for (uint32_t path = 0; path < a->addresses.count && a->state != SCTP_STATE_CLOSED;
	     path++) {
		struct sctp_destination *d = &a->paths[path];
		bool in_use = now < d->used_at + a->endpoint->config->heartbeat_interval;

		if (now < d->heartbeat_at)
			continue;
		if (d->heartbeat_nonce)
			miss_heartbeat(a, path, now);
		else if (in_use && (path == a->current || !d->errors))
			schedule_heartbeat(a, d, d->used_at);
		else
			send_heartbeat(a, path, now);
	}
}

uint64_t sctp_next_heartbeat(const struct sctp_assoc *a)
{
	uint64_t next = NEVER;

	for (uint32_t path = 0; path < a->addresses.count; path++)
		next = MIN(next, a->paths[path].heartbeat_at);
	return next;
}

void sctp_receive_heartbeat_ack(struct sctp_assoc *a, struct bytes value, uint64_t now)
{
	for (uint32_t path = 0; path < a->addresses.count && value.len == 4 + sizeof(uint64_t);
	     path++) {
		struct sctp_destination *d = &a->paths[path];

		if (!d->heartbeat_nonce ||
		    memcmp(value.data + 4, &d->heartbeat_nonce, sizeof(uint64_t)) != 0)
			continue;
		d->heartbeat_nonce = 0;
		sctp_path_confirmed(a, path);
		sctp_measure_rtt(a, path, d->heartbeat_sent_at, now);
		schedule_heartbeat(a, d, now);
	}
}
