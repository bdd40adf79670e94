/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What signalling drops or refuses, and the causes that peers give. Each kind has a counter and a
 * line in the log at the default level. Only the signalling thread reports problems. */
#pragma once

#include "util/counters.h"
#include "util/log.h"

/* In ten seconds, one place in the code logs so many different lines, and none twice. */
#define PROBLEM_LINES_MAX 5

/* An association or a peer, with its last problem. */
struct problem_source {
	char name[112]; /* starts its lines in the log */
	char text[256];
	uint64_t at; /* on the monotonic clock; 0: there has been none */
};

struct problem_limit {
	uint64_t window_ends;
	uint64_t left_out;
	uint32_t logged[PROBLEM_LINES_MAX]; /* the lines' hashes */
	uint32_t count;
};

/* Makes the source the one to which problems belong; NULL is none. Returns the one before. */
struct problem_source *problems_belong_to(struct problem_source *source);

/* The counter is a member of struct counters. */
#define PROBLEM(counter, category, ...)                        \
	do {                                                   \
		static struct problem_limit limit;             \
		counters.counter++;                            \
		problem_report(&limit, category, __VA_ARGS__); \
	} while (0)

void problem_report(struct problem_limit *limit, int category, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* The name for a code in a table that has gaps. */
#define NAME_OF(names, code) \
	((size_t)(code) < ARRAY_SIZE(names) && (names)[code] ? (names)[code] : "unknown")

/* A peer's own words, cut short and with nothing in them that could pass for another line. */
struct peer_text {
	char text[96];
};

struct peer_text peer_text(struct bytes words);
