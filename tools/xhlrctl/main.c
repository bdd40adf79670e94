/* SPDX-License-Identifier: GPL-2.0-or-later */
/* xhlrctl: the management API on the command line. */
#include <getopt.h>
#include <stdlib.h>

#include "http/token.h"
#include "xhlrctl.h"

static int refuse(const char *why, const char *words)
{
	fprintf(stderr, "xhlrctl: %s\n\n", why);
	if (!print_help(stderr, words))
		print_help(stderr, "");
	return EXIT_USAGE;
}

static bool read_options(struct invocation *in, int argc, char **argv)
{
	int id;

	while ((id = options_next(option_rows, argc, argv)) >= 0)
		in->options[id] = option_rows[id].argument ? optarg : "true";
	return id == OPTIONS_END;
}

static int word_count(const char *text)
{
	return *text ? 1 + !!strchr(text, ' ') : 0;
}

static const struct command *find_command(char **words, int count)
{
	char two[64];

	snprintf(two, sizeof(two), "%s %s", count ? words[0] : "", count > 1 ? words[1] : "");
	for (const struct command *c = commands; count && c->words; c++)
		if (!strcmp(c->words, word_count(c->words) == 1 ? words[0] : two))
			return c;
	return NULL;
}

static int check_usage(struct invocation *in, int operand_count)
{
	const struct command *c = in->command;
	int most = word_count(c->operands);

	if (operand_count > most || operand_count < most - (c->operands[0] == '['))
		return fail(&in->error, "'%s' takes %s", c->words,
		            most ? c->operands : "no operands");
	for (int id = FIRST_OF_COMMANDS; id < OPTION_KINDS; id++)
		if (in->options[id] && !(c->options & 1U << id))
			return fail(&in->error, "'%s' does not take --%s", c->words,
			            option_rows[id].name);
	return 0;
}

static const char *setting(const struct invocation *in, enum option_id id, const char *variable)
{
	const char *value = in->options[id] ? in->options[id] : getenv(variable);

	return value && *value ? value : NULL;
}

static bool hides_token(const char *url)
{
	static const char *const safe[] = { "https://", "http://127.0.0.1:", "http://[::1]:",
		                            "http://localhost:" };

	for (size_t i = 0; i < ARRAY_SIZE(safe); i++)
		if (!strncmp(url, safe[i], strlen(safe[i])))
			return !i || !strchr(url, '@');
	return false;
}

static int find_daemon(struct invocation *in)
{
	const char *socket = setting(in, OPTION_SOCKET, "XHLR_SOCKET");
	const char *token_file = setting(in, OPTION_TOKEN_FILE, "XHLR_TOKEN_FILE");
	static char token[TOKEN_MAX + 1];

	in->target.socket = socket ? socket : API_DEFAULT_SOCKET;
	/* --socket wins over a URL in the environment. */
	if (in->options[OPTION_SOCKET])
		in->target.url = in->options[OPTION_URL];
	else
		in->target.url = setting(in, OPTION_URL, "XHLR_URL");
	if (!in->target.url)
		return 0;
	if (!hides_token(in->target.url))
		return fail(&in->error,
		            "the URL must start with https://, or be http://127.0.0.1:PORT");
	if (!token_file)
		return fail(&in->error, "a URL needs --token-file");
	in->target.token = token;
	in->target.ca_file = setting(in, OPTION_CA_FILE, "XHLR_CA_FILE");
	return token_read(token_file, token, &in->error);
}

static void take_warnings(json_t *answer)
{
	json_t *warning;
	size_t i;

	json_array_foreach(json_object_get(answer, "warnings"), i, warning)
		fprintf(stderr, "xhlrctl: warning: %s\n", json_string_value(warning));
	json_object_del(answer, "warnings");
}

static int run(struct invocation *in)
{
	const struct command *c = in->command;
	runner *run_command = c->run ? c->run : run_plain;
	printer *print = c->print ? c->print : print_values;
	json_t *answer = NULL;

	if (!c->path || !find_daemon(in))
		answer = run_command(in);
	if (in->misused)
		return refuse(in->error.text, c->words);
	if (!answer) {
		fprintf(stderr, "xhlrctl: %s\n", in->error.text);
		return EXIT_FAILURE;
	}
	if (!in->options[OPTION_JSON])
		take_warnings(answer);
	if (!json_is_null(answer) && in->options[OPTION_JSON])
		print_json(json_incref(answer));
	else if (!json_is_null(answer))
		print(answer);
	json_decref(answer);
	return fflush(stdout) ? EXIT_FAILURE : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	struct invocation in = { 0 };
	const char *words = "";

	if (argc > 1 && !strcmp(argv[1], "--complete")) {
		print_completions(argv + 2, argc - 2);
		return EXIT_SUCCESS;
	}
	if (!read_options(&in, argc, argv)) {
		fputs("Try 'xhlrctl --help'.\n", stderr);
		return EXIT_USAGE;
	}
	in.command = find_command(argv + optind, argc - optind);
	if (in.command)
		words = in.command->words;
	else if (optind < argc)
		words = argv[optind];
	if (in.options[OPTION_VERSION])
		return puts("xhlrctl " XHLR_VERSION) < 0;
	if (in.options[OPTION_HELP] && print_help(stdout, words))
		return EXIT_SUCCESS;
	if (!in.command)
		return refuse(optind < argc ? "no such command" : "give a command", words);
	in.operands = argv + optind + word_count(words);
	if (check_usage(&in, (int)(argv + argc - in.operands)))
		return refuse(in.error.text, words);
	return run(&in);
}
