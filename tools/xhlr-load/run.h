/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a run knows: where the subscribers are, which dialogues are open, and the score. */
#pragma once

#include "latency.h"
#include "load.h"
#include "messages.h"

#define NODES_IN_DOMAIN 8
#define NODE_DIGITS 11

/* A subscriber in one domain. */
struct traveller {
	uint64_t age : 48; /* 0: the common one */
	uint64_t node : 8; /* plus one; 0: this run has not moved it */
	uint64_t busy : 1; /* in DOMAIN_CS, for both: a request about it is open */
};

struct request {
	uint64_t due;
	uint32_t subscriber;
	uint8_t kind;
	uint8_t domain;
	uint8_t node;
};

struct dialogue {
	struct request request;
	uint32_t id; /* 0: free */
	bool has_responded;
	bool inserted;
	uint8_t vectors;
};

struct tally {
	uint64_t sent, answered, wrong;
	uint64_t sent_of_kind[KIND_COUNT];
	uint64_t packet;   /* updates from an SGSN */
	uint64_t inserted; /* updates that were sent data */
	uint64_t absent;   /* not routed, and not attached by this run either */
	uint64_t audited, wrong_locations;
	struct latency latency[KIND_COUNT];
};

struct run {
	const struct options *options;
	const struct carrier *carrier;
	struct node nodes[DOMAIN_COUNT][NODES_IN_DOMAIN];
	struct traveller (*travellers)[DOMAIN_COUNT];
	struct dialogue *dialogues;
	uint32_t dialogue_mask, next_id, open;
	uint64_t first_msisdn;
	unsigned msisdn_digits;
	uint64_t common_ages[DOMAIN_COUNT];
	uint64_t now, answered_at, warm_at;
	struct tally tally;
};

extern struct run run;

/* dialogues.c */
void dialogue_begin(uint32_t association, const struct request *request);

/* checks.c: whether a component is the right result, or the right part of one. */
bool check_result(struct dialogue *d, const struct tcap_component *c);
/* What a VLR gives for a subscriber: its own number, and the IMSI's last digits. */
digits_t roaming_number_of(digits_t vlr, digits_t imsi);

/* report.c: checks a sample of the locations, and prints the result. Fails if anything was lost or
 * wrong. */
int report(double seconds, struct error *error);
