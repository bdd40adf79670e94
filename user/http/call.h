/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One request as its handler sees it. Handlers run on the HTTP server's threads, hold no lock, and
 * only translate between HTTP and provisioning or monitoring. */
#pragma once

#include <jansson.h>

#include "monitor/monitor.h"
#include "util/stream.h"

struct call {
	struct provision *provision;
	const struct monitor *monitor;
	const char *client; /* who asks, for the audit log */
	const char *name;   /* from the path */
	digits_t imsi;      /* likewise */
	json_t *query;      /* strings */
	json_t *json;       /* the body, for a resource that takes JSON */
	FILE *file;         /* or for one that takes a file */

	/* With OUTCOME_OK, the handler has set out, or else the stream and its type. */
	json_t *out;
	struct stream stream;
	const char *content_type;
	struct error *error;
};

typedef enum outcome handler(struct call *c);

/* provisioning.c */
handler subscriber_put, subscriber_delete, subscriber_put_keys, subscriber_delete_keys,
	profiles_list, profile_get, profile_put, profile_delete, policies_list, policy_get,
	policy_put, policy_delete, import_post, import_get, export_get, backup_get, restore_post,
	reset_post, keys_encrypt_post, bulk_suspend_post, bulk_resume_post, bulk_delete_post,
	subscriber_swap, subscriber_cancel_location;
/* monitoring.c */
handler subscriber_get, subscribers_list, explain_get, stats_get, links_get, nodes_get, metrics_get,
	fast_path_put, trace_put, capture_get, capture_delete;

/* query.c. Returns the parameter's value, or NULL if it is absent. */
const char *query_text(const struct call *c, const char *name);
/* These two return 0, or -1 with the call's error set. An absent parameter leaves *out alone. */
int query_integer(const struct call *c, const char *name, uint64_t least, uint64_t most,
                  uint64_t *out);
int query_flag(const struct call *c, const char *name, bool *out);
