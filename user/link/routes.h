/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where the dialogues go that we start, by the called title. */
#pragma once

#include "util/number.h"

#define ROUTES_MAX 256
/* The index that stands for the link's remote-point-code. */
#define ROUTE_DEFAULT ROUTES_MAX
#define ROUTE_NONE (-1)
#define ROUTE_ANY_PEER (-1)

struct title_route {
	digits_t prefix;
	uint32_t point_code;
	int peer;
};

struct routes {
	struct title_route all[ROUTES_MAX];
	int count;
};

/* The first of the routes with the longest prefix of the title, or else ROUTE_DEFAULT. */
int routes_first(const struct routes *routes, digits_t title);
/* The next with the same prefix, to use when this one is down; or ROUTE_NONE. */
int routes_next(const struct routes *routes, int index);
