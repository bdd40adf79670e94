/* xhlr-sim: plays VLRs and SGSNs against an HLR. */
#include <arpa/inet.h>
#include <getopt.h>
#include <stdlib.h>

#include "api/client.h"
#include "scenario.h"

#define EXIT_USAGE 2

static const char usage[] =
	"Usage: xhlr-sim --hlr ADDRESS [OPTION]...\n"
	"Plays VLRs and SGSNs against an HLR, over usrsctp. It moves the subscribers that it "
	"uses.\n\n"
	"  --scenario NAME        commute (the default), tr-five-vlrs, tr-two-vlrs or soak\n"
	"  --json                 print the result as JSON\n"
	"  --control PATH         xhlrd's socket, to tell who answered; soak needs it\n"
	"  --imsi IMSI            the (first) subscriber, 15 digits [001010000000001]\n"
	"The link:\n"
	"  --hlr ADDRESS          the HLR's IPv4 address\n"
	"  --port N               its SCTP port [2905]\n"
	"  --hlr-number DIGITS    its E.164 number [99900000001]\n"
	"  --hlr-point-code N     [1]\n"
	"  --point-code N         ours [2]\n"
	"  --network-indicator N  [2]\n"
	"  --routing-context N    [none]\n"
	"  --loss PERCENT         lose packets in each direction [0]\n"
	"  --initial-tsn N        our first TSN on the wire [random]\n"
	"The soak:\n"
	"  --updates N            [100000]\n"
	"  --subscribers N        [1000]\n"
	"  --window N             updates open at once [32]\n"
	"  --seed N               [1]\n";

/* name, least, most, default; a default of -1 is none */
#define NUMBER_OPTIONS(X)                                        \
	X(IMSI, "imsi", 1, 999989999999999, 1010000000001)       \
	X(PORT, "port", 1, UINT16_MAX, M3UA_PORT)                \
	X(HLR_POINT_CODE, "hlr-point-code", 0, 0xffffff, 1)      \
	X(POINT_CODE, "point-code", 0, 0xffffff, 2)              \
	X(NETWORK_INDICATOR, "network-indicator", 0, 3, 2)       \
	X(ROUTING_CONTEXT, "routing-context", 0, UINT32_MAX, -1) \
	X(LOSS, "loss", 0, 50, 0)                                \
	X(INITIAL_TSN, "initial-tsn", 0, UINT32_MAX, -1)         \
	X(UPDATES, "updates", 1, INT32_MAX, 100000)              \
	X(SUBSCRIBERS, "subscribers", 1, 100000000, 1000)        \
	X(WINDOW, "window", 1, NETWORK_DIALOGUES_MAX / 2, 32)    \
	X(SEED, "seed", 0, UINT32_MAX, 1)

#define AS_ENUM(id, ...) OPTION_##id,
#define AS_OPTION(id, name, ...) { name, required_argument, NULL, OPTION_##id },
#define AS_NUMBER(id, ...) { __VA_ARGS__ },

enum {
	NUMBER_OPTIONS(AS_ENUM) NUMBER_COUNT
};

static struct {
	const char *name;
	int64_t least, most, value;
} numbers[] = { NUMBER_OPTIONS(AS_NUMBER) };

static const struct option long_options[] = {
	NUMBER_OPTIONS(AS_OPTION){ "hlr", required_argument, NULL, 'a' },
	{ "hlr-number", required_argument, NULL, 'n' },
	{ "scenario", required_argument, NULL, 's' },
	{ "control", required_argument, NULL, 'c' },
	{ "json", no_argument, NULL, 'j' },
	{ "version", no_argument, NULL, 'V' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 },
};

static struct network network;
static struct options options = { .scenario = "commute" };
static const char *hlr_address;
static const char *hlr_number = "99900000001";

int fast_answers(const struct options *o, int64_t *count, struct error *error)
{
	json_t *stats;

	*count = 0;
	if (!o->control)
		return 0;
	stats = api_call(o->control, &(struct api_call){ .method = "GET", .path = "/v1/stats" },
	                 error);
	if (!stats)
		return -1;
	*count = json_integer_value(
		json_object_get(json_object_get(stats, "fast_path"), "answered"));
	json_decref(stats);
	return 0;
}

void print_json(json_t *json)
{
	json_dumpf(json, stdout, JSON_INDENT(2));
	putchar('\n');
	json_decref(json);
}

static int read_option(int option, struct error *error)
{
	if (option < NUMBER_COUNT) {
		typeof(numbers[0]) *n = &numbers[option];

		if (osmo_str_to_int64(&n->value, optarg, 10, n->least, n->most))
			return fail(error, "--%s takes %lld to %lld", n->name, (long long)n->least,
			            (long long)n->most);
		if (option == OPTION_IMSI && strlen(optarg) != TEST_IMSI_DIGITS)
			return fail(error, "--imsi takes %d digits", TEST_IMSI_DIGITS);
	}
	hlr_address = option == 'a' ? optarg : hlr_address;
	hlr_number = option == 'n' ? optarg : hlr_number;
	options.scenario = option == 's' ? optarg : options.scenario;
	options.control = option == 'c' ? optarg : options.control;
	options.json |= option == 'j';
	if (option == 'h' || option == 'V')
		exit(fputs(option == 'V' ? "xhlr-sim " XHLR_VERSION "\n" : usage, stdout) < 0);
	return option == '?' ? fail(error, "cannot read the options") : 0;
}

static void apply_numbers(void)
{
	options.first_imsi = numbers[OPTION_IMSI].value;
	options.subscribers = numbers[OPTION_SUBSCRIBERS].value;
	options.updates = numbers[OPTION_UPDATES].value;
	options.window = numbers[OPTION_WINDOW].value;
	options.seed = numbers[OPTION_SEED].value;
	network.transport.remote.sin_family = AF_INET;
	network.transport.remote.sin_port = htons(numbers[OPTION_PORT].value);
	network.transport.tamper = (struct tamper){
		.loss = (double)numbers[OPTION_LOSS].value / 100,
		.has_initial_tsn = numbers[OPTION_INITIAL_TSN].value >= 0,
		.initial_tsn = numbers[OPTION_INITIAL_TSN].value,
		.random = { 2, options.seed, options.seed >> 16 },
	};
	network.m3ua = (struct m3ua_config){
		.point_code = numbers[OPTION_POINT_CODE].value,
		.remote_point_code = numbers[OPTION_HLR_POINT_CODE].value,
		.network_indicator = numbers[OPTION_NETWORK_INDICATOR].value,
		.has_routing_context = numbers[OPTION_ROUTING_CONTEXT].value >= 0,
		.routing_context = numbers[OPTION_ROUTING_CONTEXT].value,
	};
}

static int read_options(int argc, char **argv, struct error *error)
{
	int option;

	while ((option = getopt_long(argc, argv, "Vh", long_options, NULL)) != -1)
		if (read_option(option, error))
			return -1;
	if (optind < argc)
		return fail(error, "'%s' is not an option", argv[optind]);
	apply_numbers();
	if (!hlr_address ||
	    inet_pton(AF_INET, hlr_address, &network.transport.remote.sin_addr) != 1)
		return fail(error, "--hlr must give the HLR's IPv4 address");
	if (!digits_parse(hlr_number))
		return fail(error, "--hlr-number takes 1 to %d digits", DIGITS_MAX);
	network.hlr = sccp_address_make(SCCP_PLAN_E164, digits_parse(hlr_number), SSN_HLR);
	if (strcmp(options.scenario, "soak") == 0)
		return options.control ? 0 : fail(error, "the soak needs --control for its audit");
	return journey_find(options.scenario)
	               ? 0
	               : fail(error, "no scenario is named '%s'", options.scenario);
}

int main(int argc, char **argv)
{
	const struct journey *journey;
	struct error error;
	int result;

	if (read_options(argc, argv, &error)) {
		fprintf(stderr, "xhlr-sim: %s\n\n%s", error.text, usage);
		return EXIT_USAGE;
	}
	journey = journey_find(options.scenario);
	result = network_open(&network, &error);
	if (!result)
		result = journey ? journey_play(&network, journey, &options, &error)
		                 : soak_play(&network, &options, &error);
	network_close(&network);
	fflush(stdout);
	if (result)
		fprintf(stderr, "xhlr-sim: %s\n", error.text);
	return result ? EXIT_FAILURE : EXIT_SUCCESS;
}
