/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The city's saving against the capacity of its nodes, as a table and an SVG. */
#include "scenario.h"
#include "tools/common/chart.h"

#define CAPACITY_MOST 600

static const double capacities[] = { 125, 150, 200, 250, 300, 400, CAPACITY_MOST };
#define POINTS ARRAY_SIZE(capacities)

static int measure(struct network *n, struct options options, struct chart *chart, json_t *points,
                   struct error *error)
{
	static struct scenario city;
	static struct comparison c;

	if (!options.json)
		printf("%10s %16s %16s\n", "capacity", "messages saved", "bytes saved");
	for (size_t i = 0; i < POINTS; i++) {
		struct chart_point *point = &chart->points[chart->count++];

		point->x = (capacities[i] - 100) / (CAPACITY_MOST - 100);
		snprintf(point->label, sizeof(point->label), "%.0f", capacities[i]);
		options.capacity = capacities[i];
		city_plan(&city, &options);
		if (compare(n, &city, &options, &c, error) || comparison_verdict(&c, error))
			return -1;
		point->savings[0] = saving(c.without.tally.messages, c.with.tally.messages);
		point->savings[1] = saving(c.without.tally.bytes, c.with.tally.bytes);
		json_array_append_new(points, comparison_json(n, city.name, &c));
		json_object_set_new(json_array_get(points, i), "capacity",
		                    json_real(capacities[i]));
		if (!options.json)
			printf("%9.0f%% %15.0f%% %15.0f%%\n", capacities[i], point->savings[0],
			       point->savings[1]);
	}
	return 0;
}

int plot_saving(struct network *n, const struct options *options, struct error *error)
{
	struct chart chart = { .title = "What Super-Charger saves in the city",
		               .x_title = "VLR and SGSN capacity, in percent of their residents" };
	FILE *svg = fopen(options->svg, "we");
	json_t *points;
	int result;

	if (!svg)
		return fail(error, "%s: %m", options->svg);
	points = json_array();
	result = measure(n, *options, &chart, points, error);
	if (!result)
		chart_draw(svg, &chart);
	if ((ferror(svg) | fclose(svg)) && !result)
		result = fail(error, "%s: %m", options->svg);
	if (!result && options->json)
		print_json(json_pack("{sO}", "points", points));
	json_decref(points);
	return result;
}
