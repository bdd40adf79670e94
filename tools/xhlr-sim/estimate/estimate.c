/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "estimate.h"

#include <getopt.h>
#include <stdlib.h>
#include <unistd.h>

#include "tools/common/client.h"
#include "util/options.h"

struct file {
	const char *path;
	uint64_t starts_at;
};

static int by_start(const void *left, const void *right)
{
	const struct file *a = left, *b = right;

	return (a->starts_at > b->starts_at) - (a->starts_at < b->starts_at);
}

/* In the order of time, which that of their names need not be. */
static int read_files(struct capture *capture, char **paths, int count, bool quiet,
                      struct error *error)
{
	struct file *files = zalloc(count * sizeof(*files));
	int result = 0;

	for (int i = 0; i < count; i++)
		files[i] = (struct file){ .path = paths[i],
			                  .starts_at = capture_start_time(paths[i]) };
	qsort(files, count, sizeof(*files), by_start);
	for (int i = 0; !result && i < count; i++)
		result = capture_read(capture, files[i].path, !quiet, error);
	if (isatty(STDERR_FILENO))
		fputs("\033[K", stderr);
	free(files);
	return result;
}

static int write_plot(const char *path, json_t *report, struct error *error)
{
	FILE *svg = fopen(path, "we");

	if (svg)
		estimate_draw(svg, report);
	return !svg || (ferror(svg) | fclose(svg)) ? fail(error, "%s: %m", path) : 0;
}

static json_t *estimate(char **paths, int count, bool quiet, struct error *error)
{
	struct analysis *analysis = analysis_create();
	struct capture *capture = capture_create(analysis_take, analysis);
	int result = read_files(capture, paths, count, quiet, error);
	struct capture_counts counts = capture_counts(capture);
	json_t *report = NULL;

	if (!result && !analysis->total.messages)
		fail(error,
		     "none of the %lld packets has MAP to or from an HLR, over M3UA or M2PA%s",
		     (long long)counts.packets,
		     counts.truncated ? "; they were cut short, so capture with -s 0" : "");
	else if (!result)
		report = estimate_json(analysis, &counts);
	capture_destroy(capture);
	analysis_destroy(analysis);
	return report;
}

int estimate_main(int argc, char **argv)
{
	static bool as_json, quiet;
	static const char *svg;
	static const struct option_row rows[] = {
		{ OPTION("json", NULL, "print the result as JSON"), .flag = &as_json },
		{ OPTION("svg", "FILE", "plot the saving against the retention time"),
		  .text = &svg },
		{ OPTION("quiet", NULL, "show no progress"), .flag = &quiet },
		{ 0 },
	};
	static const char synopsis[] =
		"[OPTION]... FILE...\n"
		"Says what Super-Charger would save of the traffic in pcap or pcapng files, and\n"
		"what xhlr would make of it. It sends nothing, and prints no subscriber's\n"
		"identity.\n";
	static const struct program program = {
		.name = "xhlr-sim estimate",
		.synopsis = synopsis,
		.rows = rows,
		.takes_files = true,
	};
	struct error error;
	json_t *report;

	options_read(&program, argc, argv);
	if (optind == argc)
		options_refuse(&program, "give a capture file, or - for standard input");
	report = estimate(argv + optind, argc - optind, quiet, &error);
	if (!report || (svg && write_plot(svg, report, &error))) {
		fprintf(stderr, "xhlr-sim: %s\n", error.text);
		json_decref(report);
		return EXIT_FAILURE;
	}
	if (as_json)
		print_json(json_incref(report));
	else
		estimate_print(report);
	json_decref(report);
	return EXIT_SUCCESS;
}
