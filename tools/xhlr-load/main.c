/* SPDX-License-Identifier: GPL-2.0-or-later */
/* xhlr-load: a load generator for an HLR. */
#include <stdlib.h>

#include "choice.h"
#include "load.h"

/* With fewer, a template could not tell the number from its other bytes. */
#define MSISDN_DIGITS_MIN 8
#define PCAP_UPDATES_MAX 20000000

static struct options o = { .target = TARGET_DEFAULTS,
	                    .choice = "uniform",
	                    .ipa_name = "load",
	                    .msisdn_text = "99910000001",
	                    .vectors = 1,
	                    .duration = 5,
	                    .zipf = 1,
	                    .subscribers = 1000,
	                    .bundle = 1,
	                    .associations = 1,
	                    .window = 192,
	                    .seed = 1,
	                    .audit = 1000 };

/* clang-format off */
static const struct option_row rows[] = {
	{ OPTION("rate", "N", "requests a second; 0 is as fast as they are answered"), .real = &o.rate, .most = 1e8 },
	{ OPTION("duration", "SECONDS", ""), .real = &o.duration, .least = 0.001, .most = 86400 },
	{ OPTION("warm-up", "SECONDS", "at the start, whose latency is left out"), .real = &o.warm_up, .most = 86400 },
	{ OPTION("count", "N", "send so many, whatever the duration"), .integer = &o.count, .most = 1e12 },
	{ OPTION("subscribers", "N", ""), .integer = &o.subscribers, .least = 1, .most = 1e8 },
	{ OPTION("choice", "KIND", "uniform, zipf or sequential"), .text = &o.choice },
	{ OPTION("zipf", "EXPONENT", ""), .real = &o.zipf, .least = 0.01, .most = 4 },
	{ OPTION("cold", "SHARE", "of the updates, those that ask for data"), .real = &o.cold, .most = 1 },
	{ OPTION("mix", "MIX", "busy-hour, or weights as in authentication=2,sms=1,call=1,hot=5,cold=1"),
	  .text = &o.mix_text, .unabbreviated = true },
	{ OPTION("packet", "SHARE", "of the updates, those from an SGSN"), .real = &o.packet, .most = 1, .unabbreviated = true },
	{ OPTION("vectors", "N", "that an authentication asks for"), .integer = &o.vectors, .least = 1, .most = 5, .unabbreviated = true },
	{ OPTION("msisdn", "DIGITS", "the first subscriber's"), .text = &o.msisdn_text, .unabbreviated = true },
	{ OPTION("window", "N", "requests open at once"), .integer = &o.window, .least = 1, .most = WINDOW_MAX },
	{ OPTION("seed", "N", "also selects the VLRs"), .integer = &o.seed, .most = UINT32_MAX },
	{ OPTION("audit", "N", "locations to check, with --control"), .integer = &o.audit, .most = 1e8 },
	{ OPTION("json", NULL, "print the result as JSON, and no progress"), .flag = &o.json },
	{ OPTION("pause", NULL, "wait for a line of input before and after the traffic"), .flag = &o.pause },
	{ .help = "M3UA over AF_XDP:" },
	{ OPTION("interface", "NAME", "on which the HLR is a neighbour"), .text = &o.interface },
	{ OPTION("bundle", "N", "messages in a packet at most"), .integer = &o.bundle, .least = 1, .most = 16 },
	{ OPTION("associations", "N", ""), .integer = &o.associations, .least = 1, .most = ASSOCIATIONS_MAX },
	{ OPTION("write-pcap", "FILE", "write --count hot updates there, and check the answers to their replay"),
	  .text = &o.pcap },
	{ .help = "IPA over TCP, for the socket link:" },
	{ OPTION("ipa", NULL, "use it; give its --port too"), .flag = &o.ipa },
	{ OPTION("ipa-name", "NAME", "our unit name"), .text = &o.ipa_name },
	TARGET_OPTIONS(o.target),
	{ 0 },
};
/* clang-format on */

static const struct program program = {
	.name = "xhlr-load",
	.synopsis = "--hlr ADDRESS (--interface NAME | --ipa) [OPTION]...\n"
		    "Sends updates, authentications and routing requests as fast as you say, and\n"
		    "checks every answer.\n",
	.rows = rows,
};

static void check_mix(void)
{
	struct error error;

	o.mix = (struct mix){ .shares = { [KIND_HOT] = 1 - o.cold, [KIND_COLD] = o.cold } };
	if (o.mix_text && o.cold > 0)
		options_refuse(&program, "--mix has the cold updates in it, so leave out --cold");
	if (o.mix_text && mix_read(&o.mix, o.mix_text, &error))
		options_refuse(&program, error.text);
	if (digits_count(digits_parse(o.msisdn_text)) < MSISDN_DIGITS_MIN)
		options_refuse(&program, "--msisdn takes 8 to 15 digits");
	if (o.pcap && (o.mix_text || o.packet > 0))
		options_refuse(&program, "--write-pcap takes no --mix or --packet");
}

static void check_options(void)
{
	check_mix();
	target_check(&o.target, &program);
	if (!choice_init(&(struct choice){ 0 }, o.choice, 1, 1, 1))
		options_refuse(&program, "--choice takes uniform, zipf or sequential");
	if (!o.ipa && !o.interface)
		options_refuse(&program, "it needs --interface or --ipa");
	if ((o.ipa || o.pcap) && o.associations > 1)
		options_refuse(&program, "--ipa and --write-pcap have one association");
	if (o.pcap && (o.ipa || o.cold > 0 || !o.count || o.count > PCAP_UPDATES_MAX))
		options_refuse(
			&program,
			"--write-pcap needs a --count of up to 20000000, and no --cold or --ipa");
}

int main(int argc, char **argv)
{
	const struct carrier *carrier;
	struct error error;
	int result = -1;

	options_read(&program, argc, argv);
	check_options();
	carrier = o.ipa ? ipa_carrier(&o, &error) : sctp_carrier(&o, &error);
	if (carrier) {
		result = traffic_run(&o, carrier, &error);
		carrier->close();
	}
	fflush(stdout);
	if (result)
		fprintf(stderr, "xhlr-load: %s\n", error.text);
	return result ? EXIT_FAILURE : EXIT_SUCCESS;
}
