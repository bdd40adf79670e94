/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the signalling thread counts. The names are public: they are keys of `xhlrctl stats`, and
 * parts of the metrics' names. */
#pragma once

#include <stdint.h>

/* clang-format off */
#define COUNTERS(X) \
	X(sctp, established, "Associations that have come up") \
	X(sctp, restarted, "Associations that their peer has restarted") \
	X(sctp, closed, "Associations that have ended") \
	X(sctp, connect_failures, "Tries to connect that have failed") \
	X(sctp, failovers, "Changes of path") \
	X(sctp, address_conflicts, "Handshakes with another association's address") \
	X(sctp, unknown_peer, "Handshakes from an address that is not configured") \
	X(sctp, too_many_associations, "Handshakes beyond max-associations") \
	X(sctp, bad_cookie, "Cookies that were forged or stale") \
	X(sctp, out_of_the_blue, "Packets for no association") \
	X(sctp, malformed, "Malformed chunks") \
	X(sctp, message_too_long, "Messages beyond the limit of reassembly") \
	X(sctp, retransmitted, "DATA chunks sent again") \
	X(sctp, fast_retransmits, "Losses found by gap reports") \
	X(sctp, timeouts, "Losses found by the retransmission timer") \
	X(sctp, queue_full, "Messages refused by a full send queue") \
	X(sctp, transmit_failed, "Packets that the interface has not taken") \
	X(sctp, aborts_received, "Associations and handshakes that the peer has aborted") \
	X(sctp, errors_received, "ERROR chunks received") \
	X(sctp, unknown_chunks, "Chunks of a type that we do not know") \
	X(sctp, bad_init, "INITs and INIT ACKs that were refused") \
	X(sctp, unacknowledged, "Associations that have ended with DATA that the peer may not have") \
	X(m3ua, wrong_payload_identifier, "Messages that were not marked as M3UA") \
	X(m3ua, wrong_point_code, "Messages for another point code") \
	X(m3ua, wrong_network_indicator, "Messages for another network") \
	X(m3ua, wrong_service_indicator, "Messages for a user other than SCCP") \
	X(m3ua, wrong_routing_context, "Messages for another routing context") \
	X(m3ua, wrong_network_appearance, "Messages for another network appearance") \
	X(m3ua, no_way_back, "Messages dropped because no answer could have left") \
	X(m3ua, handed_over, "Unsent messages of an association that has ended, sent on another") \
	X(m3ua, silent, "Times that a peer has left a BEAT unanswered") \
	X(m3ua, overridden, "Times that another ASP has taken our traffic over") \
	X(m3ua, errors_sent, "ERR messages sent") \
	X(m3ua, errors_received, "ERR messages received") \
	X(m3ua, misaddressed, "Messages for another point code, network or user") \
	X(m3ua, no_route, "Messages with no active association to leave on") \
	X(m3ua, destination_unavailable, "Reports of an unavailable destination") \
	X(m3ua, destination_congested, "Reports of a congested destination") \
	X(sccp, malformed, "Malformed messages") \
	X(sccp, misaddressed, "Messages for another title or subsystem") \
	X(sccp, wrong_title, "Messages for another title") \
	X(sccp, wrong_subsystem, "Messages for another subsystem") \
	X(sccp, too_long, "Messages of ours that SCCP could not carry") \
	X(sccp, returned, "Messages of ours that have come back") \
	X(sccp, subsystem_tests, "Subsystem tests answered") \
	X(sccp, reassembly_failed, "Segmented messages given up") \
	X(tcap, malformed, "Malformed messages") \
	X(tcap, unknown_transaction, "Messages for no open dialogue") \
	X(tcap, too_many_dialogues, "Dialogues beyond max-dialogues") \
	X(tcap, refused, "Dialogues refused for their context or version") \
	X(tcap, rejects_sent, "Components rejected") \
	X(tcap, rejects_received, "Components of ours that the peer has rejected") \
	X(tcap, aborts_received, "Dialogues aborted by the peer") \
	X(tcap, timeouts, "Dialogues that have timed out") \
	X(hlr, updates, "Location updates that the daemon has decided") \
	X(hlr, updates_refused, "Updates answered with an error") \
	X(hlr, updates_failed, "Updates whose Inserts were not confirmed") \
	X(hlr, settled, "Fast answers that the daemon has applied") \
	X(hlr, settled_owing, "Fast answers that have raced with a change") \
	X(hlr, inserts_sent, "Insert Subscriber Data sent") \
	X(hlr, inserts_saved, "Updates that needed no Insert, on both paths") \
	X(hlr, cancels_sent, "Cancel Locations sent") \
	X(hlr, cancels_saved, "Moves that needed no Cancel Location, on both paths") \
	X(hlr, deletes_sent, "Delete Subscriber Data sent") \
	X(hlr, resets_sent, "Resets sent") \
	X(hlr, alerts_sent, "Alerts sent to service centres") \
	X(hlr, purges, "Subscribers marked as purged") \
	X(hlr, vectors, "Authentication vectors made") \
	X(hlr, resynchronisations, "Good AUTS received") \
	X(hlr, not_admitted, "Requests from a node that is not admitted") \
	X(hlr, too_many_places, "Updates refused for want of room for their node") \
	X(hlr, notices_abandoned, "Requests to a node that were given up") \
	X(hlr, errors_received, "Requests of ours that a node has answered with an error") \
	X(hlr, requests_repeated, "Requests to a node that were sent again") \
	X(hlr, nodes_silent, "Times that a node has stopped answering") \
	X(hlr, unsupported, "Inserts with a service that the node has reported as unsupported") \
	X(hlr, wrong_passwords, "Wrong barring passwords") \
	X(hlr, ussd_refused, "USSD dialogues refused or cut short") \
	X(hlr, held_back, "Messages that have had to wait for the store") \
	X(cluster, facts, "Replicated records taken in from other front ends") \
	X(cluster, late_cancels, "Cancel Locations owed after updates on two front ends have raced") \
	X(cluster, renewals, "Ages renewed after data from two front ends has crossed") \
	X(cluster, withdrawals, "Times that this front end has stopped serving for want of the database") \
	X(cluster, reloads, "Times that it has loaded the whole store again") \
	X(config, reloads, "Reloads of the configuration") \
	X(config, reload_failures, "Reloads that were refused")
/* clang-format on */

#define COUNTER_FIELD(group, name, help) uint64_t group##_##name;

/* MAP's codes of operations and errors are below this. */
#define COUNTED_CODES 128
/* The first bucket ends at this many nanoseconds, each further one at twice the one before, and the
 * last one never. */
#define HISTOGRAM_FIRST 16000ULL
#define HISTOGRAM_BUCKETS 18

struct histogram {
	uint64_t buckets[HISTOGRAM_BUCKETS];
	uint64_t sum;
};

#define API_STATUS_COUNT 9
extern const char *const api_statuses[API_STATUS_COUNT];

struct counters {
	COUNTERS(COUNTER_FIELD)
	uint64_t map_operations_received[COUNTED_CODES];
	uint64_t map_operations_sent[COUNTED_CODES];
	uint64_t map_errors_received[COUNTED_CODES];
	uint64_t map_errors_sent[COUNTED_CODES];
	uint64_t api_answers[API_STATUS_COUNT]; /* this and the next are for any thread */
	uint64_t api_connections_closed;
	struct histogram latency;     /* from a message's arrival until the HLR is done with it */
	struct histogram propagation; /* from a location on another front end until it is here */
};

extern struct counters counters;

static inline void count_code(uint64_t by_code[COUNTED_CODES], uint32_t code)
{
	by_code[code < COUNTED_CODES ? code : 0]++;
}

static inline void count_time(struct histogram *h, uint64_t nanoseconds)
{
	int bucket = 0;

	while (bucket < HISTOGRAM_BUCKETS - 1 && nanoseconds > HISTOGRAM_FIRST << bucket)
		bucket++;
	h->buckets[bucket]++;
	h->sum += nanoseconds;
}
