/* xhlrctl: the management API on the command line. */
#include <errno.h>
#include <getopt.h>
#include <stdlib.h>

#include "api/client.h"

#define EXIT_USAGE 2

static const char usage[] =
	"Usage: xhlrctl [OPTION]... COMMAND\n\n"
	"  stats                           print the counters that are not zero\n"
	"  subscriber show IMSI            print a subscriber and its location\n"
	"  subscriber set IMSI --msisdn N  add a subscriber, or change its number\n"
	"  subscriber delete IMSI          withdraw a subscriber\n"
	"  subscriber import FILE          add or change those in a CSV file with the columns\n"
	"                                  imsi and msisdn, all or none; - is standard input\n\n"
	"  -s, --socket PATH  xhlrd's socket; by default $XHLR_SOCKET or " API_DEFAULT_SOCKET "\n"
	"      --json         print the whole answer as JSON\n"
	"  -V, --version      print the version\n"
	"  -h, --help         print this help\n";

struct invocation {
	const char *socket;
	const char *msisdn;
	const char *operand;
	bool json;
};

static json_t *stats(const struct invocation *in, struct error *error)
{
	return api_call(in->socket, &(struct api_call){ .method = "GET", .path = "/v1/stats" },
	                error);
}

static struct api_call on_subscriber(const char *method, const struct invocation *in)
{
	return (struct api_call){ .method = method,
		                  .path = "/v1/subscribers/",
		                  .last = in->operand };
}

static json_t *show(const struct invocation *in, struct error *error)
{
	struct api_call call = on_subscriber("GET", in);

	return api_call(in->socket, &call, error);
}

static json_t *delete (const struct invocation *in, struct error *error)
{
	struct api_call call = on_subscriber("DELETE", in);

	return api_call(in->socket, &call, error);
}

static json_t *set(const struct invocation *in, struct error *error)
{
	struct api_call call = on_subscriber("PUT", in);
	json_t *body = json_pack("{ss}", "msisdn", in->msisdn);
	char *text = json_dumps(body, 0);
	json_t *answer = NULL;

	call.content_type = "application/json";
	call.body = (struct bytes){ (uint8_t *)text, text ? strlen(text) : 0 };
	if (text)
		answer = api_call(in->socket, &call, error);
	else
		fail(error, "the MSISDN is not digits");
	free(text);
	json_decref(body);
	return answer;
}

static uint8_t *read_all(FILE *file, size_t *len)
{
	uint8_t *data = NULL;

	*len = 0;
	for (size_t size = 1 << 16; !feof(file) && !ferror(file); size *= 2) {
		data = realloc_array(data, size, 1);
		*len += fread(data + *len, 1, size - *len, file);
	}
	return data;
}

static json_t *import(const struct invocation *in, struct error *error)
{
	struct api_call call = { .method = "POST",
		                 .path = "/v1/subscribers",
		                 .content_type = "text/csv" };
	FILE *file = strcmp(in->operand, "-") ? fopen(in->operand, "rb") : stdin;
	uint8_t *data = file ? read_all(file, &call.body.len) : NULL;
	json_t *answer = NULL;

	call.body.data = data;
	if (file && !ferror(file))
		answer = api_call(in->socket, &call, error);
	else
		fail(error, "%s", strerror(errno));
	if (!answer)
		fail(error, "%s: %s", in->operand, error->text);
	if (file)
		fclose(file);
	free(data);
	return answer;
}

static const struct command {
	const char *object;
	const char *verb; /* with a verb comes an operand */
	bool takes_msisdn;
	json_t *(*run)(const struct invocation *in, struct error *error);
} commands[] = {
	{ "stats", NULL, false, stats },           { "subscriber", "show", false, show },
	{ "subscriber", "set", true, set },        { "subscriber", "delete", false, delete },
	{ "subscriber", "import", false, import },
};

static const struct command *find_command(char **words, int count)
{
	for (const struct command *c = commands; c < commands + ARRAY_SIZE(commands); c++)
		if (count == (c->verb ? 3 : 1) && !strcmp(words[0], c->object) &&
		    (!c->verb || !strcmp(words[1], c->verb)))
			return c;
	return NULL;
}

/* One line for each value. Within groups, which hold counters, zeros are left out. */
static void print_values(const char *prefix, json_t *object)
{
	const char *key;
	json_t *value;

	json_object_foreach(object, key, value) {
		char name[128];

		snprintf(name, sizeof(name), "%s%s%s", prefix, *prefix ? "." : "", key);
		if (json_is_object(value))
			print_values(name, value);
		else if (json_is_string(value))
			printf("%-40s %s\n", name, json_string_value(value));
		else if (json_is_boolean(value))
			printf("%-40s %s\n", name, json_is_true(value) ? "yes" : "no");
		else if (json_is_null(value))
			printf("%-40s -\n", name);
		else if (!*prefix || json_integer_value(value))
			printf("%-40s %lld\n", name, json_integer_value(value));
	}
}

static int run(const struct command *command, const struct invocation *in)
{
	struct error error;
	json_t *answer = command->run(in, &error);

	if (!answer) {
		fprintf(stderr, "xhlrctl: %s\n", error.text);
		return EXIT_FAILURE;
	}
	if (in->json) {
		json_dumpf(answer, stdout, JSON_INDENT(2));
		putchar('\n');
	} else {
		print_values("", answer);
	}
	json_decref(answer);
	return fflush(stdout) ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int misuse(const char *why)
{
	fprintf(stderr, "xhlrctl: %s\n\n%s", why, usage);
	return EXIT_USAGE;
}

int main(int argc, char **argv)
{
	static const struct option options[] = { { "socket", required_argument, NULL, 's' },
		                                 { "msisdn", required_argument, NULL, 'm' },
		                                 { "json", no_argument, NULL, 'j' },
		                                 { "version", no_argument, NULL, 'V' },
		                                 { "help", no_argument, NULL, 'h' },
		                                 { 0 } };
	const char *socket = getenv("XHLR_SOCKET");
	struct invocation in = { .socket = socket ? socket : API_DEFAULT_SOCKET };
	const struct command *command;
	int option;

	while ((option = getopt_long(argc, argv, "s:Vh", options, NULL)) != -1) {
		if (option == 'V' || option == 'h')
			return fputs(option == 'V' ? "xhlrctl " XHLR_VERSION "\n" : usage, stdout) <
			       0;
		if (option == '?')
			return misuse("cannot read the options");
		in.socket = option == 's' ? optarg : in.socket;
		in.msisdn = option == 'm' ? optarg : in.msisdn;
		in.json |= option == 'j';
	}
	command = find_command(argv + optind, argc - optind);
	if (!command)
		return misuse("no such command, or the wrong number of operands");
	if (command->takes_msisdn != !!in.msisdn)
		return misuse("--msisdn goes with 'subscriber set', which needs it");
	in.operand = argv[argc - 1];
	return run(command, &in);
}
