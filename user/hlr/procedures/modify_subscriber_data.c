/* Changed data, TS 23.116 5.2.1: a stand-alone Delete where needed, then all the data and its age.
 * What is owed follows from the age that the node holds, so nothing is forgotten in a crash. */
#include "hlr/procedures.h"
#include "util/counters.h"

static bool behind(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	return hlr_place(hlr, s, domain)->node && !is_purged(s, domain) &&
	       s->mobility.held[domain] != (uint32_t)hlr_data_age(hlr, subscription_of(s)) &&
	       is_ours(hlr, s, domain);
}

/* Unless the node is just one change behind, and that took nothing away, it may have anything. In a
 * cluster it always may: another front end can have sent it older data without our knowing. */
static bool delete_needed(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	const struct subscription *subscription = subscription_of(s);
	const struct profile *profile = hlr->profiles[subscription->profile];
	uint32_t extended = subscription->extends_age;

	if (profile->age > subscription->age)
		extended = profile->extends_age ? MAX(profile->extends_age, subscription->age + 0UL)
		                                : 0;
	return hlr->sharing || !extended || s->mobility.held[domain] != extended;
}

/* All that we can provision and this subscriber does not have. Returns false if that is nothing. */
static bool fill_delete(struct map_delete *out, const struct services *services, enum domain domain)
{
	static const uint8_t tele[] = { TELESERVICES(SERVICE_CODE) };
	static const uint8_t bearer[] = { BEARER_SERVICES(SERVICE_CODE) };
	bool cs = domain == DOMAIN_CS;

	for (size_t i = 0; i < ARRAY_SIZE(tele); i++)
		if (~services->teleservices & teleservices_of(domain) & BIT(i))
			*LIST_ADD(out->basic_services) =
				(struct map_basic_service){ .tele = { 1, { tele[i] } } };
	for (size_t i = 0; cs && i < ARRAY_SIZE(bearer); i++)
		if (~services->bearer_services & BIT(i))
			*LIST_ADD(out->basic_services) =
				(struct map_basic_service){ .bearer = { 1, { bearer[i] } } };
	for (size_t i = 0; cs && i < VLR_SS_COUNT; i++) {
		uint8_t code;

		if (!services_ss_info(services, i, &(struct map_ss_info){ 0 }, &code))
			LIST_ADD(out->ss_list)->code = (map_octet_t){ 1, { code } };
	}
	out->all_gprs_data = !cs && !services->pdp_contexts.count;
	return out->basic_services.count || out->ss_list.count || out->all_gprs_data;
}

/* The node may have got the same age from another front end, and a part of ours can empty a list.
 * So what we have begun, we finish, also if the subscriber has moved on. */
static bool must_finish(const struct hlr *hlr, const struct subscriber *s, const struct notice *n)
{
	bool replaced = activity_of(hlr, n->id)->inserts[n->domain] > 1 &&
	                hlr_place(hlr, s, n->domain)->node == n->node;

	return hlr->sharing && n->modify.begun && !replaced &&
	       !series_outdated(hlr, s, &n->modify.series);
}

/* The first parts to an SGSN have gone unanswered, and we shall not start again there. */
static bool leaves_list_short(const struct subscriber *s, const struct notice *n, bool owed)
{
	const struct series *series = &n->modify.series;

	return n->domain == DOMAIN_PS && series->next_item && !series->all_sent &&
	       (!owed || series->place != s->mobility.place[n->domain]);
}

/* A series inside a dialogue takes precedence, and calls modify_if_owed() when it is done. */
static bool prepare(struct hlr *hlr, struct subscriber *s, struct notice *n, bool from_start)
{
	struct series *series = &n->modify.series;
	bool owed =
		s && behind(hlr, s, n->domain) && activity_of(hlr, n->id)->inserts[n->domain] == 1;

	if (s && must_finish(hlr, s, n)) {
		if (!from_start)
			return true;
		if (leaves_list_short(s, n, owed))
			share_broken_off(hlr, s, n->domain);
	}
	if (!owed)
		return false;
	if (from_start || series->place != s->mobility.place[n->domain] ||
	    series_outdated(hlr, s, series)) {
		n->modify.delete = delete_needed(hlr, s, n->domain);
		*series = series_start(hlr, s, n->domain);
		series->stand_alone = true;
		n->modify.begun = false;
	}
	n->node = hlr_place(hlr, s, n->domain)->node;
	return true;
}

/* From the first message on, the node holds neither the old data nor the new. */
static bool request(struct map_dialogue *d, struct subscriber *s, struct notice *n,
                    map_confirm confirm)
{
	struct hlr *hlr = hlr_of(d);
	struct services services = hlr_services(hlr, subscription_of(s));
	struct map_delete delete = { .imsi = n->imsi };
	bool deleting = n->modify.delete &&fill_delete(&delete, &services, n->domain);

	n->modify.delete = false;
	if (!n->modify.begun)
		share_sending(hlr, s, n->domain);
	if (!n->modify.begun || (s->mobility.held[n->domain] && !hlr->sharing)) {
		s->mobility.held[n->domain] = 0;
		hlr_save_location(hlr, s, n->domain);
	}
	n->modify.begun = true;
	activity_of(hlr, n->id)->modifying |= BIT(n->domain);
	counters.hlr_deletes_sent += deleting;
	return deleting ? map_request(d, MAP_DELETE_SUBSCRIBER_DATA, &delete, confirm)
	                : series_request(d, s, &n->modify.series, confirm);
}

static bool has_more(const struct notice *n)
{
	return !n->modify.series.all_sent;
}

/* A node that does not know the subscriber has no old data either. */
static void finish(struct hlr *hlr, struct subscriber *s, const struct notice *n,
                   const struct map_outcome *outcome)
{
	bool done = outcome && (outcome->kind == MAP_SUCCEEDED ||
	                        outcome->error.code == MAP_UNIDENTIFIED_SUBSCRIBER);

	activity_of(hlr, n->id)->modifying &= ~BIT(n->domain);
	end_inserting(hlr, n->imsi, n->id, n->domain);
	if (s && done)
		series_confirmed(hlr, s, &n->modify.series);
	if (s && (done || !outcome))
		modify_if_owed(hlr, s, n->domain);
	else
		modify_if_held_back(hlr, n->id, n->domain);
}

static const struct notice_type modification = {
	.name = "the changed data",
	.context = MAP_AC_SUBSCRIBER_DATA_MNGT,
	.version = 3,
	.prepare = prepare,
	.request = request,
	.has_more = has_more,
	.finish = finish,
};

bool modify_if_owed(struct hlr *hlr, struct subscriber *s, enum domain domain)
{
	struct activity *activity = activity_of(hlr, hlr_id(hlr, s));
	bool owed = behind(hlr, s, domain), busy = activity->inserts[domain];
	struct notice n = {
		.type = &modification, .imsi = s->imsi, .id = hlr_id(hlr, s), .domain = domain
	};

	activity->held_back = (activity->held_back & ~BIT(domain)) | (owed && busy) << domain;
	if (!owed || busy || !notices_add(hlr, &n))
		return false;
	activity->inserts[domain]++;
	return true;
}

void modify_if_held_back(struct hlr *hlr, uint32_t id, enum domain domain)
{
	struct subscriber *holder = &hlr->subscribers.by_id[id];

	if (LOAD(holder->imsi) && activity_of(hlr, id)->held_back & BIT(domain))
		modify_if_owed(hlr, holder, domain);
}
