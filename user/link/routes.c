/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/routes.h"

int routes_first(const struct routes *routes, digits_t title)
{
	int best = ROUTE_DEFAULT;
	unsigned longest = 0;

	for (int i = 0; title && i < routes->count; i++) {
		digits_t prefix = routes->all[i].prefix;

		if (digits_start_with(title, prefix) && digits_count(prefix) > longest) {
			longest = digits_count(prefix);
			best = i;
		}
	}
	return best;
}

int routes_next(const struct routes *routes, int index)
{
	for (int i = index + 1; i < routes->count; i++)
		if (routes->all[i].prefix == routes->all[index].prefix)
			return i;
	return ROUTE_NONE;
}
