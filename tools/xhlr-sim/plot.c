/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The city's saving against the capacity of its nodes, as a table and an SVG. */
#include "scenario.h"

#define LEFT 60
#define TOP 20
#define WIDTH 520
#define HEIGHT 280
#define CAPACITY_MOST 600

static const double capacities[] = { 125, 150, 200, 250, 300, 400, CAPACITY_MOST };
#define POINTS ARRAY_SIZE(capacities)

struct curve {
	const char *name;
	const char *colour;
	double savings[POINTS];
};

/* The range of savings, in whole tens. */
struct axis {
	int least, most;
};

static double x_of(double capacity)
{
	return LEFT + WIDTH * (capacity - 100) / (CAPACITY_MOST - 100);
}

static double y_of(struct axis axis, double saved)
{
	return TOP + HEIGHT * (axis.most - saved) / (axis.most - axis.least);
}

static void draw_axes(FILE *svg, struct axis axis)
{
	for (int saved = axis.least; saved <= axis.most; saved += 10)
		fprintf(svg,
		        "<path d='M%d %.1fh%d' stroke='%s'/><text x='%d' y='%.1f' "
		        "text-anchor='end'>%d%%</text>\n",
		        LEFT, y_of(axis, saved), WIDTH, saved ? "#ddd" : "#555", LEFT - 6,
		        y_of(axis, saved) + 4, saved);
	for (int capacity = 100; capacity <= CAPACITY_MOST; capacity += 100)
		fprintf(svg, "<text x='%.1f' y='%d' text-anchor='middle'>%d%%</text>\n",
		        x_of(capacity), TOP + HEIGHT + 18, capacity);
	fprintf(svg,
	        "<text x='%d' y='%d' text-anchor='middle'>VLR and SGSN capacity, as a share of "
	        "their residents</text>\n",
	        LEFT + WIDTH / 2, TOP + HEIGHT + 40);
	fprintf(svg,
	        "<text transform='translate(16 %d) rotate(-90)' text-anchor='middle'>saved at the "
	        "HLR</text>\n",
	        TOP + HEIGHT / 2);
}

static void draw_curve(FILE *svg, struct axis axis, const struct curve *curve, int row)
{
	fprintf(svg, "<polyline fill='none' stroke-width='2' stroke='%s' points='", curve->colour);
	for (size_t i = 0; i < POINTS; i++)
		fprintf(svg, "%.1f,%.1f ", x_of(capacities[i]), y_of(axis, curve->savings[i]));
	fprintf(svg, "'/><text x='%d' y='%d' fill='%s'>%s</text>\n", LEFT + WIDTH + 10,
	        TOP + 14 + 18 * row, curve->colour, curve->name);
}

static void draw(FILE *svg, const struct curve curves[2])
{
	struct axis axis = { .least = 0, .most = 10 };

	for (size_t i = 0; i < 2 * POINTS; i++) {
		while (curves[i % 2].savings[i / 2] > axis.most)
			axis.most += 10;
		while (curves[i % 2].savings[i / 2] < axis.least)
			axis.least -= 10;
	}
	fprintf(svg,
	        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' "
	        "font-family='sans-serif' font-size='13'>\n<rect width='100%%' height='100%%' "
	        "fill='white'/>\n",
	        LEFT + WIDTH + 100, TOP + HEIGHT + 52);
	draw_axes(svg, axis);
	for (int i = 0; i < 2; i++)
		draw_curve(svg, axis, &curves[i], i);
	fputs("</svg>\n", svg);
}

static int measure(struct network *n, struct options options, struct curve curves[2],
                   json_t *points, struct error *error)
{
	static struct scenario city;
	static struct comparison c;

	if (!options.json)
		printf("%10s %16s %16s\n", "capacity", "messages saved", "bytes saved");
	for (size_t i = 0; i < POINTS; i++) {
		options.capacity = capacities[i];
		city_plan(&city, &options);
		if (compare(n, &city, &options, &c, error) || comparison_verdict(&c, error))
			return -1;
		curves[0].savings[i] = saving(c.without.tally.messages, c.with.tally.messages);
		curves[1].savings[i] = saving(c.without.tally.bytes, c.with.tally.bytes);
		json_array_append_new(points, comparison_json(n, city.name, &c));
		json_object_set_new(json_array_get(points, i), "capacity",
		                    json_real(capacities[i]));
		if (!options.json)
			printf("%9.0f%% %15.0f%% %15.0f%%\n", capacities[i], curves[0].savings[i],
			       curves[1].savings[i]);
	}
	return 0;
}

int plot_saving(struct network *n, const struct options *options, struct error *error)
{
	struct curve curves[2] = { { .name = "messages", .colour = "#1f6fb4" },
		                   { .name = "M3UA bytes", .colour = "#c45508" } };
	FILE *svg = fopen(options->svg, "we");
	json_t *points;
	int result;

	if (!svg)
		return fail(error, "%s: %m", options->svg);
	points = json_array();
	result = measure(n, *options, curves, points, error);
	if (!result)
		draw(svg, curves);
	if ((ferror(svg) | fclose(svg)) && !result)
		result = fail(error, "%s: %m", options->svg);
	if (!result && options->json)
		print_json(json_pack("{sO}", "points", points));
	json_decref(points);
	return result;
}
