/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the XDP program counts. The names are public: they are the keys of `xhlrctl stats`. */
#pragma once

#include <stdint.h>

/* Handed to the daemon. Counted for each DATA chunk; no_association for each packet. */
#define XHLR_PUNT_REASONS(X)                        \
	X(NO_ASSOCIATION, no_association)           \
	X(DISABLED, disabled)                       \
	X(ASP_INACTIVE, asp_inactive)               \
	X(OUT_OF_ORDER, out_of_order)               \
	X(FRAGMENT, fragment)                       \
	X(SCTP_UNSUPPORTED, sctp_unsupported)       \
	X(M3UA_MANAGEMENT, m3ua_management)         \
	X(M3UA_UNSUPPORTED, m3ua_unsupported)       \
	X(NOT_OUR_ADDRESS, not_our_address)         \
	X(SCCP_UNSUPPORTED, sccp_unsupported)       \
	X(TCAP_NOT_BEGIN, tcap_not_begin)           \
	X(TCAP_UNSUPPORTED, tcap_unsupported)       \
	X(OTHER_OPERATION, other_operation)         \
	X(MAP_UNSUPPORTED, map_unsupported)         \
	X(INFORM_PREVIOUS, inform_previous)         \
	X(NO_AGE, no_age)                           \
	X(UNKNOWN_SUBSCRIBER, unknown_subscriber)   \
	X(STALE_AGE, stale_age)                     \
	X(CANCEL_NEEDED, cancel_needed)             \
	X(NODE_NOT_ADMITTED, node_not_admitted)     \
	X(ROAMING_NOT_ALLOWED, roaming_not_allowed) \
	X(CALLING_TITLE, calling_title)             \
	X(SEND_WINDOW, send_window)                 \
	X(REPLY_FULL, reply_full)                   \
	X(LOOP_BOUND, loop_bound)                   \
	X(DESTINATION_UNAVAILABLE, destination_unavailable)

/* Not recorded. Counted for each packet; duplicate, beyond_window, no_room and shutting_down for
 * each chunk. */
#define XHLR_DROP_REASONS(X)            \
	X(BAD_IP_HEADER, bad_ip_header) \
	X(IP_FRAGMENT, ip_fragment)     \
	X(TOO_LONG, too_long)           \
	X(TRUNCATED, truncated)         \
	X(BAD_CHECKSUM, bad_checksum)   \
	X(BAD_CHUNK, bad_chunk)         \
	X(BAD_TAG, bad_tag)             \
	X(NO_LEASE, no_lease)           \
	X(NO_SOCKET, no_socket)         \
	X(BUSY, busy)                   \
	X(DUPLICATE, duplicate)         \
	X(BEYOND_WINDOW, beyond_window) \
	X(NO_ROOM, no_room)             \
	X(REPLY_FAILED, reply_failed)   \
	X(NOT_DELIVERED, not_delivered) \
	X(SHUTTING_DOWN, shutting_down)

#define XHLR_PUNT_ENUM(id, name) PUNT_##id,
#define XHLR_DROP_ENUM(id, name) DROP_##id,

enum xhlr_reason {
	/* Nothing speaks against an answer; as a counter, the answers given. */
	REASON_NONE,
	XHLR_PUNT_REASONS(XHLR_PUNT_ENUM) XHLR_DROP_REASONS(XHLR_DROP_ENUM) REASON_COUNT
};

#define REASON_FIRST_DROP DROP_BAD_IP_HEADER

#define XHLR_REASON_FIELD(id, name) uint64_t name;

/* With names for bpftool, and indexed by reason. */
struct xhlr_counts {
	uint64_t answered;
	struct {
		XHLR_PUNT_REASONS(XHLR_REASON_FIELD)
	} punted;
	struct {
		XHLR_DROP_REASONS(XHLR_REASON_FIELD)
	} dropped;
};
