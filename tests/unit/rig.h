/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The real XDP program, run in the kernel frame by frame, with the daemon's stack, HLR and store
 * behind it. Nothing runs by itself: a test says when the daemon works and when time passes. */
#pragma once

#include <linux/bpf.h>

#include "build.h"
#include "check.h"
#include "hlr/hlr.h"
#include "link/xdp/xdp_link.h"
#include "provision/provision.h"
#include "store/store.h"
#include "util/counters.h"

#define RIG_MAC 0x010000000002ULL /* 02:00:00:00:00:01 */
/* In place of the verdict XDP_DROP, if the packet has gone into xhlr_unmatched. */
#define HANDED_OVER 100
#define RIG_SENT_MAX 16384
/* Long, so that only time_passes() fires a timer, however slow the machine. */
#define RTO (100 * SECONDS)
#define WHOLE 3
#define WIDE_OPEN 1000000

/* A chunk that reached the peer. */
struct sent {
	struct bytes chunk;
	uint32_t tag;
	bool by_xdp;
	size_t packet;
	struct sctp_path to;
};

struct peer {
	uint16_t port;
	uint32_t tag; /* the peer's own */
	uint32_t hlr_tag;
	uint32_t next_tsn;
	uint32_t hlr_tsn; /* the highest that it has seen */
	uint16_t in_streams;
	struct way way;
	struct bytes parameters; /* of its INIT or INIT ACK */
};

struct rig {
	struct hlr_config hlr_config;
	struct xdp_link_config config;
	struct fastpath fastpath;
	struct ring_buffer *unmatched;
	struct xhlr_unmatched unmatched_sample[XHLR_FRAME_MAX / sizeof(struct xhlr_unmatched) + 2];
	bool leaves_unmatched; /* as a daemon that is busy does */
	struct store store;
	struct hlr hlr;
	struct provision provision;
	struct stack stack;
	struct link link;
	uint64_t skipped; /* time */
	uint64_t age;     /* of IMSI */
	struct peer peer;
	struct bytes frame_out;
	uint64_t counted[REASON_COUNT];
	size_t packets;
	size_t sent_count;
	struct sent sent[RIG_SENT_MAX];
};

extern struct rig rig;

/* Sets the lab's configuration, which a test may change before rig_start(). */
void rig_configure(void);
void rig_admit(const char *prefix, enum node_role role);
/* Configures a peer to which we connect, and makes it rig.peer. */
void rig_add_peer(enum m3ua_role role, uint16_t port);
/* Starts the HLR with one subscriber, IMSI, and both VLRs known. */
void rig_start(void);
/* For RIG_MAC, with no tag, on VLAN 7, and on VLAN 7 inside the provider's VLAN 5. */
void rig_set_ways_in(bool unsummed);
/* cmocka fixtures: all the above and an active ASP, and the end of it all. */
int rig_setup(void **state);
int rig_teardown(void **state);
/* For a test that starts the rig itself. */
#define TEST_BARE(name) cmocka_unit_test_teardown(name, rig_teardown)
#define TEST(name) cmocka_unit_test_setup_teardown(name, rig_setup, rig_teardown)

/* Returns the verdict. What XDP sends is added to rig.sent. */
int xdp_run(struct bytes frame);
/* If XDP hands the frame to the daemon, so does this. */
int frame_arrives(struct bytes frame);
/* Wraps the chunks in a packet of the peer's. */
int peer_send_as(const struct peer *peer, uint32_t tag, struct bytes chunks);
int peer_send(struct bytes chunks);
/* A whole message in a DATA chunk with the peer's next TSN. */
struct bytes next_data(struct bytes m3ua);
/* A form with the subscriber's age, unless it has its own. */
struct bytes update(struct form form);
#define UPDATE(...) update((struct form){ __VA_ARGS__ })

/* Lets the daemon read the rings and send. */
void daemon_run(void);
void time_passes(uint64_t duration);
/* Acknowledges all that the peer has seen, until nothing more comes. */
void peer_ack(void);
/* Forgets rig.sent, sends the message, runs the daemon and acknowledges. */
void exchange(struct bytes m3ua);

struct bytes peer_init(const struct peer *peer, struct bytes parameters);
struct bytes peer_init_ack(const struct peer *peer, struct bytes parameters);
/* Answers the last INIT that was sent, to the end of the handshake. */
void peer_accept(void);
/* Sends an INIT and returns the COOKIE ECHO that it earns. */
struct bytes peer_fetch_cookie(struct peer *peer);
/* Makes rig.peer a new peer on this port, with an active ASP. */
void peer_connect(uint16_t port);

void forget_sent(void);
size_t count_sent(uint8_t type);
/* The nth chunk of a type; the test fails if there is none. */
const struct sent *nth_sent(uint8_t type, size_t n);
struct bytes sent_message(size_t n);
/* The growth of an XDP counter since the last call for it. */
uint64_t counted(enum xhlr_reason reason);

struct subscriber *subscriber(const char *imsi);
/* The first half of provisioning: XDP has not been told yet. Returns the new age. */
uint64_t store_subscriber(const char *imsi, const char *msisdn);
/* Of IMSI, keeping its age. */
void set_details(const struct details *details);
/* Without its times. */
struct mobility mobility_of(const char *imsi);
const char *node_of(const char *imsi, enum domain domain);
struct sctp_assoc *association(void);
