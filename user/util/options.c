#include "util/options.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#define ROWS_MAX 48
#define FIRST_ROW 256

static void print_help(const struct program *program)
{
	printf("Usage: %s %s\n", program->name, program->synopsis);
	for (const struct option_row *row = program->rows; row->help; row++) {
		if (!row->name) {
			printf("\n%s\n", row->help);
			continue;
		}
		printf("  --%s %-*s %s", row->name, 22 - (int)strlen(row->name),
		       row->argument ? row->argument : "", row->help);
		if (row->text && *row->text)
			printf(" [%s]", *row->text);
		else if (row->integer && *row->integer >= 0)
			printf(" [%lld]", (long long)*row->integer);
		else if (row->real)
			printf(" [%g]", *row->real);
		putchar('\n');
	}
}

void options_refuse(const struct program *program, const char *why)
{
	fprintf(stderr, "%s: %s; see --help\n", program->name, why);
	exit(EXIT_USAGE);
}

static void take(const struct program *program, const struct option_row *row)
{
	struct error error;
	double value;
	char *end;

	if (row->flag)
		*row->flag = true;
	if (row->text)
		*row->text = optarg;
	if (!row->integer && !row->real)
		return;
	value = strtod(optarg, &end);
	if (!*optarg || *end || !(value >= row->least && value <= row->most) ||
	    (row->integer && value != (double)(int64_t)value)) {
		fail(&error, "--%s takes %.15g to %.15g", row->name, row->least, row->most);
		options_refuse(program, error.text);
	}
	if (row->integer)
		*row->integer = (int64_t)value;
	else
		*row->real = value;
}

void options_read(const struct program *program, int argc, char **argv)
{
	struct option options[ROWS_MAX] = { { "help", no_argument, NULL, 'h' },
		                            { "version", no_argument, NULL, 'V' } };
	int count = 2, option;

	for (int i = 0; program->rows[i].help; i++) {
		OSMO_ASSERT(count < ROWS_MAX - 1);
		if (program->rows[i].name)
			options[count++] =
				(struct option){ program->rows[i].name, !program->rows[i].flag,
				                 NULL, FIRST_ROW + i };
	}
	while ((option = getopt_long(argc, argv, "hV", options, NULL)) >= FIRST_ROW)
		take(program, &program->rows[option - FIRST_ROW]);
	if (option == -1 && program->operand && optind < argc)
		*program->operand = argv[optind++];
	if (option == 'h')
		print_help(program);
	else if (option == 'V')
		printf("%s " XHLR_VERSION "\n", program->name);
	else if (option == '?' || optind < argc)
		options_refuse(program, option == '?' ? "cannot read the options"
		                                      : "there is a word too many");
	if (option != -1)
		exit(EXIT_SUCCESS);
}
