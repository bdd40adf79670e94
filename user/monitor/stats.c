/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "monitor/stats.h"

#include <stdlib.h>

#include "cluster/cluster.h"

static struct statistic *add(struct stats *s, const struct statistic *statistic)
{
	if (s->count == s->room) {
		s->room += 256;
		s->all = realloc_array(s->all, s->room, sizeof(*s->all));
	}
	s->all[s->count] = *statistic;
	return &s->all[s->count++];
}

/* One row: the group and key in the JSON, the type, the metric, its help, and then the value. */
#define ROW(group_, key_, type_, metric_, help_, ...)    \
	add(s, &(struct statistic){ .group = (group_),   \
	                            .key = (key_),       \
	                            .type = (type_),     \
	                            .metric = (metric_), \
	                            .help = (help_),     \
	                            __VA_ARGS__ })

#define COUNTER_ROW(group, name, help)                                    \
	ROW(#group, #name, STAT_COUNTER, #group "_" #name "_total", help, \
	    .value = counters.group##_##name);

/* The socket link has no program, and all its counts are 0. */
static void add_fast_path(struct stats *s, const struct xdp_link *xdp)
{
	uint64_t counts[REASON_COUNT] = { 0 };
	bool enabled = false, tracing = false;
	const char *mode = "none";

	if (xdp) {
		fastpath_counters(&xdp->fastpath, counts);
		enabled = xdp->fastpath.tables.control->enabled;
		tracing = xdp->fastpath.tables.control->tracing;
		mode = LOAD(xdp->fastpath.generic) ? "generic" : "native";
	}
	ROW("fast_path", "enabled", STAT_BOOLEAN, "fast_path_enabled", "Whether XDP may answer",
	    .value = enabled);
	ROW("fast_path", "mode", STAT_TEXT, NULL, NULL, .text = mode);
	ROW("fast_path", "tracing", STAT_BOOLEAN, NULL, NULL, .value = tracing);
	ROW("fast_path", "answered", STAT_COUNTER, "fast_path_answered_total",
	    "Updates answered in XDP", .value = counts[REASON_NONE]);
	for (int reason = REASON_NONE + 1; reason < REASON_FIRST_DROP; reason++)
		ROW("fast_path", "punted", STAT_COUNTER, "fast_path_punted_total",
		    "Chunks handed to the daemon", .label = "reason",
		    .label_value = fastpath_reason_name(reason), .value = counts[reason]);
	for (int reason = REASON_FIRST_DROP; reason < REASON_COUNT; reason++)
		ROW("fast_path", "dropped", STAT_COUNTER, "fast_path_dropped_total",
		    "Packets and chunks that XDP has dropped", .label = "reason",
		    .label_value = fastpath_reason_name(reason), .value = counts[reason]);
}

static void add_gauges(struct stats *s, const struct hlr *hlr)
{
	ROW("hlr", "subscribers", STAT_GAUGE, "hlr_subscribers", "Subscribers",
	    .value = LOAD(hlr->subscribers.count));
	ROW("hlr", "max_subscribers", STAT_GAUGE, "hlr_max_subscribers",
	    "Subscribers that there is room for", .value = hlr->subscribers.capacity);
	ROW("hlr", "nodes", STAT_GAUGE, "hlr_nodes", "VLRs and SGSNs known",
	    .value = hlr->admission->count);
	ROW("hlr", "review_remaining", STAT_GAUGE, "hlr_review_remaining",
	    "Subscribers still to be looked at after a shared change",
	    .value = hlr->resync.remaining);
	ROW("hlr", "notices_pending", STAT_GAUGE, "hlr_notices_pending",
	    "Requests that wait for their node", .value = hlr->outbound.count);
	for (int kind = 0; kind < OWED_KIND_COUNT; kind++)
		ROW("hlr", "owed", STAT_GAUGE, "hlr_owed", "The same, by what is owed",
		    .label = "what", .label_value = owed_names[kind],
		    .value = hlr->outbound.counts[kind]);
	ROW("hlr", "silent_nodes", STAT_GAUGE, "hlr_silent_nodes",
	    "Nodes that are owed something and do not answer", .value = hlr->outbound.silent_count);
	ROW("tcap", "dialogues", STAT_GAUGE, "tcap_dialogues", "Open dialogues",
	    .value = hlr->map.tcap.open_count);
}

static void add_operations(struct stats *s, const char *key, const char *metric, const char *help,
                           const uint64_t by_code[COUNTED_CODES])
{
	for (int code = 0; code < COUNTED_CODES; code++) {
		const struct map_operation_type *type = map_operation_type(code);

		if (type)
			ROW("map", key, STAT_COUNTER, metric, help, .label = "operation",
			    .label_value = type->name, .value = by_code[code]);
	}
}

/* The errors that we have no name for are counted together. */
static void add_errors(struct stats *s, const char *key, const char *metric, const char *help,
                       const uint64_t by_code[COUNTED_CODES])
{
	size_t other = s->count;

	ROW("map", key, STAT_COUNTER, metric, help, .label = "error", .label_value = "other");
	for (int code = 0; code < COUNTED_CODES; code++) {
		if (map_error_is_known(code))
			ROW("map", key, STAT_COUNTER, metric, help, .label = "error",
			    .label_value = map_error_name(code), .value = by_code[code]);
		else
			s->all[other].value += by_code[code];
	}
}

static void add_traffic(struct stats *s)
{
	add_errors(s, "errors_received", "map_errors_received_total", "MAP errors received",
	           counters.map_errors_received);
	add_errors(s, "errors_sent", "map_errors_sent_total", "MAP errors sent",
	           counters.map_errors_sent);
	add_operations(s, "operations_received", "map_operations_received_total",
	               "Invokes that the daemon has taken", counters.map_operations_received);
	add_operations(s, "operations_sent", "map_operations_sent_total", "Invokes sent",
	               counters.map_operations_sent);
	ROW(NULL, "latency", STAT_HISTOGRAM, "daemon_latency_seconds",
	    "From a punted message's arrival until the HLR is done with it",
	    .histogram = counters.latency);
	ROW(NULL, "propagation", STAT_HISTOGRAM, "cluster_propagation_seconds",
	    "From a location on another front end until it is known here",
	    .histogram = counters.propagation);
}

static void add_api(struct stats *s)
{
	for (size_t i = 0; i < API_STATUS_COUNT; i++)
		ROW("api", "answers", STAT_COUNTER, "api_answers_total", "Answers of the API",
		    .label = "status", .label_value = api_statuses[i],
		    .value = LOAD(counters.api_answers[i]));
	ROW("api", "connections_closed", STAT_COUNTER, "api_connections_closed_total",
	    "Idle connections closed to make room", .value = LOAD(counters.api_connections_closed));
}

static void add_cluster(struct stats *s, const struct cluster *cluster)
{
	struct cluster_status status = cluster_status(cluster);

	ROW("cluster", "front_end", STAT_GAUGE, "cluster_front_end",
	    "This front end's number in the database", .value = status.front_end);
	ROW("cluster", "in_service", STAT_BOOLEAN, "cluster_in_service",
	    "Whether it is close enough to the database to serve", .value = status.in_service);
	ROW("cluster", "serving", STAT_GAUGE, "cluster_serving",
	    "Front ends that have the database and a link", .value = status.serving);
	ROW("cluster", "lag_ms", STAT_MILLISECONDS, "cluster_lag_seconds",
	    "Since it last had every change", .value = status.lag / MILLISECONDS);
}

static void add_store(struct stats *s, const struct store *store)
{
	ROW("store", "journal_entries", STAT_GAUGE, "store_journal_entries",
	    "Changes that are not in the database yet", .value = journal_used(&store->journal));
	ROW("store", "unwritten", STAT_GAUGE, "store_unwritten",
	    "Records that wait beside the journal, in an outage of the database",
	    .value = store->journal.overflow.count);
	ROW("store", "journal_syncs", STAT_COUNTER, "store_journal_syncs_total",
	    "Times that the journal was forced to disk", .value = LOAD(store->journal.syncs));
	ROW("store", "log_entries", STAT_GAUGE, "store_log_entries",
	    "Changes since the last checkpoint", .value = LOAD(store->state_log.log_entries));
	ROW("store", "lag_ms", STAT_MILLISECONDS, "store_lag_seconds",
	    "How long the oldest change has waited for the database",
	    .value = store_lag(store) / MILLISECONDS);
	ROW("store", "failing", STAT_BOOLEAN, "store_failing",
	    "Whether the database refuses locations", .value = LOAD(store->failing));
}

struct taking {
	const struct monitor *monitor;
	struct stats *stats;
};

/* While the store is loaded, the HLR and the store are another thread's, and have no gauges. */
static void take(void *taking)
{
	const struct taking *t = taking;
	const struct provision *p = t->monitor->provision;
	const struct hlr *hlr = p->hlr;
	struct stats *s = t->stats;

	hlr->link->ops->drain(hlr->link);
	ROW(NULL, "reachable", STAT_BOOLEAN, "reachable", "Whether any ASP is active",
	    .value = hlr->link->ops->reachable(hlr->link, 0, 0));
	ROW(NULL, "loading", STAT_BOOLEAN, "loading", "Whether the store is being loaded again",
	    .value = hlr->paused);
	add_fast_path(s, p->xdp);
	if (!hlr->paused)
		add_gauges(s, hlr);
	ROW("sctp", "associations", STAT_GAUGE, "sctp_associations", "Open associations",
	    .value = p->xdp ? p->xdp->stack.endpoint.open_count : 0);
	COUNTERS(COUNTER_ROW)
	add_api(s);
	add_traffic(s);
	if (t->monitor->cluster)
		add_cluster(s, t->monitor->cluster);
	if (!hlr->paused)
		add_store(s, p->store);
}

enum outcome stats_take(const struct monitor *m, struct stats *out, struct error *error)
{
	struct taking taking = { .monitor = m, .stats = out };

	if (!mailbox_call(m->provision->signalling, take, &taking))
		return REFUSE(OUTCOME_UNAVAILABLE, error, STOPPING);
	return OUTCOME_OK;
}

void stats_release(struct stats *stats)
{
	free(stats->all);
}

uint64_t histogram_count_up_to(const struct histogram *h, int bucket)
{
	uint64_t count = 0;

	for (int i = 0; i <= bucket; i++)
		count += h->buckets[i];
	return count;
}

/* As Prometheus has them: each bucket counts all that took no longer than its bound. */
static json_t *histogram_json(const struct histogram *h)
{
	json_int_t count = (json_int_t)histogram_count_up_to(h, HISTOGRAM_BUCKETS - 1);
	json_t *buckets = json_array();

	for (int i = 0; i < HISTOGRAM_BUCKETS - 1; i++)
		json_array_append_new(buckets,
		                      json_pack("{sI sI}", "up_to_us",
		                                (json_int_t)(HISTOGRAM_FIRST << i) / 1000, "count",
		                                (json_int_t)histogram_count_up_to(h, i)));
	return json_pack("{sI sI so}", "count", count, "sum_us", (json_int_t)h->sum / 1000,
	                 "buckets", buckets);
}

static json_t *value_json(const struct statistic *statistic)
{
	switch (statistic->type) {
	case STAT_BOOLEAN:
		return json_boolean(statistic->value);
	case STAT_TEXT:
		return json_string(statistic->text);
	case STAT_HISTOGRAM:
		return histogram_json(&statistic->histogram);
	default:
		return json_integer((json_int_t)statistic->value);
	}
}

/* Makes it if it is not there yet. */
static json_t *inner_object(json_t *outer, const char *key)
{
	if (!json_object_get(outer, key))
		json_object_set_new(outer, key, json_object());
	return json_object_get(outer, key);
}

json_t *stats_json(const struct stats *stats)
{
	json_t *root = json_object();

	for (const struct statistic *s = stats->all; s < stats->all + stats->count; s++) {
		json_t *group = s->group ? inner_object(root, s->group) : root;

		if (s->label)
			json_object_set_new(inner_object(group, s->key), s->label_value,
			                    value_json(s));
		else
			json_object_set_new(group, s->key, value_json(s));
	}
	return root;
}
