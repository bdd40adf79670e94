/* What the signalling thread counts. The names are public: they are keys of `xhlrctl stats`. */
#pragma once

#include <stdint.h>

#define COUNTERS(X)                      \
	X(sctp, established)             \
	X(sctp, restarted)               \
	X(sctp, closed)                  \
	X(sctp, connect_failures)        \
	X(sctp, failovers)               \
	X(sctp, address_conflicts)       \
	X(sctp, unknown_peer)            \
	X(sctp, too_many_associations)   \
	X(sctp, bad_cookie)              \
	X(sctp, out_of_the_blue)         \
	X(sctp, malformed)               \
	X(sctp, message_too_long)        \
	X(sctp, retransmitted)           \
	X(sctp, fast_retransmits)        \
	X(sctp, timeouts)                \
	X(sctp, queue_full)              \
	X(sctp, transmit_failed)         \
	X(m3ua, errors_sent)             \
	X(m3ua, errors_received)         \
	X(m3ua, not_for_us)              \
	X(m3ua, no_route)                \
	X(m3ua, destination_unavailable) \
	X(m3ua, destination_congested)   \
	X(sccp, malformed)               \
	X(sccp, not_for_us)              \
	X(sccp, returned)                \
	X(sccp, subsystem_tests)         \
	X(sccp, reassembly_failed)       \
	X(tcap, malformed)               \
	X(tcap, unknown_transaction)     \
	X(tcap, too_many_dialogues)      \
	X(tcap, refused)                 \
	X(tcap, rejects_sent)            \
	X(tcap, aborts_received)         \
	X(tcap, timeouts)                \
	X(hlr, updates)                  \
	X(hlr, updates_refused)          \
	X(hlr, updates_failed)           \
	X(hlr, settled)                  \
	X(hlr, settled_owing)            \
	X(hlr, inserts_sent)             \
	X(hlr, inserts_saved)            \
	X(hlr, cancels_sent)             \
	X(hlr, cancels_saved)            \
	X(hlr, deletes_sent)             \
	X(hlr, resets_sent)              \
	X(hlr, alerts_sent)              \
	X(hlr, purges)                   \
	X(hlr, vectors)                  \
	X(hlr, resynchronisations)       \
	X(hlr, not_admitted)             \
	X(hlr, too_many_places)          \
	X(hlr, notices_abandoned)

#define COUNTER_FIELD(group, name) uint64_t group##_##name;

struct counters {
	COUNTERS(COUNTER_FIELD)
};

extern struct counters counters;
