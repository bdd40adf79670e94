/* xhlrctl: the management API on the command line. */
#include <getopt.h>
#include <stdlib.h>

#include "xhlrctl.h"

#define EXIT_USAGE 2

static void print_usage(FILE *out)
{
	fputs("Usage: xhlrctl [OPTION]... COMMAND\n\n", out);
	for (const struct command *c = commands; c->words; c++)
		fprintf(out, "  %s %-*s %s\n", c->words, 26 - (int)strlen(c->words), c->operands,
		        c->help);
	fputs("A FILE of - is standard input.\n\n"
	      "      --msisdn N       with 'subscriber set': the number, which a new one needs\n"
	      "      --profile NAME   with 'subscriber set': the profile\n"
	      "      --services JSON  with 'subscriber set': overrides; null removes one\n"
	      "      --json           print the whole answer as JSON\n"
	      "  -s, --socket PATH    xhlrd's socket, else $XHLR_SOCKET or " API_DEFAULT_SOCKET "\n"
	      "  -V, --version        print the version\n"
	      "  -h, --help           print this help\n",
	      out);
}

static int misuse(const char *why)
{
	fprintf(stderr, "xhlrctl: %s\n\n", why);
	print_usage(stderr);
	return EXIT_USAGE;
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
		if (!strcmp(c->words, word_count(c->words) == 1 ? words[0] : two) &&
		    count == word_count(c->words) + word_count(c->operands))
			return c;
	return NULL;
}

static int run(char **words, int count, struct invocation *in)
{
	const struct command *command = find_command(words, count);
	struct error error;
	json_t *answer;

	if (!command)
		return misuse("no such command, or the wrong number of operands");
	if ((command->body == OPTIONS) != (in->msisdn || in->profile || in->services))
		return misuse("--msisdn, --profile and --services go with 'subscriber set', which "
		              "needs one");
	in->operands = words + word_count(command->words);
	answer = command_run(command, in, &error);
	if (!answer) {
		fprintf(stderr, "xhlrctl: %s\n", error.text);
		return EXIT_FAILURE;
	}
	print_answer(answer, in->json);
	json_decref(answer);
	return fflush(stdout) ? EXIT_FAILURE : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	static const struct option options[] = { { "socket", required_argument, NULL, 's' },
		                                 { "msisdn", required_argument, NULL, 'm' },
		                                 { "profile", required_argument, NULL, 'p' },
		                                 { "services", required_argument, NULL, 'S' },
		                                 { "json", no_argument, NULL, 'j' },
		                                 { "version", no_argument, NULL, 'V' },
		                                 { "help", no_argument, NULL, 'h' },
		                                 { 0 } };
	const char *socket = getenv("XHLR_SOCKET");
	struct invocation in = { .socket = socket ? socket : API_DEFAULT_SOCKET };
	int option;

	while ((option = getopt_long(argc, argv, "s:Vh", options, NULL)) != -1) {
		if (option == 'V')
			return puts("xhlrctl " XHLR_VERSION) < 0;
		if (option == 'h')
			return print_usage(stdout), EXIT_SUCCESS;
		if (option == '?')
			return misuse("cannot read the options");
		in.socket = option == 's' ? optarg : in.socket;
		in.msisdn = option == 'm' ? optarg : in.msisdn;
		in.profile = option == 'p' ? optarg : in.profile;
		in.services = option == 'S' ? optarg : in.services;
		in.json |= option == 'j';
	}
	return run(argv + optind, argc - optind, &in);
}
