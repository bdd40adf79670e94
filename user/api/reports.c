/* Subscribers and statistics as JSON. They are read on the signalling thread, after a drain, so
 * that they include every update that has been answered. */
#include <osmocom/core/bits.h>

#include "api/input.h"
#include "hlr/procedures.h"
#include "util/counters.h"

struct report {
	struct service *service;
	digits_t imsi;
	bool behind;
	json_t *json;
};

static json_t *waiting_json(const struct hlr *hlr, const struct extra *extra)
{
	json_t *centres = json_array();

	for (int i = 0; i < CENTRES_MAX; i++)
		if (extra->centres[i])
			json_array_append_new(
				centres, json_digits(hlr->places->cells[extra->centres[i]].node));
	return json_pack("{so sb sb sb}", "service_centres", centres, "not_reachable_cs",
	                 extra->not_reachable & BIT(DOMAIN_CS), "not_reachable_ps",
	                 extra->not_reachable & BIT(DOMAIN_PS), "memory_exceeded",
	                 extra->memory_exceeded);
}

/* 16 digits, one more than a digits_t holds. */
static json_t *imeisv_json(const uint8_t *tbcd)
{
	char text[2 * MAP_IMEISV_LEN + 1];

	if (!osmo_load64le(tbcd))
		return json_null();
	osmo_bcd2str(text, sizeof(text), tbcd, 0, 2 * MAP_IMEISV_LEN, true);
	return json_string(text);
}

static json_t *subscriber_json(const struct hlr *hlr, const struct subscriber *s)
{
	const struct subscription *subscription = subscription_of(s);
	const struct details *details = subscription->details;
	const struct place *cs = hlr_place(hlr, s, DOMAIN_CS);
	const struct place *ps = hlr_place(hlr, s, DOMAIN_PS);

	/* clang-format off */
	return json_pack("{so so ss so ss? so so so so sb sb so so sb sb so so}",
		"imsi", json_digits(s->imsi),
		"msisdn", json_digits(subscription->msisdn),
		"profile", hlr->profiles[subscription->profile]->name,
		"services", services_json(hlr, overrides_of(subscription)),
		"algorithm", details ? keys_algorithm(&details->keys) : NULL,
		"age", json_sprintf("%012llx", (unsigned long long)hlr_age(hlr, subscription)),
		"vlr", json_digits(cs->node),
		"msc", json_digits(cs->msc),
		"lmsi", json_hex(s->mobility.lmsi, lmsi_of(s).len),
		"vlr_super_charged", super_charged(hlr, cs),
		"purged_cs", is_purged(s, DOMAIN_CS),
		"sgsn", json_digits(ps->node),
		"sgsn_address", json_hex(ps->gsn_address.bytes, ps->gsn_address.len),
		"sgsn_super_charged", super_charged(hlr, ps),
		"purged_ps", is_purged(s, DOMAIN_PS),
		"imeisv", imeisv_json(s->mobility.imeisv),
		"messages_waiting", waiting_json(hlr, hlr_extra(hlr, s)));
	/* clang-format on */
}

static void read_subscriber(void *argument)
{
	struct report *report = argument;
	struct hlr *hlr = report->service->hlr;
	const struct subscriber *s;

	report->behind = !hlr->link->ops->drain(hlr->link);
	urcu_memb_read_lock();
	s = subscribers_find(&hlr->subscribers, report->imsi);
	if (s && !report->behind)
		report->json = subscriber_json(hlr, s);
	urcu_memb_read_unlock();
}

enum http_status subscriber_get(struct call *c)
{
	struct report report = { .service = c->service, .imsi = c->imsi };

	if (!mailbox_call(c->service->signalling, read_subscriber, &report))
		return REFUSE(HTTP_UNAVAILABLE, c->error, STOPPING);
	if (report.behind)
		return REFUSE(
			HTTP_UNAVAILABLE, c->error,
			"the store is behind, so the location may be out of date; see the log");
	c->out = report.json;
	return c->out ? HTTP_OK : REFUSE(HTTP_NOT_FOUND, c->error, NO_SUBSCRIBER, DIGITS(c->imsi));
}

static void set(json_t *root, const char *group, const char *name, uint64_t value)
{
	if (!json_object_get(root, group))
		json_object_set_new(root, group, json_object());
	json_object_set_new(json_object_get(root, group), name, json_integer((json_int_t)value));
}

/* The socket link has no program, and all its counts are 0. */
static json_t *fast_path_json(const struct fastpath *f)
{
	const char *mode = !f ? "none" : f->generic ? "generic" : "native";
	json_t *json =
		json_pack("{sb ss sI}", "enabled", f && f->tables.control->enabled, "mode", mode,
	                  "answered", f ? (json_int_t)fastpath_counter(f, REASON_NONE) : 0);

	for (int reason = REASON_NONE + 1; reason < REASON_COUNT; reason++)
		set(json, reason < REASON_FIRST_DROP ? "punted" : "dropped",
		    fastpath_reason_name(reason), f ? fastpath_counter(f, reason) : 0);
	return json;
}

#define SET_COUNTER(group, name) set(root, #group, #name, counters.group##_##name);

static void read_stats(void *argument)
{
	struct report *report = argument;
	const struct service *service = report->service;
	struct hlr *hlr = service->hlr;
	json_t *root = json_object();

	hlr->link->ops->drain(hlr->link);
	json_object_set_new(root, "fast_path",
	                    fast_path_json(service->xdp ? &service->xdp->fastpath : NULL));
	set(root, "hlr", "subscribers", LOAD(hlr->subscribers.count));
	set(root, "hlr", "nodes", hlr->nodes->count);
	set(root, "hlr", "review_remaining", hlr->review.remaining);
	set(root, "hlr", "notices_pending", hlr->notices.count);
	set(root, "sctp", "associations",
	    service->xdp ? service->xdp->stack.endpoint.open_count : 0);
	json_object_set_new(root, "reachable",
	                    json_boolean(hlr->link->ops->reachable(hlr->link, 0)));
	set(root, "tcap", "dialogues", hlr->map.tcap.open_count);
	COUNTERS(SET_COUNTER)
	set(root, "store", "journal_entries", journal_used(hlr->journal));
	set(root, "store", "journal_syncs", LOAD(hlr->journal->syncs));
	set(root, "store", "log_entries", LOAD(service->store->cells.log_entries));
	json_object_set_new(json_object_get(root, "store"), "failing",
	                    json_boolean(LOAD(service->store->failing)));
	report->json = root;
}

enum http_status stats_get(struct call *c)
{
	struct report report = { .service = c->service };

	if (!mailbox_call(c->service->signalling, read_stats, &report))
		return REFUSE(HTTP_UNAVAILABLE, c->error, STOPPING);
	c->out = report.json;
	return HTTP_OK;
}
