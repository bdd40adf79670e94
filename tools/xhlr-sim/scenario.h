/* What xhlr-sim can play. */
#pragma once

#include <jansson.h>

#include "network.h"

#define TEST_IMSI_DIGITS 15

struct options {
	const char *scenario;
	const char *control; /* xhlrd's management socket; may be NULL */
	uint64_t first_imsi;
	uint32_t subscribers;
	uint32_t updates;
	uint32_t window;
	uint32_t seed;
	bool json;
};

/* A subscriber starts at the first VLR, uncounted, and then moves along the others. */
struct journey {
	const char *name;
	const char *stops; /* A to E */
};

/* NULL if there is none of that name. */
const struct journey *journey_find(const char *name);

/* These print their result. They fail if the HLR has not done as it should. */
int journey_play(struct network *n, const struct journey *journey, const struct options *options,
                 struct error *error);
int soak_play(struct network *n, const struct options *options, struct error *error);

/* Asks xhlrd how many answers XDP has given. */
int fast_answers(const struct options *options, int64_t *count, struct error *error);
void print_json(json_t *json);
