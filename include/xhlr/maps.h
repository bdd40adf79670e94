/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The state that the XDP program and the daemon share. Each field has one writer, but for
 * xhlr_assoc.sequence, xhlr_assoc.sent_bytes and xhlr_control.doorbell. */
#pragma once

#include "xhlr/address.h"
#include "xhlr/capabilities.h"
#include "xhlr/record.h"

/* BPF has no barriers before Linux 6.15. The program relies on a CPU that keeps loads in order, and
 * stores: for the second look at an age bucket, the ASP's flags and an association's lock. */
#if !defined(__bpf__) && !defined(__x86_64__)
#error "xhlr needs x86-64: its XDP program relies on that architecture's memory order"
#endif

#define XHLR_TITLES_MAX 8
#define XHLR_INTERFACES_MAX 4
/* The link's own, and one for each peer. */
#define XHLR_PORTS_MAX 17
/* On which a load generator receives. */
#define XHLR_QUEUES_MAX 64U

/* Constant once the program is loaded. */
struct xhlr_settings {
	union xhlr_address addresses[XHLR_ADDRESSES_MAX];
	uint32_t address_count;
	uint16_t ports[XHLR_PORTS_MAX]; /* network order; a 0 ends them */
	uint16_t sctp_mtu;
	uint32_t point_code;
	uint32_t shared_point_code; /* the same if there is none */
	uint32_t network_appearance;
	uint8_t has_network_appearance;
	uint8_t point_code_len; /* in an SCCP address */
	uint8_t network_indicator;
	uint8_t e214_count;
	uint8_t tail_len;
	uint8_t tail_invoke_id; /* offset in tail */
	uint8_t can_trace;      /* the kernel has the helper */
	uint8_t traffic_class;  /* the IP header's octet with the DSCP */
	uint32_t age_buckets;
	uint32_t country_digits;
	digits_t country; /* the code that a national number lacks */
	digits_t number;
	digits_t own_title; /* 0: none */
	digits_t e214[XHLR_TITLES_MAX];
	uint8_t calling[16];            /* our SCCP address behind its length */
	uint8_t tail[DOMAIN_COUNT][72]; /* a TCAP End after its transaction id */
};

enum xhlr_doorbell {
	DOORBELL_NEVER,  /* the daemon is awake */
	DOORBELL_URGENT, /* it will look soon; ring only if a peer would have to wait */
	DOORBELL_ALWAYS,
};

#define XHLR_PROFILES_MAX 256
/* Ids from 1 up. Policy 1 is built in and allows every admitted node. */
#define XHLR_POLICIES_MAX 16

struct xhlr_profile {
	uint64_t age;
	uint16_t access; /* bit per domain that its subscribers may use */
	uint16_t needs;  /* enum xhlr_need */
	uint32_t policy;
};

/* How well a calling title must fit the node that a request claims to be from. */
enum xhlr_title_check {
	TITLE_CHECK_NETWORK,
	TITLE_CHECK_EXACT,
	TITLE_CHECK_OFF,
};

struct xhlr_control {
	uint64_t lease_until; /* CLOCK_MONOTONIC, ns */
	uint64_t age_floor;   /* no subscriber's age counts as older than this */
	uint32_t enabled;
	uint32_t title_check;
	uint32_t tracing;
	uint32_t capturing;
	digits_t traced_imsi; /* 0: all */
	uint32_t padded;      /* some device has generic XDP: see REPLY_PADDING */
	struct xhlr_profile profiles[XHLR_PROFILES_MAX];
	uint32_t doorbell CACHE_ALIGNED;
	uint64_t capture_lost; /* XDP adds */
};

/* A sample in xhlr_capture. The frame follows. */
struct xhlr_captured {
	uint64_t time; /* CLOCK_MONOTONIC, ns */
	uint64_t ip;   /* where the IP packet starts in the frame */
};

/* A sample in xhlr_unmatched: a packet for no association, such as a handshake. Its frame follows,
 * with a good checksum. */
struct xhlr_unmatched {
	struct xhlr_hop hop;
	union xhlr_address source;
	uint32_t start; /* of the SCTP packet in the frame */
	uint32_t end;
};

/* The ways in: which frames the kernel would deliver to our addresses. XDP reads the list up to
 * the first entry with no device. */
#define XHLR_INGRESS_MAX 256U
#define XHLR_MAC_MASK 0xffffffffffffULL

union xhlr_ingress_state {
	struct {
		uint8_t taken;     /* bit per local address that is delivered this way */
		uint8_t passed;    /* likewise, but to a device above that has the program too */
		uint8_t interface; /* for the daemon's packets: a place in the link's list */
		uint8_t unsummed;  /* the sender may have left the checksum to a veth */
	};
	uint32_t word;
};

struct xhlr_ingress {
	uint64_t mac; /* the destination, first octet lowest */
	uint32_t ifindex;
	uint32_t vlans; /* from xhlr_vlans_add(); 0: no tag */
	union xhlr_ingress_state state;
};

/* Appends the next inner tag. One with VLAN id 0 carries only a priority (IEEE 802.1Q 9.6). */
static inline uint32_t xhlr_vlans_add(uint32_t vlans, uint32_t eth_type, uint32_t control)
{
	uint32_t id = control & 0x0fff;
	uint32_t service_tag = eth_type == 0x88a8;

	return id ? vlans << 16 | service_tag << 15 | id : vlans;
}

/* Subscribers: open addressing over buckets of one cache line. */
#define XHLR_AGE_WAYS 3
#define XHLR_AGE_PROBES 32

union xhlr_age_state {
	struct {
		uint64_t age : 48;
		/* Bit per domain: a move needs no Cancel Location. */
		uint64_t no_cancel : DOMAIN_COUNT;
		uint64_t profile : 8;
		/* Access and policy override the profile's, unless they are 0. */
		uint64_t access : DOMAIN_COUNT;
		uint64_t policy : 4;
	};
	uint64_t word;
};

struct xhlr_age_bucket {
	digits_t imsi[XHLR_AGE_WAYS];
	union xhlr_age_state state[XHLR_AGE_WAYS];
	uint32_t id[XHLR_AGE_WAYS];   /* the daemon's, which saves it a search */
	uint8_t needs[XHLR_AGE_WAYS]; /* enum xhlr_need, beside the profile's */
	uint8_t passed;               /* subscribers that found it full, and are further on */
};

/* Admitted nodes: open addressing, a quarter full at most, never shrinking. */
#define XHLR_NODES_MAX 16384U
#define XHLR_NODE_SLOTS (4 * XHLR_NODES_MAX)
#define XHLR_NODE_PROBES 16

struct xhlr_node {
	digits_t number;
	digits_t network; /* the prefix that admits it */
	/* One under which no number has another role or network; 0: there is none. An MSC or a
	 * title outside it needs an entry of its own. */
	digits_t safe_prefix;
	uint32_t policies; /* bit per roaming policy that allows it; 0 without Super-Charger */
};

struct xhlr_peer {
	union xhlr_address address;
	uint16_t port; /* network order, as is the next */
	uint16_t local_port;
};

struct xhlr_path {
	uint16_t slot; /* index into xhlr_assocs and xhlr_rings */
	uint16_t path;
};

/* How far beyond the cumulative TSN a chunk may be. */
#define XHLR_TSN_WINDOW 8192U

/* xhlr_assoc.sequence: one addition takes a TSN and the data stream's sequence number. The
 * sequence number wraps off the top; the TSN wraps into bits that the daemon keeps clearing. */
#define SEQUENCE_SSN_SHIFT 48
#define SEQUENCE_ONE_SSN (1ULL << SEQUENCE_SSN_SHIFT)
#define SEQUENCE_CARRY (0xffffULL << 32)

/* One word, so that XDP never pairs a new count with an old window. */
union xhlr_credit {
	struct {
		uint32_t acked_bytes;
		uint32_t window; /* how far sent_bytes may be ahead of acked_bytes */
	};
	uint64_t word;
};

/* How far beyond the window XDP may go on the strength of SACKs that the daemon has yet to read. */
#define XHLR_CREDIT_AHEAD (1U << 20)

/* A set. Point codes of 24 bits share the places of those of 14. */
#define XHLR_POINT_CODES (1U << 14)

struct xhlr_point_codes {
	uint64_t words[XHLR_POINT_CODES / 64];
};

static inline bool xhlr_point_codes_have(const struct xhlr_point_codes *set, uint32_t point_code)
{
	return set->words[point_code % XHLR_POINT_CODES / 64] >> point_code % 64 & 1;
}

struct xhlr_assoc {
	/* The daemon writes. local_tag comes last and goes first; 0 means closed. */
	uint32_t local_tag CACHE_ALIGNED;
	uint32_t peer_tag;
	uint16_t in_streams;
	uint16_t data_stream;
	uint32_t routing_context;
	uint32_t shared_routing_context; /* the same if there is none */
	uint32_t has_routing_context;
	uint32_t asp_active;
	uint32_t asp_done; /* how many of asp_seen it has acted on */
	uint32_t backlog;  /* bytes that it holds for this peer; they narrow our window */
	uint32_t deferred; /* likewise, but they wait for the store, which a BEAT need not */
	uint32_t has_unavailable;
	union xhlr_credit credit;

	/* Both senders add. */
	uint64_t sequence CACHE_ALIGNED;
	uint32_t sent_bytes;
	uint32_t numbering; /* odd while the daemon has added to one and not yet to the other */

	/* XDP writes, under the lock, which the daemon takes only around a handshake. */
	uint32_t lock CACHE_ALIGNED;
	uint32_t cumulative_tsn;
	uint32_t highest_tsn;
	uint32_t asp_seen; /* messages that may change the ASP's state */
	uint32_t peer_rwnd;
	uint32_t advertised_rwnd;
	uint32_t acked_bytes; /* as in the credit, but with SACKs that the daemon has yet to read */
	uint32_t marked;      /* a SACK for mark_tsn will raise acked_bytes to mark_bytes */
	uint32_t mark_tsn;
	uint32_t mark_bytes;
	uint32_t shutdown_seen;
	struct xhlr_hop hops[XHLR_ADDRESSES_MAX] CACHE_ALIGNED; /* as last received, by path */
	uint64_t received[XHLR_TSN_WINDOW / 64] CACHE_ALIGNED;  /* by TSN, beyond cumulative_tsn */

	/* The daemon writes: the point codes whose answers should take another association. */
	struct xhlr_point_codes unavailable CACHE_ALIGNED;
};

/* Bytes of the ring that new DATA may still take. */
static inline uint32_t xhlr_data_room(uint32_t ring_used, uint32_t backlog)
{
	uint64_t taken = (uint64_t)ring_used + backlog + XHLR_RING_RESERVE;

	return taken < XHLR_RING_SIZE ? XHLR_RING_SIZE - taken : 0;
}

/* Half the room, since a record is bigger than its message; none when a full packet would not fit
 * (silly window avoidance, RFC 9260 6.2). */
static inline uint32_t xhlr_rwnd(uint32_t room)
{
	return room < 2 * XHLR_RING_SLACK ? 0 : room / 2;
}

#define XHLR_RWND_MAX ((XHLR_RING_SIZE - XHLR_RING_RESERVE) / 2)

/* Whether a DATA chunk may start an M3UA message that changes the ASP's state. */
static inline bool xhlr_asp_message(uint32_t flags, uint32_t len, uint32_t class, uint32_t type)
{
	if (!(flags & DATA_FLAG_BEGIN))
		return false;
	if (len < SCTP_DATA_HEADER_LEN + 4)
		return true;
	if (class == M3UA_MSGC_ASPSM)
		return type != M3UA_ASPSM_BEAT && type != M3UA_ASPSM_BEAT_ACK;
	return class == M3UA_MSGC_ASPTM || (class == M3UA_MSGC_MGMT && type == M3UA_MGMT_NTFY);
}
