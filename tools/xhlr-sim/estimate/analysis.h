/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the dialogues of a capture show, and what Super-Charger would have saved of them if every
 * node had it. */
#pragma once

#include "capture.h"
#include "history.h"
#include "xhlr/reasons.h"

/* How long nodes keep the data of a subscriber who has left, in seconds. */
#define RETENTIONS 900, 3600, 4 * 3600, 12 * 3600, 24 * 3600, 3 * 86400, 7 * 86400
#define RETENTION_COUNT 7
#define ANALYSIS_NODES_MAX 16384
#define ANALYSIS_CODES 256
#define ANALYSIS_REQUESTS_MAX 256

struct volume {
	int64_t messages, bytes;
};

struct seen_node {
	digits_t number;
	enum domain domain;
	int64_t updates, offers; /* of Super-Charger */
	uint32_t restarted_at;
};

/* A kind of request to the HLR. */
struct seen_request {
	int32_t operation;
	uint8_t context, version;
	int64_t count;
};

struct analysis {
	uint64_t first_time, last_time;
	struct volume total;             /* to and from the HLR */
	int64_t invokes[ANALYSIS_CODES]; /* likewise */
	int64_t other_messages;          /* between other nodes, or not TCAP */
	int64_t unanswered;              /* dialogues whose end was not seen */
	struct seen_request requests[ANALYSIS_REQUESTS_MAX];
	size_t request_count;

	int64_t updates;
	int64_t punts[REASON_COUNT]; /* as they were sent; at REASON_NONE, those that XDP may answer
	                              */
	int64_t followed;            /* successful updates, as the sample has them */
	int64_t informing;           /* of those, with informPreviousNetworkEntity */
	struct retention {
		int64_t returns;
		int64_t fast; /* returns that need no Cancel Location either */
		struct volume saved;
	} by_retention[RETENTION_COUNT];

	struct seen_node nodes[ANALYSIS_NODES_MAX]; /* a hash table; the first slot stays empty */
	size_t node_count;
	bool sees_identifications; /* the capture has messages between VLRs */
	struct histories histories;
	struct dialogue *dialogues;
};

struct analysis *analysis_create(void);
void analysis_destroy(struct analysis *a);

/* For capture_create(). */
void analysis_take(void *analysis, const struct captured *message);
