/* Command-line options from a table, which also prints the help. */
#pragma once

#include "util/base.h"

#define EXIT_USAGE 2

/* Exactly one of the four targets is set; a row with none is a heading. The last has no help. */
struct option_row {
	const char *name;
	const char *argument;
	const char *help;
	bool *flag;
	const char **text;
	int64_t *integer; /* -1 is no default */
	double *real;
	double least, most;
};

struct program {
	const char *name;
	const char *synopsis;
	const struct option_row *rows;
	const char **operand; /* if not NULL, one may be given */
};

/* Ends the process after --help, --version or a mistake. */
void options_read(const struct program *program, int argc, char **argv);
/* Says what is wrong with the options, and ends the process. */
void options_refuse(const struct program *program, const char *why) __attribute__((noreturn));
