/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Command-line options from a table, which also prints the help. Every program uses this parser. It
 * keeps getopt_long()'s habits: options and operands in any order, and unambiguous abbreviations.
 */
#pragma once

#include <stdio.h>

#include "util/base.h"

#define EXIT_USAGE 2
#define OPTION_ROWS_MAX 48

/* A row without a name is a heading, and one without help ends the table. */
struct option_row {
	const char *name;
	char letter;          /* 0: it has no short form */
	const char *argument; /* its name in the help; NULL: it takes none */
	const char *help;
	/* For a new option whose name starts like a released one's, so that the abbreviations of
	 * that stay unambiguous. */
	bool unabbreviated;

	/* options_read() sets the one of these four that is not NULL. The help shows its first
	 * value.
	 */
	bool *flag;
	const char **text;
	int64_t *integer; /* -1 is no default */
	double *real;
	double least, most;
};

/* Starts a row's initialiser. */
#define OPTION(name_, argument_, help_) .name = (name_), .argument = (argument_), .help = (help_)

struct program {
	const char *name;
	const char *synopsis;          /* follows the name in the help */
	const struct option_row *rows; /* without --help and --version, which every program has */
	const char **operand;          /* if not NULL, one may be given */
	bool takes_files; /* any number of operands, which are left in argv from optind on */
};

/* Sets the rows' variables. Ends the process after --help, --version or a mistake. */
void options_read(const struct program *program, int argc, char **argv);
/* Says what is wrong with the options, and ends the process with EXIT_USAGE. */
void options_refuse(const struct program *program, const char *why) __attribute__((noreturn));

/* The parts of options_read(), for a program whose help depends on its command. */

enum {
	OPTIONS_END = -1,        /* the operands are now last in argv, from optind on */
	OPTIONS_UNREADABLE = -2, /* standard error has been told why */
};

/* Returns the index of the next option's row, with its argument in optarg, or one of the above. */
int options_next(const struct option_row *rows, int argc, char **argv);
void options_print(FILE *out, const struct option_row *rows);
