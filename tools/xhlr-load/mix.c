/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "mix.h"

#include <stdlib.h>

/* An assumption, and no network's measurement. */
#define BUSY_HOUR "authentication=35,sms=25,call=15,hot=20,cold=5"
#define WEIGHT_MAX 1e9

const char *const kind_names[KIND_COUNT] = { [KIND_HOT] = "hot",
	                                     [KIND_COLD] = "cold",
	                                     [KIND_AUTHENTICATION] = "authentication",
	                                     [KIND_SMS] = "sms",
	                                     [KIND_CALL] = "call" };

static int kind_named(const char *name, size_t len)
{
	for (int kind = 0; kind < KIND_COUNT; kind++)
		if (strlen(kind_names[kind]) == len && !strncmp(kind_names[kind], name, len))
			return kind;
	return -1;
}

int mix_read(struct mix *mix, const char *text, struct error *error)
{
	const char *at = strcmp(text, "busy-hour") != 0 ? text : BUSY_HOUR;
	double sum = 0;
	char *end;

	*mix = (struct mix){ 0 };
	do {
		size_t len = strcspn(at, "=,");
		int kind = kind_named(at, len);
		double weight;

		if (kind < 0 || at[len] != '=' || mix->shares[kind] > 0)
			return fail(error, "--mix takes busy-hour, or KIND=WEIGHT,... with each of "
			                   "hot, cold, authentication, sms and call at most once");
		weight = strtod(at + len + 1, &end);
		if (end == at + len + 1 || (*end && *end != ',') ||
		    !(weight >= 0 && weight <= WEIGHT_MAX))
			return fail(error, "--mix: the weight of %s is no number from 0 to %g",
			            kind_names[kind], WEIGHT_MAX);
		mix->shares[kind] = weight;
		sum += weight;
		at = end + 1;
	} while (*end);
	if (sum <= 0)
		return fail(error, "--mix needs a weight above 0");
	for (int kind = 0; kind < KIND_COUNT; kind++)
		mix->shares[kind] /= sum;
	return 0;
}

enum kind mix_pick(const struct mix *mix, double fraction)
{
	enum kind picked = KIND_HOT;

	for (int kind = 0; kind < KIND_COUNT && fraction >= 0; kind++) {
		if (mix->shares[kind] > 0)
			picked = kind;
		fraction -= mix->shares[kind];
	}
	return picked;
}
