/* Subscribers as JSON, with their locations. */
#include <osmocom/core/bits.h>

#include "hlr/procedures.h"
#include "provision/input.h"

#define PAGE_DEFAULT 100
#define PAGE_MAX 1000
/* Ids looked at for one page, on the signalling thread. */
#define PAGE_SCAN (1U << 16)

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
	return json_pack("{so so ss sb so ss? so so so so sb sb so so sb sb so so}",
		"imsi", json_digits(s->imsi),
		"msisdn", json_digits(subscription->msisdn),
		"profile", hlr->profiles[subscription->profile]->name,
		"suspended", subscription->suspended,
		"services", services_json(hlr, overrides_of(subscription)),
		"algorithm", details ? keys_algorithm(&details->keys) : NULL,
		"age", json_age(hlr_age(hlr, subscription)),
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

static enum http_status read_subscriber(struct call *c)
{
	const struct hlr *hlr = c->provision->hlr;
	const struct subscriber *s = subscribers_find(&hlr->subscribers, c->imsi);

	if (!s)
		return REFUSE(HTTP_NOT_FOUND, c->error, NO_SUBSCRIBER, DIGITS(c->imsi));
	c->out = subscriber_json(hlr, s);
	return HTTP_OK;
}

enum http_status subscriber_get(struct call *c)
{
	return provision_read(c, read_subscriber, true);
}

static enum http_status read_by_msisdn(struct call *c)
{
	const struct hlr *hlr = c->provision->hlr;
	const struct subscriber *s;
	digits_t msisdn;

	if (input_number("MSISDN", query_text(c, "msisdn"), &msisdn, c->error))
		return HTTP_BAD_REQUEST;
	s = subscribers_find_msisdn(&hlr->subscribers, msisdn);
	c->out = json_pack("{s[o*] sn}", "subscribers", s ? subscriber_json(hlr, s) : NULL, "next");
	return HTTP_OK;
}

/* A cursor is the edition, and below it, the next id. */
static enum http_status read_page(struct call *c)
{
	const struct hlr *hlr = c->provision->hlr;
	uint64_t id, limit = PAGE_DEFAULT, end = LOAD(hlr->subscribers.id_limit);
	uint64_t edition = c->provision->edition, cursor = 0;
	json_t *page;

	if (query_integer(c, "cursor", 0, INT64_MAX, &cursor) ||
	    query_integer(c, "limit", 1, PAGE_MAX, &limit))
		return HTTP_BAD_REQUEST;
	if (cursor && cursor >> 32 != edition)
		return REFUSE(HTTP_CONFLICT, c->error,
		              "the cursor is another front end's, or from before a restart or "
		              "restore; list from the start");
	id = (uint32_t)cursor;
	page = json_array();
	for (uint32_t scanned = 0; id < end && scanned < PAGE_SCAN && json_array_size(page) < limit;
	     id++, scanned++)
		if (LOAD(hlr->subscribers.by_id[id].imsi))
			json_array_append_new(page,
			                      subscriber_json(hlr, &hlr->subscribers.by_id[id]));
	c->out = json_pack("{so so}", "subscribers", page, "next",
	                   id < end ? json_sprintf("%llu", (unsigned long long)(edition << 32 | id))
	                            : json_null());
	return HTTP_OK;
}

enum http_status subscribers_list(struct call *c)
{
	return provision_read(c, query_text(c, "msisdn") ? read_by_msisdn : read_page, true);
}
