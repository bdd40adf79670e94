/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What xhlr-sim can play. Each entry point prints its result, and returns -1 if the HLR or the
 * scenario is at fault. */
#pragma once

#include "world.h"

struct options {
	const char *scenario;
	const char *svg;
	FILE *legacy_pcap;
	digits_t first_msisdn;
	int64_t subscribers;
	int64_t updates;
	int64_t window;
	int64_t seed;
	int64_t nodes;
	int64_t days;
	double capacity; /* in percent, as is the next */
	double legacy;
	bool json;
	bool provision;
	bool services;
};

struct scenario {
	struct plan plan;
	const char *name;
	bool has_ladder;
	/* It turns w->counting on once the mobiles are in place. */
	int (*play)(struct world *w, const struct scenario *scenario);
	const void *data;
};

struct comparison {
	struct outcome {
		struct tally tally;
		struct events events;
	} without, with;
	int64_t answered_in_xdp;
};

/* comparison.c. Plays it without Super-Charger and then with it. */
int compare(struct network *n, const struct scenario *scenario, const struct options *options,
            struct comparison *out, struct error *error);
int comparison_verdict(const struct comparison *c, struct error *error);
json_t *comparison_json(const struct network *n, const char *name, const struct comparison *c);
void comparison_print(const struct comparison *c);
/* In percent. */
double saving(int64_t without, int64_t with);

/* script.c */
struct script;
/* A built-in scenario's name, or a file. */
struct script *script_load(const char *name, struct error *error);
const struct scenario *script_scenario(const struct script *script);
void script_free(struct script *script);

/* built_in.c. NULL if there is none of that name. */
const char *built_in_script(const char *name);

/* city.c */
void city_plan(struct scenario *out, const struct options *options);

/* plot.c: plays the city with several capacities. */
int plot_saving(struct network *n, const struct options *options, struct error *error);

/* soak.c */
int soak_play(struct network *n, const struct options *options, struct error *error);

/* check.c. Returns the exit status. */
int check_hlr(struct network *n, const struct options *options);
