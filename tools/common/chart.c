/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "chart.h"

#define LEFT 60
#define TOP 40
#define WIDTH 520
#define HEIGHT 280

/* The range of savings, in whole tens. */
struct axis {
	int least, most;
};

static double x_of(const struct chart_point *point)
{
	return LEFT + WIDTH * point->x;
}

static double y_of(struct axis axis, double saved)
{
	return TOP + HEIGHT * (axis.most - saved) / (axis.most - axis.least);
}

static void draw_axes(FILE *svg, const struct chart *chart, struct axis axis)
{
	for (int saved = axis.least; saved <= axis.most; saved += 10)
		fprintf(svg,
		        "<path d='M%d %.1fh%d' stroke='%s'/><text x='%d' y='%.1f' "
		        "text-anchor='end'>%d%%</text>\n",
		        LEFT, y_of(axis, saved), WIDTH, saved ? "#ddd" : "#555", LEFT - 6,
		        y_of(axis, saved) + 4, saved);
	for (size_t i = 0; i < chart->count; i++)
		fprintf(svg,
		        "<text x='%.1f' y='%d' text-anchor='middle' font-size='11'>%s</text>\n",
		        x_of(&chart->points[i]), TOP + HEIGHT + 18, chart->points[i].label);
	fprintf(svg, "<text x='%d' y='22' text-anchor='middle' font-weight='bold'>%s</text>\n",
	        LEFT + WIDTH / 2, chart->title);
	fprintf(svg, "<text x='%d' y='%d' text-anchor='middle'>%s</text>\n", LEFT + WIDTH / 2,
	        TOP + HEIGHT + 40, chart->x_title);
	fprintf(svg,
	        "<text transform='translate(16 %d) rotate(-90)' text-anchor='middle'>saved at the "
	        "HLR</text>\n",
	        TOP + HEIGHT / 2);
}

static void draw_curve(FILE *svg, const struct chart *chart, struct axis axis, int curve)
{
	static const char *const names[CHART_CURVES] = { "messages", "bytes" };
	static const char *const colours[CHART_CURVES] = { "#1f6fb4", "#c45508" };

	fprintf(svg, "<polyline fill='none' stroke-width='2' stroke='%s' points='", colours[curve]);
	for (const struct chart_point *p = chart->points; p < chart->points + chart->count; p++)
		fprintf(svg, "%.1f,%.1f ", x_of(p), y_of(axis, p->savings[curve]));
	fprintf(svg, "'/><text x='%d' y='%d' fill='%s'>%s</text>\n", LEFT + WIDTH + 10,
	        TOP + 14 + 18 * curve, colours[curve], names[curve]);
}

void chart_draw(FILE *svg, const struct chart *chart)
{
	struct axis axis = { .least = 0, .most = 10 };

	for (size_t i = 0; i < CHART_CURVES * chart->count; i++) {
		double saved = chart->points[i / CHART_CURVES].savings[i % CHART_CURVES];

		while (saved > axis.most)
			axis.most += 10;
		while (saved < axis.least)
			axis.least -= 10;
	}
	fprintf(svg,
	        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' "
	        "font-family='sans-serif' font-size='13'>\n<rect width='100%%' height='100%%' "
	        "fill='white'/>\n",
	        LEFT + WIDTH + 100, TOP + HEIGHT + 52);
	draw_axes(svg, chart, axis);
	for (int curve = 0; curve < CHART_CURVES; curve++)
		draw_curve(svg, chart, axis, curve);
	fputs("</svg>\n", svg);
}
