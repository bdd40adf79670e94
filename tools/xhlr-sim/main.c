/* SPDX-License-Identifier: GPL-2.0-or-later */
/* xhlr-sim: a network of VLRs, SGSNs and gateways that speaks MAP to an HLR. */
#include <stdlib.h>

#include "estimate/estimate.h"
#include "scenario.h"

/* TS 29.002 17.1.2, timer m. A health check is less patient. */
#define DIALOGUE_TIMEOUT (30 * SECONDS)
#define CHECK_TIMEOUT (5 * SECONDS)

static struct network network = { .target = TARGET_DEFAULTS, .timeout = DIALOGUE_TIMEOUT };
static struct options options = { .scenario = "commute",
	                          .updates = 100000,
	                          .subscribers = 1000,
	                          .window = 64,
	                          .seed = 1,
	                          .nodes = 20,
	                          .days = 1,
	                          .capacity = 250,
	                          .legacy = 20 };
static const char *command, *pcap, *legacy_pcap, *first_node = "99900000101",
						 *first_msisdn = "99910000001";
static double loss;
static int64_t initial_tsn = -1;

/* clang-format off */
static const struct option_row rows[] = {
	{ OPTION("scenario", "NAME|FILE", "see above"), .text = &options.scenario },
	{ OPTION("json", NULL, "print the result as JSON"), .flag = &options.json },
	{ OPTION("pcap", "FILE", "write every message there"), .text = &pcap },
	{ OPTION("legacy-pcap", "FILE", "write what is counted without Super-Charger, in simulated time"),
	  .text = &legacy_pcap, .unabbreviated = true },
	{ OPTION("provision", NULL, "first add the subscribers, or set their MSISDNs"), .flag = &options.provision },
	{ OPTION("msisdn", "DIGITS", "the first subscriber's"), .text = &first_msisdn },
	{ OPTION("first-node", "DIGITS", "our nodes take the 1100 numbers from here"), .text = &first_node },
	{ OPTION("loss", "PERCENT", "lose packets in each direction"), .real = &loss, .most = 50 },
	{ OPTION("initial-tsn", "N", "our first TSN on the wire"), .integer = &initial_tsn, .most = UINT32_MAX },
	{ .help = "The city and the soak:" },
	{ OPTION("subscribers", "N", ""), .integer = &options.subscribers, .least = 1, .most = 2e6 },
	{ OPTION("window", "N", "subscribers at work at once"), .integer = &options.window, .least = 1,
	  .most = NETWORK_DIALOGUES_MAX / 4.0 },
	{ OPTION("seed", "N", ""), .integer = &options.seed, .most = UINT32_MAX },
	{ OPTION("updates", "N", "of the soak"), .integer = &options.updates, .least = 1, .most = INT32_MAX },
	{ OPTION("nodes", "N", "of the city; 30% are SGSNs"), .integer = &options.nodes, .least = 3,
	  .most = WORLD_NODES_MAX },
	{ OPTION("legacy", "PERCENT", "of them without Super-Charger"), .real = &options.legacy, .most = 100 },
	{ OPTION("capacity", "PERCENT", "of a node's residents"), .real = &options.capacity, .least = 50,
	  .most = 10000 },
	{ OPTION("days", "N", ""), .integer = &options.days, .least = 1, .most = 365 },
	{ OPTION("services", NULL, "add CAMEL, USSD and settings from the phone"), .flag = &options.services,
	  .unabbreviated = true },
	{ OPTION("svg", "FILE", "play seven capacities, and plot the saving"), .text = &options.svg },
	TARGET_OPTIONS(network.target),
	{ 0 },
};

static const struct program program = {
	.name = "xhlr-sim",
	.synopsis = "--hlr ADDRESS [check] [OPTION]...\n"
	"Plays a scenario against an HLR, without and with Super-Charger. It really moves the\n"
	"subscribers that it uses. Built in are commute, tr-five-vlrs, tr-two-vlrs, tr-later-trips,\n"
	"city and soak.\n"
	"With check, it tests the HLR with one subscriber and exits with 0 if all is well, 1 if the\n"
	"HLR fails, and 3 if it serves without Super-Charger or without its fast path.\n"
	"'xhlr-sim estimate FILE...' reads captures of a real network instead; see its --help.\n",
	.rows = rows,
	.operand = &command,
};
/* clang-format on */

static bool scenario_is(const char *name)
{
	return !command && !strcmp(options.scenario, name);
}

static void check_options(void)
{
	target_check(&network.target, &program);
	network.first_node = digits_parse(first_node + (*first_node == '+'));
	options.first_msisdn = digits_parse(first_msisdn + (*first_msisdn == '+'));
	if (command && strcmp(command, "check") != 0)
		options_refuse(&program, "the commands are check, and as the first word, estimate");
	if (digits_count(network.first_node) < 5 || digits_count(options.first_msisdn) < 5)
		options_refuse(&program, "--first-node and --msisdn take 5 to 15 digits");
	if ((scenario_is("soak") || options.provision) && !network.target.control)
		options_refuse(&program, "the soak and --provision need --control");
	if (options.services && (!scenario_is("city") || !network.target.control))
		options_refuse(&program, "--services is for --scenario city, and needs --control");
	if (options.svg && !scenario_is("city"))
		options_refuse(&program, "--svg is for --scenario city");
	network.transport.impairment =
		(struct impairment){ .loss = loss / 100,
		                     .has_initial_tsn = initial_tsn >= 0,
		                     .initial_tsn = initial_tsn,
		                     .random = { 2, options.seed, options.seed >> 16 } };
}

static int play(const struct scenario *scenario, struct error *error)
{
	static struct comparison c;

	if (network_open(&network, error))
		return -1;
	if (scenario_is("soak"))
		return soak_play(&network, &options, error);
	if (options.svg)
		return plot_saving(&network, &options, error);
	if (compare(&network, scenario, &options, &c, error))
		return -1;
	if (options.json)
		print_json(comparison_json(&network, osmo_escape_str(scenario->name, -1), &c));
	else
		comparison_print(&c);
	return comparison_verdict(&c, error);
}

/* Returns the exit status, or -1. */
static int run(struct error *error)
{
	static struct scenario city;
	struct script *script = NULL;
	int result;

	if (pcap) {
		network.transport.pcap = pcap_create(pcap, error);
		if (!network.transport.pcap)
			return -1;
	}
	if (legacy_pcap) {
		options.legacy_pcap = pcap_create(legacy_pcap, error);
		if (!options.legacy_pcap)
			return -1;
	}
	if (command) {
		network.timeout = CHECK_TIMEOUT;
		return check_hlr(&network, &options);
	}
	city_plan(&city, &options);
	if (!scenario_is("city") && !scenario_is("soak") &&
	    !(script = script_load(options.scenario, error)))
		return -1;
	result = play(script ? script_scenario(script) : &city, error);
	script_free(script);
	return result;
}

int main(int argc, char **argv)
{
	struct error error;
	int result;

	if (argc > 1 && !strcmp(argv[1], "estimate"))
		return estimate_main(argc - 1, argv + 1);
	options_read(&program, argc, argv);
	check_options();
	result = run(&error);
	network_close(&network);
	if (result >= 0 && (pcap_finish(network.transport.pcap, &error) ||
	                    pcap_finish(options.legacy_pcap, &error)))
		result = -1;
	fflush(stdout);
	if (result >= 0)
		return result;
	fprintf(stderr, "xhlr-sim: %s\n", error.text);
	return EXIT_FAILURE;
}
