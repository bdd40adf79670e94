/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What each dialogue would have become between Super-Charged nodes: TS 23.116 5.2 and 6.
 * docs/estimate.md states the assumptions. */
#include <string.h>

#include "dialogue.h"

/* Octets that Super-Charger adds: to an update that asks for data, to one that presents an age, and
 * to an Insert. A lone result also takes over the dialogue portion of the first Continue. */
#define ASKING_LEN 6
#define PRESENTING_LEN 12
#define AGE_LEN 8
#define DIALOGUE_PORTION_LEN 44

/* Seconds. A VLR updates so soon after it has the IMSI, and purges so soon for lost radio contact.
 */
#define SOON 60
/* A VLR restores data for so long after one restart. */
#define RESTORING (3 * 3600)

#define GTI_INTERNATIONAL 4

static uint32_t seconds_of(uint64_t time)
{
	return MAX(time / SECONDS, 1ULL);
}

/* 0 if the table is full. */
static uint32_t node_index(struct analysis *a, digits_t number, enum domain domain)
{
	uint32_t at = digits_hash(number, ANALYSIS_NODES_MAX);

	while (!at || (a->nodes[at].number &&
	               (a->nodes[at].number != number || a->nodes[at].domain != domain)))
		at = (at + 1) % ANALYSIS_NODES_MAX;
	if (a->nodes[at].number)
		return at;
	if (!number || a->node_count == ANALYSIS_NODES_MAX / 4 * 3)
		return 0;
	a->node_count++;
	a->nodes[at] = (struct seen_node){ .number = number, .domain = domain };
	return at;
}

static bool xdp_reads(const struct sccp_address *address)
{
	int indicator = address->bytes[0] >> 2 & 0x0f;

	return !indicator || indicator == GTI_INTERNATIONAL;
}

/* What the message alone shows, in the order in which XDP looks. */
static enum xhlr_reason punt_reason(const struct dialogue *d, const struct captured *message,
                                    const struct map_update *update)
{
	if (message->fragmented)
		return PUNT_FRAGMENT;
	if (message->segmented || !xdp_reads(&message->unitdata->called) ||
	    !xdp_reads(&message->unitdata->calling))
		return PUNT_SCCP_UNSUPPORTED;
	if (d->version != 3)
		return PUNT_OTHER_OPERATION;
	if (!update || update->ue_reachable || update->pdn_gw_update)
		return PUNT_MAP_UNSUPPORTED;
	if (update->inform_previous_network_entity)
		return PUNT_INFORM_PREVIOUS;
	return update->subscriber_data_stored.len ? REASON_NONE : PUNT_NO_AGE;
}

/* A node that updates again without the subscriber's having left has lost the data. */
static void note_arrival(struct analysis *a, struct dialogue *d, struct history *h,
                         enum domain domain, uint32_t node, uint32_t now)
{
	const struct visit *before = history_visit(h, domain, node);
	bool is_retained =
		before && before->left_at && before->left_at >= a->nodes[node].restarted_at;

	d->weight = BIT(a->histories.halvings);
	d->absence = is_retained ? now - MIN(now, before->left_at) : NO_RETURN;
	/* 6.1: a VLR that has not asked the previous one has the HLR tell it. */
	d->informs_previous |=
		domain == DOMAIN_CS && a->sees_identifications && now > h->identified_at + SOON;
	h->previous_is_informed[domain] = d->informs_previous;
	if (domain == DOMAIN_CS)
		h->identified_at = 0;
	for (struct visit *v = h->visits[domain]; v < h->visits[domain] + HISTORY_VISITS; v++)
		if (v->node && !v->left_at)
			v->left_at = now;
	history_add_visit(h, domain, node);
	h->updated_at[domain] = now;
}

static void take_update(struct analysis *a, struct dialogue *d, const struct captured *message,
                        const struct map_update *update)
{
	enum domain domain = d->operation == MAP_UPDATE_LOCATION ? DOMAIN_CS : DOMAIN_PS;
	enum xhlr_reason reason = punt_reason(d, message, update);
	struct history *h;
	uint32_t node;

	a->updates++;
	a->punts[reason]++;
	if (!update || reason == PUNT_MAP_UNSUPPORTED)
		return;
	node = node_index(a, update->node, domain);
	d->is_super_charged = update->send_subscriber_data || update->subscriber_data_stored.len;
	d->informs_previous = update->inform_previous_network_entity;
	a->nodes[node].updates++;
	a->nodes[node].offers += d->is_super_charged;
	h = node ? histories_get(&a->histories, update->imsi) : NULL;
	if (h)
		note_arrival(a, d, h, domain, node, seconds_of(message->time));
}

/* It also tells of a visit from before the capture. */
static void take_cancel(struct analysis *a, struct dialogue *d, const struct captured *message,
                        const struct map_cancel *cancel)
{
	struct sccp_party called = sccp_address_party(&message->unitdata->called);
	enum domain domain = called.ssn == SSN_SGSN ? DOMAIN_PS : DOMAIN_CS;
	struct history *h =
		histories_get(&a->histories, cancel->imsi ? cancel->imsi : cancel->imsi_with_lmsi);
	uint32_t node = node_index(a, called.digits, domain);
	struct visit *v;

	if (!h)
		return;
	d->weight = BIT(a->histories.halvings);
	if (cancel->cancellation_type.value == MAP_SUBSCRIPTION_WITHDRAW) {
		memset(h->visits[domain], 0, sizeof(h->visits[domain]));
		return;
	}
	d->is_saved = !h->previous_is_informed[domain];
	v = history_visit(h, domain, node);
	if (node && !v)
		history_add_visit(h, domain, node)->left_at = seconds_of(message->time);
}

/* Figure 8: only a purge for lost radio contact is still sent. */
static void take_purge(struct analysis *a, struct dialogue *d, const struct captured *message,
                       const struct map_purge *purge)
{
	enum domain domain = purge->vlr ? DOMAIN_CS : DOMAIN_PS;
	uint32_t node = node_index(a, purge->vlr ? purge->vlr : purge->sgsn, domain);
	struct history *h = histories_get(&a->histories, purge->imsi);
	struct visit *v = h && node ? history_visit(h, domain, node) : NULL;

	if (!h)
		return;
	d->weight = BIT(a->histories.halvings);
	d->is_saved = seconds_of(message->time) > h->updated_at[domain] + SOON;
	if (v)
		*v = (struct visit){ 0 };
}

/* Only the serving nodes get the new data. */
static void take_change(struct analysis *a, digits_t imsi)
{
	struct history *h = histories_get(&a->histories, imsi);

	for (int i = 0; h && i < DOMAIN_COUNT * HISTORY_VISITS; i++) {
		struct visit *v = &h->visits[i / HISTORY_VISITS][i % HISTORY_VISITS];

		if (v->left_at)
			*v = (struct visit){ 0 };
	}
}

static void take_restoration(struct analysis *a, const struct captured *message)
{
	digits_t vlr = sccp_address_party(&message->unitdata->calling).digits;
	struct seen_node *node = &a->nodes[node_index(a, vlr, DOMAIN_CS)];

	if (seconds_of(message->time) > node->restarted_at + RESTORING)
		node->restarted_at = seconds_of(message->time);
}

void model_request(struct analysis *a, struct dialogue *d, const struct captured *message,
                   const union map_argument *argument)
{
	d->began_at = seconds_of(message->time);
	if (d->operation == MAP_UPDATE_LOCATION || d->operation == MAP_UPDATE_GPRS_LOCATION)
		take_update(a, d, message, argument ? &argument->update : NULL);
	else if (d->operation == MAP_CANCEL_LOCATION && argument)
		take_cancel(a, d, message, &argument->cancel);
	else if (d->operation == MAP_PURGE_MS && argument)
		take_purge(a, d, message, &argument->purge);
	else if (d->operation == MAP_INSERT_SUBSCRIBER_DATA && argument)
		take_change(a, argument->insert.imsi);
	else if (d->operation == MAP_RESTORE_DATA)
		take_restoration(a, message);
}

static void save(struct retention *r, const struct dialogue *d, int64_t messages, int64_t bytes)
{
	r->saved.messages += d->weight * messages;
	r->saved.bytes += d->weight * bytes;
}

static void end_update(struct analysis *a, const struct dialogue *d)
{
	static const uint32_t retentions[RETENTION_COUNT] = { RETENTIONS };
	int64_t messages = d->volume.messages - d->ends.messages,
		bytes = d->volume.bytes - d->ends.bytes;

	a->followed += d->weight;
	a->informing += (int64_t)d->weight * d->informs_previous;
	for (int i = 0; i < RETENTION_COUNT; i++) {
		struct retention *r = &a->by_retention[i];
		bool returns = d->absence <= retentions[i] || (d->is_super_charged && !messages);

		r->returns += (int64_t)d->weight * returns;
		r->fast += (int64_t)d->weight * (returns && !d->informs_previous);
		if (d->is_super_charged)
			continue;
		if (returns && messages)
			save(r, d, messages, bytes - PRESENTING_LEN - DIALOGUE_PORTION_LEN);
		else
			save(r, d, 0, -ASKING_LEN - AGE_LEN);
	}
}

static void end_identification(struct analysis *a, const struct dialogue *d,
                               const struct tcap_component *last)
{
	union map_result result;
	struct history *h;

	a->sees_identifications = true;
	if (!map_decode_result(map_operation_type(d->operation), d->version, &result,
	                       last->parameter, 0))
		return;
	h = histories_get(&a->histories, result.identity.imsi);
	if (h)
		h->identified_at = d->began_at;
}

void model_end(struct analysis *a, const struct dialogue *d, const struct tcap_component *last)
{
	bool succeeded = d->has_operation && last->type == TCAP_RESULT_LAST;

	for (int i = 0; d->is_saved && i < RETENTION_COUNT; i++)
		save(&a->by_retention[i], d, d->volume.messages, d->volume.bytes);
	if (succeeded &&
	    (d->operation == MAP_UPDATE_LOCATION || d->operation == MAP_UPDATE_GPRS_LOCATION))
		end_update(a, d);
	else if (succeeded && d->operation == MAP_SEND_IDENTIFICATION)
		end_identification(a, d, last);
}
