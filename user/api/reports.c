/* Subscribers and statistics as JSON. They are read on the signalling thread, after a drain, so
 * that they include every update that has been answered. */
#include "api/service.h"
#include "util/counters.h"

struct report {
	struct service *service;
	digits_t imsi;
	bool behind;
	json_t *json;
};

static json_t *json_digits(digits_t digits)
{
	return digits ? json_string(DIGITS(digits)) : json_null();
}

static json_t *json_hex(const uint8_t *bytes, int len)
{
	return len ? json_string(osmo_hexdump_nospc(bytes, len)) : json_null();
}

static json_t *subscriber_json(const struct hlr *hlr, const struct subscriber *s)
{
	const struct subscription *subscription = subscription_of(s);
	const struct location *cs = &s->location[DOMAIN_CS];
	const struct location *ps = &s->location[DOMAIN_PS];

	/* clang-format off */
	return json_pack("{so so so so so so sb sb so so sb sb}",
		"imsi", json_digits(s->imsi),
		"msisdn", json_digits(subscription->msisdn),
		"age", json_sprintf("%012llx", (unsigned long long)hlr_age(hlr, subscription)),
		"vlr", json_digits(cs->node),
		"msc", json_digits(cs->msc),
		"lmsi", json_hex(cs->lmsi, cs->has_lmsi ? MAP_LMSI_LEN : 0),
		"vlr_super_charged", cs->super_charged,
		"purged_cs", cs->purged,
		"sgsn", json_digits(ps->node),
		"sgsn_address", json_hex(ps->gsn_address, ps->gsn_address_len),
		"sgsn_super_charged", ps->super_charged,
		"purged_ps", ps->purged);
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

enum http_status report_subscriber(struct service *service, digits_t imsi, json_t **out,
                                   struct error *error)
{
	struct report report = { .service = service, .imsi = imsi };

	if (!mailbox_call(service->signalling, read_subscriber, &report))
		return REFUSE(HTTP_UNAVAILABLE, error, STOPPING);
	if (report.behind)
		return REFUSE(
			HTTP_UNAVAILABLE, error,
			"the store is behind, so the location may be out of date; see the log");
	if (!report.json)
		return REFUSE(HTTP_NOT_FOUND, error, "no subscriber has IMSI %s", DIGITS(imsi));
	*out = report.json;
	return HTTP_OK;
}

static void set(json_t *root, const char *group, const char *name, uint64_t value)
{
	if (!json_object_get(root, group))
		json_object_set_new(root, group, json_object());
	json_object_set_new(json_object_get(root, group), name, json_integer((json_int_t)value));
}

static json_t *fast_path_json(const struct fastpath *f)
{
	json_t *json = json_pack("{sb ss sI}", "enabled", f->tables.control->enabled, "mode",
	                         f->generic ? "generic" : "native", "answered",
	                         (json_int_t)fastpath_counter(f, REASON_NONE));

	for (int reason = REASON_NONE + 1; reason < REASON_COUNT; reason++)
		set(json, reason < REASON_FIRST_DROP ? "punted" : "dropped",
		    fastpath_reason_name(reason), fastpath_counter(f, reason));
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
	json_object_set_new(root, "fast_path", fast_path_json(&service->xdp->fastpath));
	set(root, "hlr", "subscribers", LOAD(hlr->subscribers.count));
	set(root, "hlr", "nodes", hlr->nodes.count);
	set(root, "hlr", "notices_pending", hlr->notices.count);
	set(root, "sctp", "associations", service->xdp->stack.endpoint.open_count);
	set(root, "tcap", "dialogues", hlr->map.tcap.open_count);
	COUNTERS(SET_COUNTER)
	set(root, "store", "journal_entries", journal_used(hlr->journal));
	set(root, "store", "log_entries", LOAD(service->store->meta.log_entries));
	json_object_set_new(json_object_get(root, "store"), "failing",
	                    json_boolean(LOAD(service->store->failing)));
	report->json = root;
}

enum http_status report_stats(struct service *service, json_t **out, struct error *error)
{
	struct report report = { .service = service };

	if (!mailbox_call(service->signalling, read_stats, &report))
		return REFUSE(HTTP_UNAVAILABLE, error, STOPPING);
	*out = report.json;
	return HTTP_OK;
}
