/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A chart of savings in percent, as SVG. */
#pragma once

#include <stdio.h>

#define CHART_POINTS_MAX 12
#define CHART_CURVES 2

struct chart {
	const char *title;
	const char *x_title;
	size_t count;
	struct chart_point {
		double x; /* from 0 to 1 */
		char label[16];
		double savings[CHART_CURVES]; /* of messages, and of bytes */
	} points[CHART_POINTS_MAX];
};

void chart_draw(FILE *svg, const struct chart *chart);
