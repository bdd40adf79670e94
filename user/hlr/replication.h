/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All that differs between an HLR on one machine and a front end of a cluster: where changed state
 * goes, who sends what a node is owed, and what others may have done meanwhile. The HLR and its
 * procedures call these hooks and never ask which of the two they are. Every hook must be set.
 * single_machine.c has one version, and cluster/replica.c the other. */
#pragma once

#include "store/journal.h"
#include "subscriber/subscribers.h"
#include "xhlr/record.h"

/* The most entries that the journal may hold when a piece of work begins, and when a fast answer is
 * settled. The rest is for a Reset, which changes every node record. */
#define HLR_JOURNAL_LIMIT (JOURNAL_ENTRIES / 4 * 3)
#define HLR_JOURNAL_RESERVE_LIMIT (JOURNAL_ENTRIES / 16 * 13)

struct hlr;

/* Who has deleted a subscriber, and when. One machine needs neither. */
struct deletion {
	uint32_t front_end;
	uint64_t time; /* microseconds since 1970 */
};

/* A fast answer can wait in its ring for long, if the daemon was killed. */
enum answer_standing {
	ANSWER_CURRENT,
	ANSWER_OVERTAKEN, /* the subscriber has since moved, through another front end */
	ANSWER_TO_EARLIER_SUBSCRIBER, /* the IMSI has since been deleted and given out again */
};

struct replication {
	/* Work waits while the journal holds so many entries. At most HLR_JOURNAL_LIMIT. */
	uint32_t journal_limit;

	/* Start and end */

	/* From hlr_init() and hlr_destroy(), while the subscriber table exists. */
	void (*init)(struct hlr *hlr);
	void (*destroy)(struct hlr *hlr);
	/* Before the store is loaded, with our number among its front ends. */
	void (*loading)(struct hlr *hlr, uint32_t front_end);
	/* Takes in stored records while the store is loaded, after their subscribers. */
	void (*load)(struct hlr *hlr, const struct replicated_record *records, size_t count);
	/* From hlr_loaded(). */
	void (*loaded)(struct hlr *hlr);

	/* Provisioning */

	/* A subscriber is about to get this id. Its generation is the age with which it was added.
	 * This hook alone runs on provisioning's thread, before the subscriber can be found. */
	void (*adding)(struct hlr *hlr, uint32_t id, uint64_t generation);
	/* The subscriber has been deleted. Called for each domain; returns whether it is for us to
	 * cancel the serving node there, if there is one. */
	bool (*deleted)(struct hlr *hlr, const struct subscriber *s, enum domain domain,
	                const struct deletion *deletion);
	/* Empties the state records of an id that is not in use. */
	void (*clear_state)(struct hlr *hlr, struct subscriber *s);

	/* Saving. Each is called after the change in memory and before any message that tells of
	 * it. None blocks, and what it has saved outlives the process. */

	/* After a location update. informs_previous is the field of that name. */
	void (*save_update)(struct hlr *hlr, const struct subscriber *s, enum domain domain,
	                    bool informs_previous);
	/* After a restoreData. */
	void (*save_restore)(struct hlr *hlr, const struct subscriber *s);
	/* After any other change to the mobility in a domain. */
	void (*save_location)(struct hlr *hlr, const struct subscriber *s, enum domain domain);
	/* After a change to the message waiting data, which may have changed mobility.waiting. */
	void (*save_waiting)(struct hlr *hlr, const struct subscriber *s, bool flag_changed);
	/* After SQNs have been issued. It goes back in a resynchronisation. */
	void (*save_sqn)(struct hlr *hlr, const struct subscriber *s, bool went_back);

	/* Who acts */

	/* Whether it is for us to send what the serving node is owed: data, or a withdrawal. */
	bool (*tends_node)(const struct hlr *hlr, const struct subscriber *s, enum domain domain);
	/* Whether it is for us to send the alerts that are due. */
	bool (*tends_alerts)(const struct hlr *hlr, const struct subscriber *s);
	/* How many SEQs to leave out after this one, so that the next is one that we may issue. */
	uint32_t (*seqs_to_skip)(const struct hlr *hlr, uint64_t seq);

	/* What others may have done */

	/* For a fast answer about this subscriber's IMSI, given at this monotonic time. */
	enum answer_standing (*check_answer)(const struct hlr *hlr, const struct subscriber *s,
	                                     const struct xhlr_update *update,
	                                     uint64_t answered_at);
	/* A value that changes when the VLR updates in a way that can overtake its answer to one of
	 * our requests. */
	uint32_t (*registration)(const struct hlr *hlr, const struct subscriber *s);
	/* The low bits of the age of the serving node's data, if it surely has that and nothing
	 * else and only we can have noted so; otherwise 0. */
	uint32_t (*certain_age)(const struct hlr *hlr, const struct subscriber *s,
	                        enum domain domain);
	/* Whether a stand-alone ISD sequence may be left unfinished once the node is owed nothing
	 * by us. It may not if the node can have the valid age from elsewhere. */
	bool (*may_abandon_sequence)(const struct hlr *hlr);

	/* When the serving node last updated, in seconds since 1970; 0 if that is not known. */
	uint32_t (*updated_at)(const struct hlr *hlr, const struct subscriber *s,
	                       enum domain domain);

	/* ISD sequences */

	/* Before the first message of a sequence. */
	void (*sequence_begins)(struct hlr *hlr, const struct subscriber *s, enum domain domain);
	/* A sequence that may not be abandoned is left with a list of contexts half sent. */
	void (*sequence_broken_off)(struct hlr *hlr, const struct subscriber *s,
	                            enum domain domain);
	/* A sequence has ended, or was not needed. The subscriber may be gone. */
	void (*sequence_ended)(struct hlr *hlr, digits_t imsi, uint32_t id, enum domain domain);
};

/* State records go to the journal, everything is for us to do, and nobody else acts. */
extern const struct replication single_machine;
