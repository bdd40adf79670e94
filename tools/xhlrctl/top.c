/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The rates between two readings of the statistics, a screen at a time. */
#include <stdlib.h>
#include <unistd.h>

#include "xhlrctl.h"

struct readings {
	json_t *before, *now;
	double seconds;
};

/* By a path with dots. */
static json_t *find(json_t *json, const char *path)
{
	for (size_t len; *path; path += len + (path[len] == '.')) {
		len = strcspn(path, ".");
		json = json_object_getn(json, path, len);
	}
	return json;
}

static double value(json_t *json, const char *path)
{
	return json_number_value(find(json, path));
}

/* After a restart, the counters begin anew. */
static double rise(double before, double now)
{
	return now < before ? now : now - before;
}

static double rate(const struct readings *r, const char *path)
{
	return rise(value(r->before, path), value(r->now, path)) / r->seconds;
}

static void print_rate(const struct readings *r, const char *label, const char *path)
{
	printf("  %-32s %10.0f %14.0f\n", label, rate(r, path), value(r->now, path));
}

static void print_group(const struct readings *r, const char *title, const char *group)
{
	const char *key;
	json_t *count;

	json_object_foreach(find(r->now, group), key, count) {
		char path[96];

		if (!json_integer_value(count))
			continue;
		if (title)
			puts(title);
		title = NULL;
		snprintf(path, sizeof(path), "%s.%s", group, key);
		print_rate(r, key, path);
	}
}

static void print_quantile(const struct readings *r, const char *name, double share)
{
	double all = rate(r, "latency.count") * r->seconds;
	json_t *bucket;
	size_t i;

	json_array_foreach(find(r->now, "latency.buckets"), i, bucket) {
		json_t *old = json_array_get(find(r->before, "latency.buckets"), i);

		if (all > 0 && rise(value(old, "count"), value(bucket, "count")) >= share * all) {
			printf(" %s <= %.0f us", name, value(bucket, "up_to_us"));
			return;
		}
	}
	printf(" %s %s", name, all > 0 ? "over 1 s" : "-");
}

static void print_screen(const struct readings *r)
{
	double fast = rate(r, "fast_path.answered"), all = fast + rate(r, "hlr.updates");

	fputs(isatty(STDOUT_FILENO) ? "\033[H\033[2J" : "\n", stdout);
	printf("%.0f subscribers; fast path %s, with %.1f%% of the updates\n",
	       value(r->now, "hlr.subscribers"),
	       json_is_true(find(r->now, "fast_path.enabled")) ? "on" : "off",
	       all > 0 ? 100 * fast / all : 0);
	printf("Store lag %.0f ms%s; daemon's latency:", value(r->now, "store.lag_ms"),
	       json_is_true(find(r->now, "store.failing")) ? ", FAILING" : "");
	print_quantile(r, "p50", 0.5);
	print_quantile(r, "p99", 0.99);
	puts("\n");
	print_links(r->now);
	printf("\n%-34s %10s %14s\n", "", "a second", "in all");
	print_rate(r, "updates answered in XDP", "fast_path.answered");
	print_rate(r, "updates in the daemon", "hlr.updates");
	print_rate(r, "Inserts saved", "hlr.inserts_saved");
	print_rate(r, "Cancels saved", "hlr.cancels_saved");
	print_rate(r, "retransmissions", "sctp.retransmitted");
	print_group(r, "Punted", "fast_path.punted");
	print_group(r, "Dropped", "fast_path.dropped");
	print_group(r, "Operations received", "map.operations_received");
	print_group(r, "Operations sent", "map.operations_sent");
	print_group(r, "Errors sent", "map.errors_sent");
	print_group(r, "Errors received", "map.errors_received");
	fflush(stdout);
}

static json_t *read_all(struct invocation *in)
{
	json_t *links =
		api_call_at(&in->target, &(struct api_call){ .method = "GET", .path = "/v1/links" },
	                    &in->error);
	json_t *stats = links ? command_send(in, command_call(in, 0)) : NULL;

	json_object_update_new(stats, links);
	return stats;
}

json_t *run_top(struct invocation *in)
{
	const char *interval_text = in->options[OPTION_INTERVAL];
	char *end = "";
	double interval = interval_text ? strtod(interval_text, &end) : 1;
	uint64_t read_at = monotonic_now();
	int64_t count = INT64_MAX;
	struct readings r = { 0 };

	if (*end || !(interval >= 0.1 && interval <= 3600))
		return misuse(in, "--interval takes 0.1 to 3600");
	if (in->options[OPTION_COUNT] &&
	    osmo_str_to_int64(&count, in->options[OPTION_COUNT], 10, 1, INT32_MAX))
		return misuse(in, "--count takes a number from 1 up");
	if (in->options[OPTION_JSON])
		return misuse(in, "for JSON, use 'stats'");
	for (r.now = read_all(in); r.now && count; count--) {
		usleep((useconds_t)(interval * 1e6));
		r.before = r.now;
		r.now = read_all(in);
		r.seconds = (double)(monotonic_now() - read_at) / 1e9;
		read_at = monotonic_now();
		if (r.now)
			print_screen(&r);
		json_decref(r.before);
	}
	if (!r.now)
		return NULL;
	json_decref(r.now);
	return json_null();
}
