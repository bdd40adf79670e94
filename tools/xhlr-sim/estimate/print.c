/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The report for people. */
#include <string.h>

#include "estimate.h"
#include "tools/common/chart.h"

#define NODES_SHOWN 20

static long long integer(json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

static double real(json_t *object, const char *key)
{
	return json_number_value(json_object_get(object, key));
}

static const char *text(json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key));
}

static void format_duration(char out[16], long long seconds)
{
	if (seconds > 2 * 86400LL)
		snprintf(out, 16, "%.3g days", (double)seconds / 86400);
	else if (seconds >= 3600)
		snprintf(out, 16, "%.3g h", (double)seconds / 3600);
	else
		snprintf(out, 16, "%.3g min", (double)seconds / 60);
}

#define OMISSION_ROW(name, meaning) { #name, meaning },

static const char *meaning_of(const char *key)
{
	static const char *const meanings[][2] = {
		{ "answered", "it presents an age, and is answered if that matches" },
		{ "no_age", "the node needs the data, or has no Super-Charger" },
		{ "inform_previous", "the previous node needs a Cancel Location" },
		{ "other_operation", "not MAP version 3" },
		{ "map_unsupported", "unreadable, or a report and no move" },
		{ "sccp_unsupported", "in segments, or with a title of a national format" },
		{ "fragment", "in SCTP fragments" },
		{ "not_at_an_hlr", "messages that neither come from nor go to subsystem 6" },
		CAPTURE_OMISSIONS(OMISSION_ROW)
	};

	for (size_t i = 0; i < ARRAY_SIZE(meanings); i++)
		if (!strcmp(meanings[i][0], key))
			return meanings[i][1];
	return "";
}

static void print_shares(const char *heading, json_t *counts)
{
	long long total = 0;
	const char *key;
	json_t *count;

	json_object_foreach(counts, key, count)
		total += json_integer_value(count);
	if (total)
		printf("\n%s\n", heading);
	json_object_foreach(counts, key, count)
		printf("  %-30s %11lld %5.1f%%%s%s\n", key, json_integer_value(count),
		       100 * json_number_value(count) / (double)total, *meaning_of(key) ? "  " : "",
		       meaning_of(key));
}

static void print_nodes(json_t *nodes)
{
	size_t offering = 0, i;
	json_t *node;

	json_array_foreach(nodes, i, node)
		offering += integer(node, "offering_super_charger") > 0;
	printf("\n%zu of %zu nodes offer Super-Charger. XDP answers no others.\n", offering,
	       json_array_size(nodes));
	json_array_foreach(nodes, i, node)
		if (i < NODES_SHOWN || integer(node, "offering_super_charger"))
			printf("  %-4s %-15s %11lld updates, %lld with Super-Charger\n",
			       text(node, "kind"), text(node, "number"), integer(node, "updates"),
			       integer(node, "offering_super_charger"));
	if (json_array_size(nodes) > NODES_SHOWN)
		puts("  --json lists the rest.");
}

static void print_savings(json_t *savings)
{
	json_t *row;
	size_t i;

	printf("\nIf every node had Super-Charger, and kept the data of those who have left\n"
	       "  %-10s %18s %18s %21s\n",
	       "for", "returning updates", "messages saved", "bytes saved");
	json_array_foreach(savings, i, row) {
		char retention[16];

		format_duration(retention, integer(row, "retention_seconds"));
		printf("  %-10s %11lld %5.1f%% %11lld %5.1f%% %14lld %5.1f%%%s\n", retention,
		       integer(row, "returns"), real(row, "returns_percent"),
		       integer(row, "messages"), real(row, "messages_percent"),
		       integer(row, "bytes"), real(row, "bytes_percent"),
		       json_is_true(json_object_get(row, "is_lower_bound"))
		               ? "  or more, in a longer capture"
		               : "");
	}
}

void estimate_print(json_t *report)
{
	json_t *xdp = json_object_get(report, "xdp"), *item;
	const char *key;
	char span[16];
	size_t i;

	format_duration(span, integer(report, "seconds"));
	printf("%lld packets over %s have %lld messages of %lld bytes at an HLR.\n",
	       integer(report, "packets"), span, integer(report, "messages"),
	       integer(report, "bytes"));
	json_object_foreach(json_object_get(report, "left_out"), key, item)
		printf("  Left out: %lld %s\n", json_integer_value(item), meaning_of(key));
	print_shares("Operations", json_object_get(report, "operations"));
	print_nodes(json_object_get(report, "nodes"));
	print_savings(json_object_get(report, "savings"));
	print_shares("What XDP would do with the updates as they are",
	             json_object_get(xdp, "as_captured"));
	print_shares("And with Super-Charger and 24 h of retention",
	             json_object_get(xdp, "with_super_charger"));
	puts(json_array_size(json_object_get(report, "not_served"))
	             ? "\nRequests that xhlr would not serve"
	             : "\nxhlr has every operation that was asked for.");
	json_array_foreach(json_object_get(report, "not_served"), i, item)
		printf("  %-30s %11lld in context %lld, version %lld: %s\n",
		       text(item, "operation"), integer(item, "count"), integer(item, "context"),
		       integer(item, "version"), text(item, "why"));
	json_array_foreach(json_object_get(report, "cautions"), i, item)
		printf("\n%s\n", json_string_value(item));
}

void estimate_draw(FILE *svg, json_t *report)
{
	struct chart chart = { .title = "What Super-Charger would save of the captured traffic",
		               .x_title =
		                       "How long nodes keep the data of a subscriber who has left",
		               .count = RETENTION_COUNT };

	for (size_t i = 0; i < chart.count; i++) {
		json_t *row = json_array_get(json_object_get(report, "savings"), i);

		chart.points[i] = (struct chart_point){ .x = (double)i / (RETENTION_COUNT - 1),
			                                .savings = { real(row, "messages_percent"),
			                                             real(row, "bytes_percent") } };
		format_duration(chart.points[i].label, integer(row, "retention_seconds"));
	}
	chart_draw(svg, &chart);
}
