/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/options.h"

#include <getopt.h>
#include <stdlib.h>

/* What getopt_long() returns for the first row's long form: above every letter. */
#define FIRST_ROW 256

static bool is_spelt_out(const char *name, int argc, char **argv)
{
	size_t len = strlen(name);

	for (int i = 1; i < argc; i++)
		if (!strncmp(argv[i], "--", 2) && strcspn(argv[i] + 2, "=") == len &&
		    !strncmp(argv[i] + 2, name, len))
			return true;
	return false;
}

int options_next(const struct option_row *rows, int argc, char **argv)
{
	struct option options[OPTION_ROWS_MAX + 1] = { 0 }, *option = options;
	char letters[2 * OPTION_ROWS_MAX + 1] = "", *letter = letters;
	int found;

	for (int i = 0; rows[i].help; i++) {
		const struct option_row *row = &rows[i];

		OSMO_ASSERT(i < OPTION_ROWS_MAX);
		if (row->letter)
			*letter++ = row->letter;
		if (row->letter && row->argument)
			*letter++ = ':';
		if (!row->name || (row->unabbreviated && !is_spelt_out(row->name, argc, argv)))
			continue;
		*option++ = (struct option){ .name = row->name,
			                     .has_arg = row->argument != NULL,
			                     .val = FIRST_ROW + i };
	}
	found = getopt_long(argc, argv, letters, options, NULL);
	if (found == -1)
		return OPTIONS_END;
	for (int i = 0; rows[i].help; i++)
		if (found == FIRST_ROW + i || found == rows[i].letter)
			return i;
	return OPTIONS_UNREADABLE;
}

static const char *argument_of(const struct option_row *row)
{
	return row->argument ? row->argument : "";
}

static void print_row(FILE *out, const struct option_row *row, size_t width)
{
	if (row->letter)
		fprintf(out, "  -%c, ", row->letter);
	else
		fputs("      ", out);
	fprintf(out, "--%s %-*s  %s", row->name, (int)(width - strlen(row->name)), argument_of(row),
	        row->help);
	if (row->text && *row->text)
		fprintf(out, " [%s]", *row->text);
	else if (row->integer && *row->integer >= 0)
		fprintf(out, " [%lld]", (long long)*row->integer);
	else if (row->real)
		fprintf(out, " [%g]", *row->real);
	fputc('\n', out);
}

void options_print(FILE *out, const struct option_row *rows)
{
	size_t width = 0;

	for (const struct option_row *row = rows; row->help; row++)
		if (row->name)
			width = MAX(width, strlen(row->name) + strlen(argument_of(row)));
	for (const struct option_row *row = rows; row->help; row++) {
		if (row->name)
			print_row(out, row, width);
		else
			fprintf(out, "\n%s\n", row->help);
	}
}

void options_refuse(const struct program *program, const char *why)
{
	fprintf(stderr, "%s: %s; see --help\n", program->name, why);
	exit(EXIT_USAGE);
}

static double read_number(const struct program *program, const struct option_row *row)
{
	struct error error;
	char *end;
	double value = strtod(optarg, &end);

	if (*optarg && !*end && value >= row->least && value <= row->most &&
	    (!row->integer || value == (double)(int64_t)value))
		return value;
	fail(&error, "--%s takes %.15g to %.15g", row->name, row->least, row->most);
	options_refuse(program, error.text);
}

static void take(const struct program *program, const struct option_row *row)
{
	if (row->flag)
		*row->flag = true;
	else if (row->text)
		*row->text = optarg;
	else if (row->integer)
		*row->integer = (int64_t)read_number(program, row);
	else if (row->real)
		*row->real = read_number(program, row);
}

enum {
	ROW_HEADING,
	ROW_HELP,
	ROW_VERSION,
	ROWS_IN_COMMON,
};

static void exit_after_printing(void)
{
	exit(fflush(stdout) ? EXIT_FAILURE : EXIT_SUCCESS);
}

void options_read(const struct program *program, int argc, char **argv)
{
	struct option_row rows[OPTION_ROWS_MAX + 1] = {
		[ROW_HEADING] = { .help = "Options:" },
		[ROW_HELP] = { OPTION("help", NULL, "print this help"), .letter = 'h' },
		[ROW_VERSION] = { OPTION("version", NULL, "print the version"), .letter = 'V' },
	};
	int index;

	for (int i = 0; program->rows[i].help; i++) {
		OSMO_ASSERT(ROWS_IN_COMMON + i < OPTION_ROWS_MAX);
		rows[ROWS_IN_COMMON + i] = program->rows[i];
	}
	while ((index = options_next(rows, argc, argv)) >= ROWS_IN_COMMON)
		take(program, &rows[index]);
	if (index == ROW_HELP) {
		printf("Usage: %s %s", program->name, program->synopsis);
		options_print(stdout, rows);
		exit_after_printing();
	}
	if (index == ROW_VERSION) {
		printf("%s " XHLR_VERSION "\n", program->name);
		exit_after_printing();
	}
	if (index == OPTIONS_UNREADABLE)
		options_refuse(program, "cannot read the options");
	if (program->operand && optind < argc)
		*program->operand = argv[optind++];
	if (optind < argc && !program->takes_files)
		options_refuse(program, "there is a word too many");
}
