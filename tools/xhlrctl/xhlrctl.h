#pragma once

#include "api/client.h"

struct invocation {
	const char *socket;
	char **operands;
	/* Options of 'subscriber set' */
	const char *msisdn;
	const char *profile;
	const char *services;
	bool json;
};

enum body {
	NO_BODY,
	JSON_FILE, /* named by the last operand */
	CSV_FILE,
	OPTIONS,
};

struct command {
	const char *words;
	const char *operands; /* the first goes into the path, if that ends with a slash */
	const char *help;
	const char *method;
	const char *path;
	const char *suffix;
	enum body body;
	const char *fixed; /* JSON, for a command with no other body */
};

/* commands.c. The last has no words. */
extern const struct command commands[];
json_t *command_run(const struct command *command, const struct invocation *in,
                    struct error *error);

/* output.c */
void print_answer(json_t *answer, bool as_json);
