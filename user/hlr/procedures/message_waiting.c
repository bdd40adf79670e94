/* Message waiting data, and alerting its service centres: TS 23.040 3.2.6 and 3.2.8. */
#include "hlr/procedures.h"
#include "util/counters.h"

static int find_centre(const struct hlr *hlr, const struct subscriber *s, digits_t centre)
{
	const struct extra *extra = hlr_extra(hlr, s);

	for (int i = 0; i < CENTRES_MAX; i++)
		if (hlr->places->cells[extra->centres[i]].node == centre)
			return i;
	return -1;
}

bool waiting_has(const struct hlr *hlr, const struct subscriber *s, digits_t centre)
{
	return find_centre(hlr, s, centre) >= 0;
}

bool waiting_add(struct hlr *hlr, struct subscriber *s, digits_t centre)
{
	struct extra *extra = hlr_extra(hlr, s);
	int i = find_centre(hlr, s, waiting_has(hlr, s, centre) ? centre : 0);

	if (i < 0)
		return false;
	/* An alert that is on its way is for an earlier message, and must not take the entry along.
	 */
	extra->alerts_due &= ~BIT(i);
	extra->centres[i] =
		places_intern(hlr, &(struct place){ .node = centre, .kind = PLACE_SERVICE_CENTRE });
	return extra->centres[i];
}

void waiting_remove(struct hlr *hlr, struct subscriber *s, digits_t centre)
{
	int i = find_centre(hlr, s, centre);

	if (i >= 0) {
		hlr_extra(hlr, s)->centres[i] = 0;
		hlr_extra(hlr, s)->alerts_due &= ~BIT(i);
	}
}

bool waiting_any(const struct extra *extra)
{
	bool waiting = extra->not_reachable || extra->memory_exceeded;

	for (int i = 0; i < CENTRES_MAX; i++)
		waiting |= extra->centres[i] != 0;
	return waiting;
}

void waiting_save(struct hlr *hlr, struct subscriber *s)
{
	bool waiting = waiting_any(hlr_extra(hlr, s));
	bool changes = s->mobility.waiting != waiting;

	s->mobility.waiting = waiting;
	hlr_save(hlr, s, FACT_WAITING);
	if (changes && !hlr->sharing)
		hlr_save_location(hlr, s, DOMAIN_CS);
}

static bool due(const struct hlr *hlr, const struct subscriber *s, digits_t centre)
{
	int i = s ? find_centre(hlr, s, centre) : -1;

	return i >= 0 && (hlr_extra(hlr, s)->alerts_due & BIT(i));
}

static bool prepare(struct hlr *hlr, struct subscriber *s, struct notice *n, bool from_start)
{
	return due(hlr, s, n->node);
}

static bool request(struct map_dialogue *d, struct subscriber *s, struct notice *n,
                    map_confirm confirm)
{
	struct map_sm_routing arg = { .msisdn = subscription_of(s)->msisdn,
		                      .service_centre = n->node };

	counters.hlr_alerts_sent++;
	return map_request(d, MAP_ALERT_SERVICE_CENTRE, &arg, confirm);
}

/* A centre that has not answered stays due, for the subscriber's next update. */
static void finish(struct hlr *hlr, struct subscriber *s, const struct notice *n,
                   const struct map_outcome *outcome)
{
	activity_of(hlr, n->id)->alerts &= ~BIT(n->centre);
	if (!s || (outcome && outcome->kind == MAP_FAILED))
		return;
	if (outcome && due(hlr, s, n->node)) {
		waiting_remove(hlr, s, n->node);
		waiting_save(hlr, s);
	}
}

static const struct notice_type alert = {
	.name = "alertServiceCentre",
	.context = MAP_AC_SHORT_MSG_ALERT,
	.version = 2,
	.prepare = prepare,
	.request = request,
	.finish = finish,
};

bool waiting_alert(struct hlr *hlr, struct subscriber *s)
{
	const struct extra *extra = hlr_extra(hlr, s);
	uint8_t *active = &activity_of(hlr, hlr_id(hlr, s))->alerts;
	bool any = false;

	for (int i = 0; s->mobility.waiting && i < CENTRES_MAX; i++) {
		struct notice n = { .type = &alert,
			            .imsi = s->imsi,
			            .id = hlr_id(hlr, s),
			            .node = hlr->places->cells[extra->centres[i]].node,
			            .domain = PLACE_SERVICE_CENTRE,
			            .centre = i };

		if ((extra->alerts_due & ~*active & BIT(i)) && n.node && notices_add(hlr, &n)) {
			*active |= BIT(i);
			any = true;
		}
	}
	return any;
}

void waiting_present(struct hlr *hlr, struct subscriber *s, enum domain domain)
{
	struct extra *extra = hlr_extra(hlr, s);

	if (!s->mobility.waiting)
		return;
	extra->not_reachable &= ~BIT(domain);
	extra->has_diagnostic &= ~BIT(domain);
	for (int i = 0; !extra->memory_exceeded && i < CENTRES_MAX; i++)
		extra->alerts_due |= extra->centres[i] ? BIT(i) : 0;
	waiting_save(hlr, s);
	waiting_alert(hlr, s);
}
