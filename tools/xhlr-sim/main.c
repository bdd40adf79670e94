/* xhlr-sim: plays VLRs and SGSNs against an HLR. */
#include <stdlib.h>

#include "scenario.h"

static struct network network = { .target = TARGET_DEFAULTS };
static struct options options = {
	.scenario = "commute", .updates = 100000, .subscribers = 1000, .window = 32, .seed = 1
};
static double loss;
static int64_t initial_tsn = -1;

/* clang-format off */
static const struct option_row rows[] = {
	{ "scenario", "NAME", "commute, tr-five-vlrs, tr-two-vlrs or soak", .text = &options.scenario },
	{ "json", NULL, "print the result as JSON", .flag = &options.json },
	{ "loss", "PERCENT", "lose packets in each direction", .real = &loss, .most = 50 },
	{ "initial-tsn", "N", "our first TSN on the wire", .integer = &initial_tsn, .most = UINT32_MAX },
	{ .help = "The soak, which needs --control:" },
	{ "updates", "N", "", .integer = &options.updates, .least = 1, .most = INT32_MAX },
	{ "subscribers", "N", "", .integer = &options.subscribers, .least = 1, .most = 1e8 },
	{ "window", "N", "updates open at once", .integer = &options.window, .least = 1,
	  .most = NETWORK_DIALOGUES_MAX / 2.0 },
	{ "seed", "N", "", .integer = &options.seed, .most = UINT32_MAX },
	TARGET_OPTIONS(network.target),
	{ 0 },
};
/* clang-format on */

static const struct program program = {
	"xhlr-sim",
	"--hlr ADDRESS [OPTION]...\n"
	"Plays VLRs and SGSNs against an HLR, over usrsctp. It moves the subscribers that it "
	"uses.\n",
	rows,
};

int main(int argc, char **argv)
{
	const struct journey *journey;
	struct error error;
	int result;

	options_read(&program, argc, argv);
	target_check(&network.target, &program);
	journey = journey_find(options.scenario);
	if (!journey && strcmp(options.scenario, "soak") != 0)
		options_refuse(&program, "there is no such scenario");
	if (!journey && !network.target.control)
		options_refuse(&program, "the soak needs --control for its audit");
	network.transport.tamper =
		(struct tamper){ .loss = loss / 100,
		                 .has_initial_tsn = initial_tsn >= 0,
		                 .initial_tsn = initial_tsn,
		                 .random = { 2, options.seed, options.seed >> 16 } };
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
