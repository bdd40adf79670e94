/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Answers, for people. */
#include "xhlrctl.h"

static void print_value(json_t *value)
{
	if (json_is_string(value)) {
		fputs(json_string_value(value), stdout);
	} else if (json_is_boolean(value)) {
		fputs(json_is_true(value) ? "yes" : "no", stdout);
	} else if (json_is_null(value) || (json_is_array(value) && !json_array_size(value))) {
		putchar('-');
	} else if (json_is_array(value)) {
		for (size_t i = 0; i < json_array_size(value); i++) {
			fputs(i ? ", " : "", stdout);
			print_value(json_array_get(value, i));
		}
	} else {
		json_dumpf(value, stdout, JSON_ENCODE_ANY);
	}
}

/* Within groups, which hold counters, zeros are left out. */
static void print_object(const char *prefix, json_t *object)
{
	const char *key;
	json_t *value;

	json_object_foreach(object, key, value) {
		char name[128];

		snprintf(name, sizeof(name), "%s%s%s", prefix, *prefix ? "." : "", key);
		if (json_is_object(value)) {
			print_object(name, value);
		} else if (!strcmp(key, "buckets")) {
			continue;
		} else if (!*prefix || !json_is_integer(value) || json_integer_value(value)) {
			printf("%-44s ", name);
			print_value(value);
			putchar('\n');
		}
	}
}

static const char *text_of(json_t *object, const char *key)
{
	const char *text = json_string_value(json_object_get(object, key));

	return text ? text : "-";
}

static void print_path(json_t *path)
{
	printf(" %s", text_of(path, "address"));
	if (!json_is_true(json_object_get(path, "active")))
		fputs(" (failed)", stdout);
	else if (json_is_true(json_object_get(path, "current")))
		fputs(" (in use)", stdout);
}

static void print_link(json_t *link)
{
	json_t *closed = json_object_get(link, "closed_point_codes"), *path;
	json_t *last = json_object_get(link, "last_problem");
	size_t i;

	printf("%-16s %-7s %-9s", text_of(link, "peer"), text_of(link, "role"),
	       text_of(link, "state"));
	printf(" %3.0f%% ", 100 * json_number_value(json_object_get(link, "ring_fill")));
	json_array_foreach(json_object_get(link, "paths"), i, path)
		print_path(path);
	if (json_is_string(json_object_get(link, "problem")) &&
	    !json_equal(json_object_get(link, "problem"), json_object_get(last, "text")))
		printf(" %s", text_of(link, "problem"));
	if (json_array_size(closed)) {
		fputs("; no way to point code ", stdout);
		print_value(closed);
	}
	putchar('\n');
	if (json_is_object(last))
		printf("  last problem, %lld s ago: %s\n",
		       json_integer_value(json_object_get(last, "seconds_ago")),
		       text_of(last, "text"));
}

void print_links(json_t *answer)
{
	json_t *links = json_object_get(answer, "links");

	printf("%-16s %-7s %-9s %-5s %s\n", "PEER", "ROLE", "STATE", "RING", "PATHS");
	for (size_t i = 0; i < json_array_size(links); i++)
		print_link(json_array_get(links, i));
}

void print_values(json_t *answer)
{
	print_object("", answer);
}

void print_names(json_t *answer)
{
	json_t *name;
	size_t i;

	json_array_foreach(json_object_get(answer, "names"), i, name)
		puts(json_string_value(name));
}

void print_subscribers(json_t *answer)
{
	const char *format = "%-15s  %-15s  %-15s  %-15s  %-9s  %s\n";
	json_t *s;
	size_t i;

	printf(format, "IMSI", "MSISDN", "VLR", "SGSN", "STATE", "PROFILE");
	json_array_foreach(json_object_get(answer, "subscribers"), i, s)
		printf(format, text_of(s, "imsi"), text_of(s, "msisdn"), text_of(s, "vlr"),
		       text_of(s, "sgsn"),
		       json_is_true(json_object_get(s, "suspended")) ? "suspended" : "active",
		       text_of(s, "profile"));
	if (json_is_string(json_object_get(answer, "next")))
		printf("More with --cursor %s\n", text_of(answer, "next"));
}

void print_nodes(json_t *answer)
{
	json_t *node;
	size_t i;

	printf("%-15s  %-4s  %11s  %-13s  %5s  %-19s  %6s  %s\n", "NODE", "KIND", "SUBSCRIBERS",
	       "SUPER-CHARGER", "FAST", "COMMONEST PUNT", "OWED", "LAST HEARD");
	json_array_foreach(json_object_get(answer, "nodes"), i, node) {
		json_t *super_charged = json_object_get(node, "super_charged");
		json_t *share = json_object_get(node, "fast_share");
		const char *known = json_is_true(super_charged) ? "yes" : "no";
		char percent[8] = "-";

		if (json_is_number(share))
			snprintf(percent, sizeof(percent), "%.0f%%",
			         100 * json_number_value(share));
		printf("%-15s  %-4s  %11lld  %-13s  %5s  %-19s  %6lld  %s%s\n",
		       text_of(node, "number"), text_of(node, "kind"),
		       json_integer_value(json_object_get(node, "subscribers")),
		       json_is_null(super_charged) ? "-" : known, percent,
		       text_of(node, "commonest_punt"),
		       json_integer_value(json_object_get(node, "owed")),
		       text_of(node, "last_heard"),
		       json_is_true(json_object_get(node, "silent")) ? " (silent)" : "");
	}
}

static void print_verdict(const char *name, json_t *verdict)
{
	printf("%s update", name);
	if (json_is_string(json_object_get(verdict, "node")))
		printf(" from %s", text_of(verdict, "node"));
	if (json_is_true(json_object_get(verdict, "fast")))
		printf(": fast, %s\n", text_of(verdict, "why"));
	else
		printf(": punted (%s): %s\n", text_of(verdict, "reason"), text_of(verdict, "why"));
}

void print_explanation(json_t *answer)
{
	printf("IMSI %s has the age %s\n", text_of(answer, "imsi"), text_of(answer, "age"));
	print_verdict("CS", json_object_get(answer, "cs"));
	print_verdict("PS", json_object_get(answer, "ps"));
}
