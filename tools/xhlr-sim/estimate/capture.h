/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From a capture file to the SCCP messages in it, each once. */
#pragma once

#include "sccp/reassembly.h"

struct captured {
	const struct unitdata *unitdata;
	uint64_t time;   /* nanoseconds since 1970 */
	size_t len;      /* of the M3UA or M2PA messages that have carried it */
	bool fragmented; /* by SCTP */
	bool segmented;  /* by SCCP */
};

/* X(name, what it counts): what has been left out. */
#define CAPTURE_OMISSIONS(X)                                                         \
	X(other_packets, "packets that are not SCTP")                                \
	X(truncated, "packets that were cut short when captured; capture with -s 0") \
	X(ip_fragments, "IP fragments")                                              \
	X(retransmissions, "retransmitted chunks")                                   \
	X(duplicates, "messages seen on a second link")                              \
	X(other_messages, "messages that are not connectionless SCCP over M3UA or M2PA")

#define OMISSION_MEMBER(name, text) int64_t name;

struct capture_counts {
	int64_t packets;
	CAPTURE_OMISSIONS(OMISSION_MEMBER)
	bool ends_early; /* a file was cut off */
};

struct capture;

struct capture *capture_create(void (*take)(void *context, const struct captured *message),
                               void *context);
void capture_destroy(struct capture *c);

/* Reads a whole file, "-" being standard input. Returns 0 or -1. */
int capture_read(struct capture *c, const char *path, bool shows_progress, struct error *error);

/* The time of the file's first packet, or 0. */
uint64_t capture_start_time(const char *path);

struct capture_counts capture_counts(const struct capture *c);

/* FNV-1a, which may go on from an earlier result. */
uint64_t capture_hash(uint64_t from, struct bytes bytes);
