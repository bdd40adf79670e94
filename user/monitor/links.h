/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A snapshot of each association, and of each peer that has none, from which both the JSON and the
 * metrics are written. */
#pragma once

#include <jansson.h>

#include "monitor/monitor.h"

#define LINK_NAME_MAX 255

struct path_status {
	struct address_text address;
	bool active;
	bool current;
	uint64_t rtt_us;
};

/* The texts that it points to are static. */
struct link_status {
	char peer[LINK_NAME_MAX + 1]; /* empty for an association that no peer names */
	enum m3ua_role role;
	const char *state;
	bool active;
	const char *obstacle; /* what keeps it from becoming active; may be NULL */
	struct problem_source last_problem;

	bool has_association; /* only the xdp link shows one; without it, the rest is zero */
	uint32_t association;
	uint16_t port;
	double ring_fill;
	struct path_status paths[XHLR_ADDRESSES_MAX];
	size_t path_count;
	uint32_t closed_point_codes[ROUTE_DEFAULT + 1];
	size_t closed_count;
};

struct links {
	struct link_status *all;
	size_t count;
};

/* Into a zeroed struct, which is to be released whatever the outcome. It works also while the store
 * is being loaded. */
enum outcome links_take(const struct monitor *m, struct links *out, struct error *error);
void links_release(struct links *links);
/* Returns a new reference. */
json_t *links_json(const struct links *links);
