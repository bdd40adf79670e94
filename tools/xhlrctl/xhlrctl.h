/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the files of xhlrctl share. It has one thread, and runs one command. */
#pragma once

#include "store/fields.h"
#include "tools/common/client.h"
#include "util/options.h"

/* X(id, name, short name, argument, help). Those before FIRST_OF_COMMANDS go with every command. */
/* clang-format off */
#define OPTIONS(X) \
	X(JSON, "json", 0, NULL, "print the API's answer as JSON") \
	X(SOCKET, "socket", 's', "PATH", "xhlrd's socket; else $XHLR_SOCKET or " API_DEFAULT_SOCKET) \
	X(URL, "url", 0, "URL", "xhlrd on TCP instead; else $XHLR_URL") \
	X(TOKEN_FILE, "token-file", 0, "FILE", "the token for that; else $XHLR_TOKEN_FILE") \
	X(CA_FILE, "ca-file", 0, "FILE", "who has signed its certificate; else $XHLR_CA_FILE") \
	X(VERSION, "version", 'V', NULL, "print the version") \
	X(HELP, "help", 'h', NULL, "print this help, or that of a command") \
	X(MSISDN, "msisdn", 0, "N", "the subscriber's number") \
	X(PROFILE, "profile", 0, "NAME", "its profile") \
	X(SERVICES, "services", 0, "JSON", "overrides of single services; null removes one") \
	X(LIMIT, "limit", 0, "N", "subscribers on the page: up to 1000, and 100 by default") \
	X(CURSOR, "cursor", 0, "CURSOR", "where the page starts, as the one before has said") \
	X(DRY_RUN, "dry-run", 0, NULL, "check and count, but change nothing") \
	X(PROGRESS, "progress", 0, NULL, "show progress also if standard error is no terminal") \
	X(KEYS, "keys", 0, NULL, "with each card's keys and SQN") \
	X(NODE, "node", 0, "N", "a VLR or SGSN: list its subscribers, or explain its update") \
	X(IMSI, "imsi", 0, "IMSI", "only this subscriber") \
	X(WRITE, "write", 'w', "FILE", "where to write it") \
	X(COUNT, "count", 'c', "N", "stop after so many") \
	X(DURATION, "duration", 0, "SECONDS", "stop after so long") \
	X(INTERVAL, "interval", 0, "SECONDS", "between two screens; 1 by default") \
	X(COLUMNS, "columns", 0, "LIST", "the file's columns in order, as in iccid,imsi,-,ki,opc") \
	X(ALGORITHM, "algorithm", 0, "NAME", "for the cards whose row names none") \
	X(OP_FILE, "op-file", 0, "FILE", "has the OP of all the cards") \
	X(SQN_FORMAT, "sqn-format", 0, "FORMAT", "decimal or hex") \
	X(TRANSPORT_KEY_FILE, "transport-key-file", 0, "FILE", "has the key that Ki is encrypted with") \
	X(TRANSPORT_CIPHER, "transport-cipher", 0, "NAME", "aes, 3des-ecb or 3des-cbc")
/* clang-format on */

#define OPTION_ENUM(id, ...) OPTION_##id,

/* Each attribute of a subscriber has an option too. */
enum option_id {
	OPTIONS(OPTION_ENUM) SUBSCRIBER_ATTRIBUTES(OPTION_ENUM) OPTION_KINDS,
	FIRST_OF_COMMANDS = OPTION_MSISDN,
	FIRST_UNABBREVIATED = OPTION_COLUMNS, /* later than the first release */
};

_Static_assert(OPTION_KINDS <= 32, "a command has a bit for each option");

#define WITH(id) (1U << OPTION_##id)
#define OR_WITH(id, ...) | WITH(id)
#define WITH_ATTRIBUTES (0 SUBSCRIBER_ATTRIBUTES(OR_WITH))

struct invocation {
	const struct command *command;
	struct api_target target;
	char **operands;                   /* the last is followed by NULL */
	const char *options[OPTION_KINDS]; /* NULL: not given */
	bool misused;
	struct error error;
};

/* Returns the answer to print, JSON's null if it has printed all itself, or NULL. */
typedef json_t *runner(struct invocation *in);
typedef void printer(json_t *answer);

struct command {
	const char *words;
	const char *operands; /* the first goes into the path, if that ends with a slash */
	const char *help;
	const char *method;
	const char *path;
	const char *suffix;
	uint32_t options;
	runner *run;       /* NULL: just the request, with the options as its query */
	const char *fixed; /* JSON, as the body */
	printer *print;    /* NULL: a line for each value */
};

/* commands.c. The last has no words. */
extern const struct command commands[];
/* The command's request, with its first operand and, for the query, these of its options. */
struct api_call command_call(const struct invocation *in, uint32_t in_query);
/* Releases the query. */
json_t *command_send(struct invocation *in, struct api_call call);
runner run_plain;
/* Has the reason printed with the command's help. Returns NULL, for the runner to return. */
json_t *misuse(struct invocation *in, const char *why);

/* help.c */
extern const struct option_row option_rows[OPTION_KINDS + 1]; /* by option_id */
/* For the commands that start with these words. Returns false if there are none. */
bool print_help(FILE *out, const char *words);
/* What may follow these words, a line each. */
void print_completions(char **words, int count);

/* transfer.c */
runner run_import, run_restore, run_download, run_capture;
/* Sends the file as the command's body, and shows the progress. Returns as a runner does. */
json_t *upload(struct invocation *in, FILE *file, const char *type);

/* osmo_hlr.c */
runner run_osmo_hlr_import;

/* migrate.c */
runner run_migrate;

/* top.c */
runner run_top;

/* output.c */
printer print_values, print_links, print_subscribers, print_names, print_nodes, print_explanation;
