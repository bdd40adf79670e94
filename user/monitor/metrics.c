/* The statistics and the links in Prometheus's text format. The names are public. */
#include "provision/provision.h"
#include "util/counters.h"

#define COUNTER_METRIC(group, name, help) { #group "_" #name "_total", #group, #name, help },

/* A name that ends in _total is a counter's. */
static const struct metric {
	const char *name;
	const char *group, *key; /* in the statistics; no group is the top */
	const char *help;
	const char *label; /* for the keys of an object */
	double unit;
} metrics[] = {
	{ "reachable", NULL, "reachable", "Whether any ASP is active" },
	{ "fast_path_enabled", "fast_path", "enabled", "Whether XDP may answer" },
	{ "fast_path_answered_total", "fast_path", "answered", "Updates answered in XDP" },
	{ "fast_path_punted_total", "fast_path", "punted", "Chunks handed to the daemon",
	  "reason" },
	{ "fast_path_dropped_total", "fast_path", "dropped",
	  "Packets and chunks that XDP has dropped", "reason" },
	{ "hlr_subscribers", "hlr", "subscribers", "Subscribers" },
	{ "hlr_max_subscribers", "hlr", "max_subscribers", "Subscribers that there is room for" },
	{ "hlr_nodes", "hlr", "nodes", "VLRs and SGSNs known" },
	{ "hlr_review_remaining", "hlr", "review_remaining",
	  "Subscribers still to be looked at after a shared change" },
	{ "hlr_notices_pending", "hlr", "notices_pending", "Requests that wait for their node" },
	{ "sctp_associations", "sctp", "associations", "Open associations" },
	{ "tcap_dialogues", "tcap", "dialogues", "Open dialogues" },
	{ "map_operations_received_total", "map", "operations_received",
	  "Invokes that the daemon has taken", "operation" },
	{ "map_operations_sent_total", "map", "operations_sent", "Invokes sent", "operation" },
	{ "map_errors_received_total", "map", "errors_received", "MAP errors received", "error" },
	{ "map_errors_sent_total", "map", "errors_sent", "MAP errors sent", "error" },
	{ "store_journal_entries", "store", "journal_entries",
	  "Changes that are not in the database yet" },
	{ "store_journal_syncs_total", "store", "journal_syncs",
	  "Times that the journal was forced to disk" },
	{ "store_log_entries", "store", "log_entries", "Changes since the last checkpoint" },
	{ "store_lag_seconds", "store", "lag_ms",
	  "How long the oldest change has waited for the database", .unit = 1e-3 },
	{ "store_failing", "store", "failing", "Whether the database refuses locations" },
	{ "cluster_front_end", "cluster", "front_end", "This front end's number in the database" },
	{ "cluster_in_service", "cluster", "in_service",
	  "Whether it is close enough to the database to serve" },
	{ "cluster_serving", "cluster", "serving", "Front ends that have the database and a link" },
	{ "cluster_lag_seconds", "cluster", "lag_ms", "Since it last had every change",
	  .unit = 1e-3 },
	COUNTERS(COUNTER_METRIC)
};

static void write_head(FILE *out, const char *name, const char *type, const char *help)
{
	fprintf(out, "# HELP xhlr_%s %s.\n# TYPE xhlr_%s %s\n", name, help, name, type);
}

static double value_of(const json_t *value)
{
	return json_is_boolean(value) ? json_is_true(value) : json_number_value(value);
}

static void write_metric(FILE *out, const struct metric *m, json_t *stats)
{
	json_t *value =
		       json_object_get(m->group ? json_object_get(stats, m->group) : stats, m->key),
	       *each;
	const char *key;

	if (!value)
		return;
	write_head(out, m->name, strstr(m->name, "_total") ? "counter" : "gauge", m->help);
	if (!m->label)
		fprintf(out, "xhlr_%s %.15g\n", m->name, value_of(value) * (m->unit ? m->unit : 1));
	json_object_foreach(value, key, each)
		fprintf(out, "xhlr_%s{%s=\"%s\"} %.15g\n", m->name, m->label, key, value_of(each));
}

static double number_at(const json_t *object, const char *key)
{
	return value_of(json_object_get(object, key));
}

static const char *text_at(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key));
}

static void write_histogram(FILE *out, const char *name, const json_t *histogram, const char *help)
{
	json_t *bucket;
	size_t i;

	write_head(out, name, "histogram", help);
	json_array_foreach(json_object_get(histogram, "buckets"), i, bucket)
		fprintf(out, "xhlr_%s_bucket{le=\"%.9g\"} %.15g\n", name,
	                number_at(bucket, "up_to_us") / 1e6, number_at(bucket, "count"));
	fprintf(out, "xhlr_%s_bucket{le=\"+Inf\"} %.15g\n", name, number_at(histogram, "count"));
	fprintf(out, "xhlr_%s_sum %.15g\n", name, number_at(histogram, "sum_us") / 1e6);
	fprintf(out, "xhlr_%s_count %.15g\n", name, number_at(histogram, "count"));
}

/* Up to the closing brace. An association that no peer names goes by its address and port. */
static void start_link_sample(FILE *out, const char *name, const json_t *link)
{
	const char *peer = text_at(link, "peer");

	fprintf(out, "xhlr_%s{peer=\"", name);
	if (!peer)
		fprintf(out, "%s:%g",
		        text_at(json_array_get(json_object_get(link, "paths"), 0), "address"),
		        number_at(link, "port"));
	for (; peer && *peer; peer++)
		fprintf(out, "%s%c", strchr("\\\"", *peer) ? "\\" : "", *peer);
	fputc('"', out);
}

static void write_paths(FILE *out, const json_t *links, const char *name, const char *key,
                        double unit)
{
	json_t *link, *path;
	size_t i, k;

	json_array_foreach(links, i, link)
	{
		json_array_foreach(json_object_get(link, "paths"), k, path)
		{
			start_link_sample(out, name, link);
			fprintf(out, ",address=\"%s\"} %.15g\n", text_at(path, "address"),
			        number_at(path, key) * unit);
		}
	}
}

static void write_links(FILE *out, const json_t *links)
{
	json_t *link;
	size_t i;

	write_head(out, "link_active", "gauge", "Whether the ASP is active");
	json_array_foreach(links, i, link)
	{
		start_link_sample(out, "link_active", link);
		fprintf(out, "} %d\n", !strcmp(text_at(link, "state"), "active"));
	}
	write_head(out, "link_ring_fill_ratio", "gauge", "How full the association's ring is");
	json_array_foreach(links, i, link)
	{
		start_link_sample(out, "link_ring_fill_ratio", link);
		fprintf(out, "} %g\n", number_at(link, "ring_fill"));
	}
	write_head(out, "link_path_up", "gauge", "Whether the path to this address works");
	write_paths(out, links, "link_path_up", "active", 1);
	write_head(out, "link_path_rtt_seconds", "gauge", "Its smoothed round trip");
	write_paths(out, links, "link_path_rtt_seconds", "rtt_us", 1e-6);
}

static int fill(void *stats, FILE *out)
{
	write_head(out, "build_info", "gauge", "The version of xhlrd");
	fputs("xhlr_build_info{version=\"" XHLR_VERSION "\"} 1\n", out);
	for (const struct metric *m = metrics; m < metrics + ARRAY_SIZE(metrics); m++)
		write_metric(out, m, stats);
	write_histogram(out, "daemon_latency_seconds", json_object_get(stats, "latency"),
	                "From a punted message's arrival until the HLR is done with it");
	write_histogram(out, "cluster_propagation_seconds", json_object_get(stats, "propagation"),
	                "From a location on another front end until it is known here");
	write_links(out, json_object_get(stats, "links"));
	return 0;
}

static void finish(void *stats)
{
	json_decref(stats);
}

enum http_status metrics_get(struct call *c)
{
	struct call links = *c;
	enum http_status status = links_get(&links);

	status = status == HTTP_OK ? stats_get(c) : status;
	json_object_update_new(c->out, links.out);
	if (status == HTTP_OK)
		c->stream = (struct stream){ "text/plain; version=0.0.4", fill, finish, c->out };
	c->out = NULL;
	return status;
}
