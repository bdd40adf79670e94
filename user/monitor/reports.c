/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "monitor/reports.h"

#include <string.h>

#include <osmocom/core/bits.h>

#include "hlr/super_charger.h"
#include "provision/forms.h"
#include "subscriber/keys_json.h"

/* Ids looked at in one go, on the signalling thread. */
#define PAGE_SCAN (1U << 16)

static json_t *centre_json(const struct node_record *centre)
{
	return json_sprintf("%s%s%s", DIGITS(centre->number), DIGITS(centre->more[0]),
	                    DIGITS(centre->more[1]));
}

static json_t *waiting_json(const struct hlr *hlr, const struct sqn_and_waiting *mwd)
{
	json_t *centres = json_array();

	for (int i = 0; i < CENTRES_MAX; i++)
		if (mwd->centres[i])
			json_array_append_new(centres, centre_json(hlr_node(hlr, mwd->centres[i])));
	return json_pack("{so sb sb sb}", "service_centres", centres, "not_reachable_cs",
	                 mwd->not_reachable & BIT(DOMAIN_CS), "not_reachable_ps",
	                 mwd->not_reachable & BIT(DOMAIN_PS), "memory_exceeded",
	                 mwd->memory_exceeded);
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

static void add_subscription(json_t *out, const struct hlr *hlr, const struct subscriber *s)
{
	const struct subscription *subscription = subscription_of(s);
	const struct keys keys = keys_of(subscription);

	FOR_EACH_FIELD(field)
		if (field->form != FORM_HIDDEN)
			json_object_set_new(out, field->name, field_json(hlr, s, field));
	json_object_set_new(out, "algorithm", json_pack("s?", keys_algorithm(&keys)));
	json_object_set_new(out, "age", json_age(hlr_age(hlr, subscription)));
}

/* The age indicator as this node gets it, which depends on what it supports. */
static json_t *age_at(const struct hlr *hlr, const struct subscriber *s,
                      const struct node_record *node)
{
	const struct subscription *subscription = subscription_of(s);

	if (!node->number)
		return json_null();
	return json_age(hlr_age_for(hlr, subscription, hlr_data_age(hlr, subscription), node));
}

static json_t *update_time(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	return json_time(s->mobility.serving[domain] ? hlr->replication->updated_at(hlr, s, domain)
	                                             : 0);
}

static void add_locations(json_t *out, const struct hlr *hlr, const struct subscriber *s)
{
	const struct node_record *cs = hlr_serving_node(hlr, s, DOMAIN_CS);
	const struct node_record *ps = hlr_serving_node(hlr, s, DOMAIN_PS);

	json_object_set_new(out, "vlr", json_digits(cs->number));
	json_object_set_new(out, "msc", json_digits(cs->msc));
	json_object_set_new(out, "lmsi", json_hex(s->mobility.lmsi, lmsi_of(s).len));
	json_object_set_new(out, "vlr_super_charged", json_boolean(super_charged(hlr, cs)));
	json_object_set_new(out, "vlr_age", age_at(hlr, s, cs));
	json_object_set_new(out, "vlr_updated_at", update_time(hlr, s, DOMAIN_CS));
	json_object_set_new(out, "purged_cs", json_boolean(is_purged(s, DOMAIN_CS)));

	json_object_set_new(out, "sgsn", json_digits(ps->number));
	json_object_set_new(out, "sgsn_address",
	                    json_hex(ps->gsn_address.bytes, ps->gsn_address.len));
	json_object_set_new(out, "sgsn_super_charged", json_boolean(super_charged(hlr, ps)));
	json_object_set_new(out, "sgsn_age", age_at(hlr, s, ps));
	json_object_set_new(out, "sgsn_updated_at", update_time(hlr, s, DOMAIN_PS));
	json_object_set_new(out, "purged_ps", json_boolean(is_purged(s, DOMAIN_PS)));
}

static void add_owed(json_t *list, const struct hlr *hlr, digits_t imsi, enum owed_kind what,
                     digits_t node)
{
	const struct outbound_request *r = outbound_next_for(hlr, imsi, NULL);

	while (r && (r->type->kind != what || r->node != node))
		r = outbound_next_for(hlr, imsi, r);
	json_array_append_new(list,
	                      json_pack("{ss so si}", "what", owed_names[what], "node",
	                                json_digits(node), "failed_attempts", r ? r->attempts : 0));
}

/* All but a Cancel Location follows from the state, and so shows also while it is in no queue. */
static json_t *owed_json(const struct hlr *hlr, const struct subscriber *s)
{
	const struct sqn_and_waiting *mwd = hlr_sqn_and_waiting(hlr, s);
	const struct outbound_request *r = NULL;
	json_t *list = json_array();

	while ((r = outbound_next_for(hlr, s->imsi, r)))
		if (r->type->kind == OWED_CANCEL &&
		    r->node != hlr_serving_node(hlr, s, r->kind)->number)
			add_owed(list, hlr, s->imsi, OWED_CANCEL, r->node);
	for (int domain = 0; domain < DOMAIN_COUNT; domain++) {
		digits_t node = hlr_serving_node(hlr, s, domain)->number;

		if (node && !super_charger_may_stay(hlr, s, domain))
			add_owed(list, hlr, s->imsi, OWED_CANCEL, node);
		else if (node && !is_purged(s, domain) && !hlr_node_is_current(hlr, s, domain))
			add_owed(list, hlr, s->imsi, OWED_DATA, node);
	}
	for (int i = 0; s->mobility.waiting && i < CENTRES_MAX; i++)
		if (mwd->centres[i] && (mwd->alerts_due & BIT(i)))
			add_owed(list, hlr, s->imsi, OWED_ALERT,
			         hlr_node(hlr, mwd->centres[i])->number);
	return list;
}

static json_t *subscriber_json(const struct hlr *hlr, const struct subscriber *s)
{
	json_t *out = json_object();

	add_subscription(out, hlr, s);
	add_locations(out, hlr, s);
	json_object_set_new(out, "imeisv", imeisv_json(s->mobility.imeisv));
	json_object_set_new(out, "messages_waiting",
	                    waiting_json(hlr, hlr_sqn_and_waiting(hlr, s)));
	json_object_set_new(out, "owed", owed_json(hlr, s));
	return out;
}

struct lookup {
	digits_t number;
	json_t **out;
};

static enum outcome read_by_imsi(const struct hlr *hlr, void *lookup, struct error *error)
{
	const struct lookup *l = lookup;
	const struct subscriber *s = subscribers_find(&hlr->subscribers, l->number);

	if (!s)
		return REFUSE(OUTCOME_NOT_FOUND, error, NO_SUBSCRIBER, DIGITS(l->number));
	*l->out = subscriber_json(hlr, s);
	return OUTCOME_OK;
}

enum outcome report_subscriber(const struct monitor *m, digits_t imsi, json_t **out,
                               struct error *error)
{
	struct lookup lookup = { .number = imsi, .out = out };

	return provision_read(m->provision, READ_EXACT, read_by_imsi, &lookup, error);
}

static enum outcome read_by_msisdn(const struct hlr *hlr, void *lookup, struct error *error)
{
	const struct lookup *l = lookup;
	const struct subscriber *s = subscribers_find_msisdn(&hlr->subscribers, l->number);
	json_t *page = json_array();

	if (s)
		json_array_append_new(page, subscriber_json(hlr, s));
	*l->out = json_pack("{so sn}", "subscribers", page, "next");
	return OUTCOME_OK;
}

enum outcome report_by_msisdn(const struct monitor *m, digits_t msisdn, json_t **out,
                              struct error *error)
{
	struct lookup lookup = { .number = msisdn, .out = out };

	return provision_read(m->provision, READ_EXACT, read_by_msisdn, &lookup, error);
}

/* No index is kept, since the lookup is rare. */
enum outcome report_by_iccid(const struct monitor *m, const char *iccid, json_t **out,
                             struct error *error)
{
	const struct subscribers *all = &m->provision->hlr->subscribers;
	enum outcome outcome = OUTCOME_OK;
	digits_t found[REPORT_PAGE_DEFAULT];
	json_t *page = json_array(), *one;
	size_t count = 0;

	pthread_mutex_lock(&m->provision->table_lock);
	for (uint32_t id = 0; id < all->id_limit && count < ARRAY_SIZE(found); id++) {
		const struct subscriber *s = &all->by_id[id];
		const char *has =
			s->imsi ? attribute_of(s->subscription, &subscriber_fields[FIELD_iccid])
				: NULL;

		if (has && !strcmp(has, iccid))
			found[count++] = s->imsi;
	}
	pthread_mutex_unlock(&m->provision->table_lock);
	for (size_t i = 0; i < count && outcome == OUTCOME_OK; i++) {
		outcome = report_subscriber(m, found[i], &one, error);
		if (outcome == OUTCOME_OK)
			json_array_append_new(page, one);
	}
	if (outcome == OUTCOME_OK)
		*out = json_pack("{sO sn}", "subscribers", page, "next");
	json_decref(page);
	return outcome;
}

struct paging {
	const struct provision *provision;
	uint64_t cursor; /* the load generation, and in the low 32 bits, the next id */
	size_t limit;
	digits_t node;
	json_t *page;
	bool has_more;
};

static bool is_at(const struct hlr *hlr, const struct subscriber *s, digits_t node)
{
	return hlr_serving_node(hlr, s, DOMAIN_CS)->number == node ||
	       hlr_serving_node(hlr, s, DOMAIN_PS)->number == node;
}

static enum outcome read_part(const struct hlr *hlr, void *paging, struct error *error)
{
	struct paging *p = paging;
	uint64_t generation = p->provision->load_generation;
	uint64_t id = (uint32_t)p->cursor, end = LOAD(hlr->subscribers.id_limit);
	uint64_t scan_end = MIN(end, id + PAGE_SCAN);

	if (p->cursor && p->cursor >> 32 != generation)
		return REFUSE(OUTCOME_CONFLICT, error,
		              "the cursor is another front end's, or from before a restart or "
		              "restore; list from the start");
	for (; id < scan_end && json_array_size(p->page) < p->limit; id++) {
		const struct subscriber *s = &hlr->subscribers.by_id[id];

		if (LOAD(s->imsi) && (!p->node || is_at(hlr, s, p->node)))
			json_array_append_new(p->page, subscriber_json(hlr, s));
	}
	p->cursor = generation << 32 | id;
	p->has_more = id < end;
	return OUTCOME_OK;
}

enum outcome report_page(const struct monitor *m, uint64_t cursor, size_t limit, digits_t node,
                         json_t **out, struct error *error)
{
	struct paging p = { .provision = m->provision,
		            .cursor = cursor,
		            .limit = limit,
		            .node = node,
		            .page = json_array() };
	enum outcome outcome;

	do
		outcome = provision_read(m->provision, READ_EXACT, read_part, &p, error);
	while (outcome == OUTCOME_OK && p.has_more && json_array_size(p.page) < limit);
	if (outcome == OUTCOME_OK)
		*out = json_pack("{sO so}", "subscribers", p.page, "next",
		                 p.has_more ? json_sprintf("%llu", (unsigned long long)p.cursor)
		                            : json_null());
	json_decref(p.page);
	return outcome;
}
