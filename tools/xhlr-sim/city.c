/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A seeded city of commuters, minute by minute. VLR areas lie on a grid, and an SGSN serves a run
 * of them. Each commuter crosses the grid to work and back, one area every few minutes. */
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "mmi.h"
#include "scenario.h"

#define DAY (24 * 60)
#define SGSN_SHARE 0.3
#define MINUTES_IN_AREA 8
#define ACTIVITY_MINUTES 5
/* A day, for each subscriber. */
#define CALLS 1.0
#define MESSAGES 1.0
#define SESSIONS 2.0
#define CHANGES 0.01
#define USES_OF_SERVICES 1.0
/* With --services, one subscriber in so many has CAMEL and may set forwarding. */
#define PREPAID_EVERY 4
/* Of the moves. */
#define LOST_CONTACTS 0.001
/* The first VLR loses its records at this minute of the first day. */
#define RESTART_MINUTE (13 * 60)

/* And with --services, the second VLR gets CAMEL phase 3 at this one. */
#define UPGRADE_MINUTE (12 * 60)

struct commuter {
	uint8_t home, work, area;
	uint16_t leaves, returns; /* minutes of the day */
	uint32_t next_step;
	uint32_t idle_at[DOMAIN_COUNT];
};

struct city {
	struct world *world;
	struct commuter *commuters;
	uint32_t vlrs, sgsns, columns;
	uint32_t minute;
	bool services;
	unsigned short random[3];
};

static uint32_t below(struct city *c, uint32_t limit)
{
	return (uint32_t)(erand48(c->random) * limit);
}

static uint32_t sgsn_count(uint32_t nodes)
{
	return MAX(1U, (uint32_t)(SGSN_SHARE * nodes));
}

static struct serving_node *node_for(const struct city *c, uint32_t area, enum domain domain)
{
	return &c->world->nodes[domain == DOMAIN_CS ? area : c->vlrs + area * c->sgsns / c->vlrs];
}

/* The last row may be short, so the way goes up before it goes across. */
static uint32_t step_towards(const struct city *c, uint32_t from, uint32_t to)
{
	if (from / c->columns > to / c->columns)
		return from - c->columns;
	if (from % c->columns != to % c->columns)
		return from % c->columns < to % c->columns ? from + 1 : from - 1;
	return from + c->columns;
}

static void walk(struct city *c, struct commuter *p)
{
	uint32_t time = c->minute % DAY;
	uint32_t goal = time >= p->leaves && time < p->returns ? p->work : p->home;

	if (p->area != goal && c->minute >= p->next_step) {
		p->area = step_towards(c, p->area, goal);
		p->next_step = c->minute + MINUTES_IN_AREA;
	}
}

/* After lost contact the mobile is still in the wrong area, so it tries again in the next minute.
 */
static int keep_registered(struct city *c, uint32_t index, enum domain domain)
{
	struct world *w = c->world;
	struct commuter *p = &c->commuters[index];
	struct mobile *m = &w->mobiles[index];
	struct serving_node *node = node_for(c, p->area, domain);
	bool moves = m->in[domain].at != node;
	bool periodic = (c->minute + index) % (PERIODIC_UPDATE / MINUTES) == 0;

	if (p->idle_at[domain] && c->minute >= p->idle_at[domain]) {
		p->idle_at[domain] = 0;
		world_set_activity(w, m, domain, false);
	}
	if (!moves && !periodic)
		return 0;
	/* Not from the seeded sequence, which must stay the same whatever the network does. */
	return world_move(w, m, node,
	                  moves && digits_hash(m->imsi + c->minute, 1000000) <
	                                   LOST_CONTACTS * 1000000);
}

static void start_activity(struct city *c, uint32_t index, enum domain domain)
{
	c->commuters[index].idle_at[domain] = c->minute + ACTIVITY_MINUTES;
	world_set_activity(c->world, &c->world->mobiles[index], domain, true);
}

/* Every other change takes a service away. */
static int change(struct city *c, struct mobile *m)
{
	int category = 10 + (int)below(c, 100);
	json_t *services = json_pack("{si s[ss s*]}", "category", category, "teleservices",
	                             "telephony", "sms-mt", category % 2 ? "sms-mo" : NULL);
	int result = world_change(c->world, m, services);

	json_decref(services);
	return result;
}

static uint32_t this_minute(struct city *c, double daily)
{
	return (uint32_t)(daily * c->world->plan->subscribers / DAY + erand48(c->random));
}

static int use_service(struct city *c)
{
	static const char *const codes[] = {
		"**21*+99980000001#", "**67*+99980000002#", "##002#", "*#21#", "*123#", "*#100#"
	};
	struct world *w = c->world;
	struct mobile *m =
		&w->mobiles[below(c, w->plan->subscribers) / PREPAID_EVERY * (size_t)PREPAID_EVERY];
	uint32_t choice = below(c, ARRAY_SIZE(codes) + 2);
	struct dialled dialled;

	if (choice >= ARRAY_SIZE(codes))
		return choice == ARRAY_SIZE(codes) ? world_notify(w, m) : world_locate(w, m);
	return mmi_read(codes[choice], &dialled, w->error) ? -1 : world_dial(w, m, &dialled);
}

static int sell_services(struct world *w)
{
	json_t *csi = json_pack("{ss si si}", "gsm_scf", DIGITS(w->gsm_scf.number), "service_key",
	                        1, "phase", 3);
	json_t *services = json_pack("{s[s] s{sO so}}", "subscriber_control", "forwarding", "camel",
	                             "o_csi", csi, "t_csi", csi);
	int result = 0;

	for (uint32_t i = 0; !result && i < w->plan->subscribers; i += PREPAID_EVERY)
		result = world_change(w, &w->mobiles[i], services) ||
		         network_poll(w->network, w->error);
	json_decref(services);
	return -result;
}

static int play_events(struct city *c)
{
	struct world *w = c->world;
	uint32_t count = w->plan->subscribers;
	int result = 0;

	for (uint32_t n = w->network->target.control ? this_minute(c, CHANGES) : 0; n && !result;
	     n--)
		result = change(c, &w->mobiles[below(c, count)]);
	for (uint32_t n = this_minute(c, MESSAGES); n && !result; n--)
		result = world_text(w, &w->mobiles[below(c, count)]);
	for (uint32_t n = c->services ? this_minute(c, USES_OF_SERVICES) : 0; n && !result; n--)
		result = use_service(c);
	for (uint32_t n = this_minute(c, SESSIONS); n; n--)
		start_activity(c, below(c, count), DOMAIN_PS);
	for (uint32_t n = this_minute(c, CALLS); n && !result; n--) {
		uint32_t index = below(c, count);

		result = world_call(w, &w->mobiles[index]);
		start_activity(c, index, DOMAIN_CS);
	}
	return result;
}

static int play_minute(struct city *c)
{
	struct world *w = c->world;

	for (int domain = 0; domain < DOMAIN_COUNT; domain++) {
		for (uint32_t i = 0; i < w->plan->subscribers; i++) {
			if (domain == DOMAIN_CS)
				walk(c, &c->commuters[i]);
			if (keep_registered(c, i, domain))
				return -1;
		}
	}
	if (play_events(c) || world_wait(w, MINUTES))
		return -1;
	if (c->services && c->minute == UPGRADE_MINUTE)
		w->nodes[1].config.camel_phase = 3;
	if (c->minute != RESTART_MINUTE)
		return 0;
	if (world_settle(w))
		return -1;
	serving_restart(&w->nodes[0]);
	return 0;
}

static int populate(struct city *c)
{
	struct world *w = c->world;
	uint32_t count = w->plan->subscribers;

	for (struct commuter *p = c->commuters; p < c->commuters + count; p++) {
		p->area = p->home = below(c, c->vlrs);
		p->work = below(c, c->vlrs);
		p->leaves = 6 * 60 + below(c, 90) + below(c, 90);
		p->returns = 16 * 60 + below(c, 120) + below(c, 120);
	}
	for (int domain = 0; domain < DOMAIN_COUNT; domain++)
		for (uint32_t i = 0; i < count; i++)
			if (world_move(w, &w->mobiles[i], node_for(c, c->commuters[i].home, domain),
			               false) ||
			    world_check_update(w))
				return -1;
	if (world_settle(w) || world_check_update(w))
		return -1;
	return 0;
}

static void show_progress(const struct city *c, uint32_t days)
{
	const struct world *w = c->world;
	bool terminal = isatty(STDERR_FILENO);

	if (c->minute % (terminal ? 10 : DAY / 4) == 0 &&
	    (terminal || w->plan->subscribers >= 10000))
		fprintf(stderr, "%s Super-Charger, day %u of %u, %02u:%02u, %lld messages%s",
		        w->with_super_charger ? "with" : "without", c->minute / DAY + 1, days,
		        c->minute % DAY / 60, c->minute % 60, (long long)w->tally.messages,
		        terminal ? "\033[K\r" : "\n");
}

static int play(struct world *w, const struct scenario *scenario)
{
	const struct options *options = scenario->data;
	uint32_t sgsns = sgsn_count(options->nodes), vlrs = options->nodes - sgsns;
	struct city c = { .world = w,
		          .commuters = zalloc(w->plan->subscribers * sizeof(*c.commuters)),
		          .services = options->services,
		          .vlrs = vlrs,
		          .sgsns = sgsns,
		          .columns = (uint32_t)ceil(sqrt(vlrs)),
		          .random = { 3, options->seed, options->seed >> 16 } };
	int result = c.services && sell_services(w) ? -1 : populate(&c);

	w->events.updates = w->events.updates_with_data = 0;
	w->counting = true;
	for (; !result && c.minute < options->days * DAY; c.minute++) {
		show_progress(&c, options->days);
		result = play_minute(&c);
	}
	free(c.commuters);
	return result;
}

static void plan_node(struct node_plan *node, const struct options *options, uint32_t index,
                      double residents)
{
	double share = options->legacy / 100;

	snprintf(node->name, sizeof(node->name), "%u", index + 1);
	/* Evenly spread. */
	node->legacy = floor((index + 1) * share) > floor(index * share);
	node->asks_mobile = index == 1 && !node->legacy;
	node->capacity =
		MIN((uint32_t)ceil(residents * options->capacity / 100), SERVING_CAPACITY_MAX);
	node->camel_phase = options->services ? 1 + (index + 2) % 3 : 0;
	node->audit_interval = 24 * HOURS;
}

void city_plan(struct scenario *out, const struct options *options)
{
	uint32_t sgsns = sgsn_count(options->nodes), vlrs = options->nodes - sgsns;
	double areas[WORLD_NODES_MAX] = { 0 };

	*out = (struct scenario){ .plan = { .node_count = options->nodes,
		                            .subscribers = options->subscribers,
		                            .window = options->window },
		                  .name = "city",
		                  .play = play,
		                  .data = options };
	for (uint32_t area = 0; area < vlrs; area++) {
		areas[area] = 1;
		areas[vlrs + area * sgsns / vlrs]++;
	}
	for (uint32_t i = 0; i < options->nodes; i++) {
		out->plan.nodes[i].domain = i < vlrs ? DOMAIN_CS : DOMAIN_PS;
		plan_node(&out->plan.nodes[i], options, i,
		          areas[i] * (double)options->subscribers / vlrs);
	}
}
