/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rig.h"

#include <arpa/inet.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <stdlib.h>
#include <unistd.h>

#include "fastpath/ingress.h"
#include "fastpath/rings.h"
#include "hlr/procedures/operations.h"
#include "link/xdp/frame.h"
#include "scratch.h"

struct rig rig;

static uint64_t now(void)
{
	return monotonic_now() + rig.skipped;
}

static void note_packet(const struct sctp_path *to, struct bytes packet, bool by_xdp)
{
	struct bytes rest = JOIN(slice(packet, 12, packet.len));
	struct bytes chunk;

	assert_int_equal(__builtin_bswap32(load32(packet.data + 8)),
	                 reference_crc32c(JOIN(slice(packet, 0, 8), be32(0), rest)));
	assert_true(packet.len + 20 <= rig.config.sctp.mtu);
	assert_int_equal(load16(packet.data), 2905);
	rig.packets++;
	while (sctp_next(&rest, &chunk)) {
		assert_true(rig.sent_count < RIG_SENT_MAX);
		rig.sent[rig.sent_count++] =
			(struct sent){ chunk, load32(packet.data + 4), by_xdp, rig.packets, *to };
		if (chunk.data[0] == CHUNK_DATA && load32(packet.data + 4) == rig.peer.tag &&
		    tsn_after(load32(chunk.data + 4), rig.peer.hlr_tsn))
			rig.peer.hlr_tsn = load32(chunk.data + 4);
	}
	assert_int_equal(rest.len, 0);
}

static void on_transmit(void *context, const struct sctp_path *to, struct bytes packet)
{
	note_packet(to, packet, false);
}

static uint64_t on_flush(void *context)
{
	return now();
}

/* The kernel's clock has not skipped with ours. */
static bool take_record(void *context, uint32_t slot, const struct xhlr_record *record)
{
	uint64_t copy[(XHLR_RING_SLACK + 7) / 8];

	memcpy(copy, record, record->size);
	((struct xhlr_record *)copy)->time += rig.skipped;
	return stack_take_record(&rig.stack, slot, (struct xhlr_record *)copy);
}

static bool link_drain(struct link *link)
{
	return rings_drain(rig.fastpath.rings, rig.fastpath.slot_count, monotonic_now(), SIZE_MAX,
	                   &(struct ring_reader){ take_record, &rig.stack, stack_expect }) ==
	       RINGS_DRAINED;
}

static int link_send(struct link *link, const struct unitdata *unitdata)
{
	return stack_send(&rig.stack, unitdata);
}

static bool link_reachable(const struct link *link, digits_t title, uint32_t association)
{
	return stack_reachable(&rig.stack, title, association);
}

static const struct link_ops link_ops = { link_send, link_reachable, link_drain };

void rig_add_peer(enum m3ua_role role, uint16_t port)
{
	size_t i = rig.config.sctp.peer_count++;

	rig.config.sctp.peers[i] =
		(struct sctp_peer){ "stp", { { ip("192.0.2.2") }, 1 }, port, true };
	rig.config.peers[i] = rig.config.m3ua;
	rig.config.peers[i].role = role;
	rig.peer = (struct peer){ .port = port, .tag = 0x5157, .next_tsn = 70, .in_streams = 2 };
}

void rig_admit(const char *prefix, enum node_role role)
{
	struct error error;

	assert_int_equal(roles_add(&rig.hlr_config.admitted, digits_parse(prefix), role, &error),
	                 0);
}

void rig_configure(void)
{
	quiet_logging();
	roles_destroy(&rig.hlr_config.admitted);
	memset(&rig, 0, sizeof(rig));
	counters = (struct counters){ 0 };
	rig.hlr_config = (struct hlr_config){
		.identity = { digits_parse(HLR), SSN_HLR, { digits_parse("9991") }, 1 },
		.super_charger = true,
		.lost_contact_seconds = 60,
		.resync_rate = 1000,
		.max_subscribers = 100,
		.max_dialogues = 8192,
		.dialogue_timeout = RTO / 2,
		.ussd = { .own_number = "*#100#", .timeout = RTO },
	};
	rig_admit("9990", MAY_ASK_PLAIN);
	rig.config = (struct xdp_link_config){
		.sctp = { .locals = { { ip("192.0.2.1") }, 1 },
		          .port = 2905,
		          .mtu = 1500,
		          .accepted = { ip("192.0.2.2") },
		          .accepted_count = 1,
		          .max_associations = 2,
		          .rto_initial = RTO,
		          .rto_min = RTO,
		          .rto_max = 4 * RTO,
		          .heartbeat_interval = 300 * RTO,
		          .reconnect_max = 8 * RTO,
		          .max_retransmissions = 3,
		          .path_max_retransmissions = 2,
		          .has_initial_tsn = true,
		          .initial_tsn = UINT32_MAX - 6 },
		.m3ua = { 1, 2, 2, { true, 1 } },
		.sccp.long_messages = SCCP_UDT,
	};
}

/* A test run's frames come in on the loopback device. */
void rig_set_ways_in(bool unsummed)
{
	const uint32_t vlans[] = { 0, 7, 0x8005U << 16 | 7 };
	static struct ingress_list ways;

	ways.count = 0;
	for (size_t i = 0; i < ARRAY_SIZE(vlans); i++)
		ingress_add(&ways, (struct xhlr_ingress){ .ifindex = if_nametoindex("lo"),
		                                          .mac = RIG_MAC,
		                                          .vlans = vlans[i],
		                                          .state.taken = 0xf,
		                                          .state.unsummed = unsummed });
	ingress_publish(rig.fastpath.ingress, &ways);
}

static int keep_unmatched(void *context, void *data, size_t size)
{
	memcpy(rig.unmatched_sample, data, size);
	return 0;
}

void rig_start(void)
{
	struct xhlr_settings settings = xdp_link_settings(&rig.config, &rig.hlr_config.identity,
	                                                  rig.hlr_config.max_subscribers);
	struct error error;

	if (fastpath_load(&rig.fastpath, &settings, sctp_slot_count(&rig.config.sctp), &error) ||
	    store_open(&rig.store, scratch_store(), realtime_now, &error))
		fail_msg("%s", error.text);
	rig_set_ways_in(false);
	rig.unmatched = ring_buffer__new(fastpath_map_fd(&rig.fastpath, "xhlr_unmatched"),
	                                 keep_unmatched, NULL, NULL);
	urcu_memb_register_thread();
	rig.link.ops = &link_ops;
	rig.hlr = (struct hlr){ .config = &rig.hlr_config,
		                .journal = &rig.store.journal,
		                .link = &rig.link,
		                .fast = &rig.fastpath.tables };
	rig.hlr.procedures = &hlr_procedures;
	hlr_init(&rig.hlr);
	rig.provision = (struct provision){ .hlr = &rig.hlr, .store = &rig.store };
	assert_int_equal(provision_load(&rig.provision, &error), 0);
	stack_init(&rig.stack, &(struct stack_setup){ .config = &rig.config,
	                                              .identity = &rig.hlr_config.identity,
	                                              .user = &rig.hlr.link_user,
	                                              .fastpath = &rig.fastpath,
	                                              .transmit = on_transmit,
	                                              .flush = on_flush });
	rig.fastpath.tables.control->lease_until = NEVER;
	rig.fastpath.tables.control->enabled = true;
	rig.age = store_subscriber(IMSI, "99910000001");
	hlr_subscriber_changed(&rig.hlr, subscriber(IMSI), false);
	admission_remember(&rig.hlr, digits_parse(VLR_A));
	admission_remember(&rig.hlr, digits_parse(VLR_B));
}

int rig_setup(void **state)
{
	rig_configure();
	rig_start();
	peer_connect(4000);
	return 0;
}

int rig_teardown(void **state)
{
	forget_sent();
	stack_destroy(&rig.stack);
	store_close(&rig.store, true);
	hlr_destroy(&rig.hlr);
	urcu_memb_unregister_thread();
	ring_buffer__free(rig.unmatched);
	fastpath_close(&rig.fastpath);
	scratch_remove();
	return 0;
}

int xdp_run(struct bytes frame)
{
	uint8_t out[2 * XHLR_FRAME_MAX];
	LIBBPF_OPTS(bpf_test_run_opts, run, .data_in = frame.data, .data_size_in = frame.len,
	            .data_out = out, .data_size_out = sizeof(out));

	assert_int_equal(bpf_prog_test_run_opts(fastpath_program_fd(&rig.fastpath), &run), 0);
	rig.frame_out = JOIN((struct bytes){ out, run.data_size_out });
	if (run.retval == XDP_TX) {
		struct sctp_path to;
		struct bytes packet = frame_read(rig.frame_out.data, &to);

		if (load16(out + 12) == ETH_TYPE_IPV4)
			assert_bytes_equal(rig.frame_out, resummed(rig.frame_out));
		assert_ptr_equal(packet.data + packet.len, rig.frame_out.data + rig.frame_out.len);
		note_packet(&(struct sctp_path){ .address = to.hop.local }, packet, true);
	}
	if (run.retval == XDP_DROP && !rig.leaves_unmatched &&
	    ring_buffer__consume(rig.unmatched) > 0)
		return HANDED_OVER;
	return (int)run.retval;
}

int frame_arrives(struct bytes frame)
{
	int verdict = xdp_run(frame);

	if (verdict == HANDED_OVER)
		stack_receive_unmatched(&rig.stack, rig.unmatched_sample, now());
	return verdict;
}

int peer_send_as(const struct peer *peer, uint32_t tag, struct bytes chunks)
{
	return frame_arrives(build_frame_on(&peer->way, build_sctp(peer->port, tag, chunks)));
}

int peer_send(struct bytes chunks)
{
	return peer_send_as(&rig.peer, rig.peer.hlr_tag, chunks);
}

struct bytes next_data(struct bytes m3ua)
{
	return build_data(WHOLE, rig.peer.next_tsn++, 1, m3ua);
}

struct bytes update(struct form form)
{
	form.age = form.age ? form.age : rig.age;
	return build_update(&form);
}

void daemon_run(void)
{
	link_drain(&rig.link);
	stack_service(&rig.stack, now());
}

void time_passes(uint64_t duration)
{
	daemon_run();
	rig.skipped += duration;
	daemon_run();
}

void peer_ack(void)
{
	uint32_t acked;

	do {
		acked = rig.peer.hlr_tsn;
		peer_send(build_sack(acked, WIDE_OPEN, NONE));
		daemon_run();
	} while (acked != rig.peer.hlr_tsn);
}

void exchange(struct bytes m3ua)
{
	forget_sent();
	assert_int_equal(peer_send(next_data(m3ua)), XDP_TX);
	daemon_run();
	peer_ack();
}

struct bytes peer_init(const struct peer *peer, struct bytes parameters)
{
	return build_item(CHUNK_INIT << 8,
	                  JOIN(be32(peer->tag), be32(WIDE_OPEN), be16(4), be16(peer->in_streams),
	                       be32(peer->next_tsn), parameters));
}

struct bytes peer_init_ack(const struct peer *peer, struct bytes parameters)
{
	return patched(
		peer_init(peer, JOIN(peer->parameters, build_item(7, filled(0xcc, 8)), parameters)),
		0, CHUNK_INIT_ACK);
}

struct bytes peer_fetch_cookie(struct peer *peer)
{
	struct bytes ack, rest, cookie;

	forget_sent();
	peer_send_as(peer, 0, peer_init(peer, peer->parameters));
	ack = nth_sent(CHUNK_INIT_ACK, 0)->chunk;
	peer->hlr_tag = load32(ack.data + 4);
	peer->hlr_tsn = load32(ack.data + 16) - 1;
	rest = slice(ack, 20, ack.len);
	do
		assert_true(sctp_next(&rest, &cookie));
	while (load16(cookie.data) != 7);
	forget_sent();
	return build_item(CHUNK_COOKIE_ECHO << 8, slice(cookie, 4, cookie.len));
}

void peer_connect(uint16_t port)
{
	rig.peer = (struct peer){ .port = port,
		                  .tag = random32() | 1,
		                  .next_tsn = UINT32_MAX - 4,
		                  .in_streams = rig.peer.in_streams ? rig.peer.in_streams : 2,
		                  .way = rig.peer.way,
		                  .parameters = rig.peer.parameters };
	struct bytes echo = peer_fetch_cookie(&rig.peer);

	peer_send(echo);
	nth_sent(CHUNK_COOKIE_ACK, 0);
	exchange(build_m3ua(3, 1, NONE));
	exchange(build_m3ua(4, 1, build_item(0x0006, be32(1))));
	assert_int_equal(rig.stack.peers[association()->slot].asp.state, ASP_ACTIVE);
	forget_sent();
	for (int reason = 0; reason < REASON_COUNT; reason++)
		counted(reason);
}

void peer_accept(void)
{
	size_t last = count_sent(CHUNK_INIT) - 1;
	const uint8_t *init;

	while (nth_sent(CHUNK_INIT, last)->to.port != rig.peer.port)
		last--;
	init = nth_sent(CHUNK_INIT, last)->chunk.data;
	rig.peer.hlr_tag = load32(init + 4);
	rig.peer.hlr_tsn = load32(init + 16) - 1;
	forget_sent();
	peer_send(peer_init_ack(&rig.peer, NONE));
	assert_bytes_equal(nth_sent(CHUNK_COOKIE_ECHO, 0)->chunk, hex("0a00000c cccccccccccccccc"));
	forget_sent();
	peer_send(build_item(CHUNK_COOKIE_ACK << 8, NONE));
	daemon_run();
	peer_ack();
}

void forget_sent(void)
{
	rig.sent_count = 0;
}

size_t count_sent(uint8_t type)
{
	size_t count = 0;

	for (size_t i = 0; i < rig.sent_count; i++)
		count += rig.sent[i].chunk.data[0] == type;
	return count;
}

const struct sent *nth_sent(uint8_t type, size_t n)
{
	for (size_t i = 0; i < rig.sent_count; i++)
		if (rig.sent[i].chunk.data[0] == type && !n--)
			return &rig.sent[i];
	fail_msg("too few chunks of type %u were sent", type);
	abort();
}

struct bytes sent_message(size_t n)
{
	return slice(nth_sent(CHUNK_DATA, n)->chunk, 16, SIZE_MAX);
}

uint64_t counted(enum xhlr_reason reason)
{
	uint64_t before = rig.counted[reason], now[REASON_COUNT];

	fastpath_counters(&rig.fastpath, now);
	rig.counted[reason] = now[reason];
	return rig.counted[reason] - before;
}

struct subscriber *subscriber(const char *imsi)
{
	struct subscriber *s;

	urcu_memb_read_lock();
	s = subscribers_find(&rig.hlr.subscribers, digits_parse(imsi));
	urcu_memb_read_unlock();
	return s;
}

uint64_t store_subscriber(const char *imsi, const char *msisdn)
{
	struct subscribers *all = &rig.hlr.subscribers;
	struct subscriber *s = subscriber(imsi);
	struct subscriber_row row = { .id = s ? subscribers_id(all, s) : subscribers_take_id(all),

		                      .imsi = digits_parse(imsi),
		                      .msisdn = digits_parse(msisdn) };
	struct subscription record = { .msisdn = row.msisdn,
		                       .extends_age = s ? s->subscription->age : 0 };
	struct subscription *old;
	struct error error;

	assert_int_equal(store_put(&rig.store, &row, &error), 0);
	record.age = row.age;
	old = subscribers_put(all, row.id, row.imsi, &record, &(struct details){ 0 });
	if (old)
		subscribers_release(all, old);
	return row.age;
}

void set_details(const struct details *details)
{
	struct subscribers *all = &rig.hlr.subscribers;
	const struct subscriber *s = subscriber(IMSI);

	subscribers_release(all, subscribers_put(all, subscribers_id(all, s), s->imsi,
	                                         s->subscription, details));
	hlr_subscriber_changed(&rig.hlr, subscriber(IMSI), false);
}

const char *node_of(const char *imsi, enum domain domain)
{
	static struct digits_text text;

	text = digits_format(hlr_serving_node(&rig.hlr, subscriber(imsi), domain)->number);
	return text.text;
}

struct mobility mobility_of(const char *imsi)
{
	struct mobility m = subscriber(imsi)->mobility;

	m.moved_at_cs = m.moved_at_ps = 0;
	return m;
}

struct sctp_assoc *association(void)
{
	for (uint32_t i = 0; i < rig.stack.endpoint.slot_count; i++) {
		struct sctp_assoc *a = &rig.stack.endpoint.assocs[i];

		if (a->state != SCTP_STATE_CLOSED && a->port == rig.peer.port)
			return a;
	}
	return NULL;
}
