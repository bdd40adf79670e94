/* What xhlr-sim can play. */
#pragma once

#include "api/client.h"
#include "network.h"

struct options {
	const char *scenario;
	int64_t subscribers;
	int64_t updates;
	int64_t window;
	int64_t seed;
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
