/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "monitor/metrics.h"

#include <stdlib.h>

#include "monitor/links.h"
#include "monitor/stats.h"

struct snapshot {
	struct links links;
	struct stats stats;
};

static void write_head(FILE *out, const char *name, const char *type, const char *help)
{
	fprintf(out, "# HELP xhlr_%s %s.\n# TYPE xhlr_%s %s\n", name, help, name, type);
}

static void write_histogram(FILE *out, const char *name, const struct histogram *h)
{
	double count = (double)histogram_count_up_to(h, HISTOGRAM_BUCKETS - 1);
	uint64_t sum_us = h->sum / 1000;

	for (int i = 0; i < HISTOGRAM_BUCKETS - 1; i++)
		fprintf(out, "xhlr_%s_bucket{le=\"%.9g\"} %.15g\n", name,
		        (double)(HISTOGRAM_FIRST << i) / SECONDS,
		        (double)histogram_count_up_to(h, i));
	fprintf(out, "xhlr_%s_bucket{le=\"+Inf\"} %.15g\n", name, count);
	fprintf(out, "xhlr_%s_sum %.15g\n", name, (double)sum_us / 1e6);
	fprintf(out, "xhlr_%s_count %.15g\n", name, count);
}

static void write_sample(FILE *out, const struct statistic *s)
{
	double value = (double)s->value;

	if (s->type == STAT_MILLISECONDS)
		value /= 1000;
	fprintf(out, "xhlr_%s", s->metric);
	if (s->label)
		fprintf(out, "{%s=\"%s\"}", s->label, s->label_value);
	fprintf(out, " %.15g\n", value);
}

static const char *type_name(enum statistic_type type)
{
	switch (type) {
	case STAT_COUNTER:
		return "counter";
	case STAT_HISTOGRAM:
		return "histogram";
	default:
		return "gauge";
	}
}

static void write_stats(FILE *out, const struct stats *stats)
{
	const char *last_metric = "";

	for (const struct statistic *s = stats->all; s < stats->all + stats->count; s++) {
		if (!s->metric)
			continue;
		if (strcmp(s->metric, last_metric) != 0)
			write_head(out, s->metric, type_name(s->type), s->help);
		last_metric = s->metric;
		if (s->type == STAT_HISTOGRAM)
			write_histogram(out, s->metric, &s->histogram);
		else
			write_sample(out, s);
	}
}

/* An association that no peer names goes by its address and port. The path may be NULL. */
static void write_link_sample(FILE *out, const char *name, const struct link_status *link,
                              const struct path_status *path, double value)
{
	fprintf(out, "xhlr_%s{peer=\"", name);
	if (!*link->peer)
		fprintf(out, "%s:%u", link->paths[0].address.text, link->port);
	for (const char *c = link->peer; *c; c++) {
		if (*c == '\\' || *c == '"')
			fputc('\\', out);
		fputc(*c, out);
	}
	if (path)
		fprintf(out, "\",address=\"%s", path->address.text);
	fprintf(out, "\"} %.15g\n", value);
}

static void write_links(FILE *out, const struct links *links)
{
	const struct link_status *all = links->all;

	write_head(out, "link_active", "gauge", "Whether the ASP is active");
	for (size_t i = 0; i < links->count; i++)
		write_link_sample(out, "link_active", &all[i], NULL, all[i].active);

	write_head(out, "link_ring_fill_ratio", "gauge", "How full the association's ring is");
	for (size_t i = 0; i < links->count; i++)
		write_link_sample(out, "link_ring_fill_ratio", &all[i], NULL, all[i].ring_fill);

	write_head(out, "link_path_up", "gauge", "Whether the path to this address works");
	for (size_t i = 0; i < links->count; i++)
		for (size_t k = 0; k < all[i].path_count; k++)
			write_link_sample(out, "link_path_up", &all[i], &all[i].paths[k],
			                  all[i].paths[k].active);

	write_head(out, "link_path_rtt_seconds", "gauge", "Its smoothed round trip");
	for (size_t i = 0; i < links->count; i++)
		for (size_t k = 0; k < all[i].path_count; k++)
			write_link_sample(out, "link_path_rtt_seconds", &all[i], &all[i].paths[k],
			                  (double)all[i].paths[k].rtt_us / 1e6);
}

static enum stream_state fill(void *context, FILE *out)
{
	const struct snapshot *snapshot = context;

	write_head(out, "build_info", "gauge", "The version of xhlrd");
	fputs("xhlr_build_info{version=\"" XHLR_VERSION "\"} 1\n", out);
	write_stats(out, &snapshot->stats);
	write_links(out, &snapshot->links);
	return STREAM_ENDED;
}

static void release(void *context)
{
	struct snapshot *snapshot = context;

	links_release(&snapshot->links);
	stats_release(&snapshot->stats);
	free(snapshot);
}

/* The links come first, since taking the statistics empties the rings. */
enum outcome metrics_open(const struct monitor *m, struct stream *out, struct error *error)
{
	struct snapshot *snapshot = zalloc(sizeof(*snapshot));
	enum outcome outcome = links_take(m, &snapshot->links, error);

	if (outcome == OUTCOME_OK)
		outcome = stats_take(m, &snapshot->stats, error);
	if (outcome == OUTCOME_OK)
		*out = (struct stream){ .fill = fill, .close = release, .context = snapshot };
	else
		release(snapshot);
	return outcome;
}
