/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hlr/procedures/cancel_location.h"

#include "util/counters.h"

struct cancellation {
	struct map_cancel argument;
	uint32_t record; /* its index among the owed_cancels */
};

static struct cancellation *cancellation_of(const struct outbound_request *r)
{
	return OUTBOUND_STATE(r, struct cancellation);
}

/* Never to a node at which the subscriber has registered again in the meantime. */
static bool prepare(struct hlr *hlr, struct subscriber *unused, struct outbound_request *r,
                    bool from_start)
{
	const struct subscriber *s = subscribers_find(&hlr->subscribers, r->imsi);

	return !s || hlr_serving_node(hlr, s, r->kind)->number != r->node;
}

static bool send_cancel(struct map_dialogue *d, struct subscriber *s, struct outbound_request *r,
                        map_confirm confirm)
{
	counters.hlr_cancels_sent++;
	return map_request(d, MAP_CANCEL_LOCATION, &cancellation_of(r)->argument, confirm);
}

static void finish(struct hlr *hlr, struct subscriber *s, const struct outbound_request *r,
                   const struct map_outcome *outcome)
{
	struct owed_cancels *all = &hlr->cancels;
	uint32_t index = cancellation_of(r)->record;

	all->records[index] = (struct owed_cancel){ 0 };
	hlr_journal(hlr, STATE_CANCELS, index, &all->records[index]);
	all->free[all->free_count++] = index;
}

static const struct outbound_type cancel_location = {
	.name = "Cancel Location",
	.kind = OWED_CANCEL,
	.context = MAP_AC_LOCATION_CANCELLATION,
	.version = 3,
	.prepare = prepare,
	.send = send_cancel,
	.finish = finish,
};

static struct outbound_request request_for(digits_t imsi, const struct node_record *node,
                                           map_lmsi_t lmsi, enum map_cancellation_type why)
{
	struct outbound_request r = {
		.type = &cancel_location, .imsi = imsi, .node = node->number, .kind = node->kind
	};

	cancellation_of(&r)->argument =
		(struct map_cancel){ .imsi = lmsi.len ? 0 : imsi,
		                     .imsi_with_lmsi = lmsi.len ? imsi : 0,
		                     .lmsi = lmsi,
		                     .cancellation_type = MAP_INTEGER(why) };
	return r;
}

static void queue_and_journal(struct hlr *hlr, struct outbound_request *r)
{
	struct owed_cancels *all = &hlr->cancels;
	struct cancellation *cancellation = cancellation_of(r);
	uint32_t index = all->free_count ? all->free[all->free_count - 1] : all->limit;

	cancellation->record = index;
	if (!outbound_add(hlr, r))
		return;
	if (all->free_count)
		all->free_count--;
	else
		all->limit++;
	all->records[index] =
		(struct owed_cancel){ .imsi = r->imsi,
		                      .node = r->node,
		                      .domain = r->kind,
		                      .type = cancellation->argument.cancellation_type.value,
		                      .has_lmsi = cancellation->argument.lmsi.len > 0 };
	memcpy(all->records[index].lmsi, cancellation->argument.lmsi.bytes, MAP_LMSI_LEN);
	hlr_journal(hlr, STATE_CANCELS, index, &all->records[index]);
}

/* From the top down, so that the first record in use sets the limit, and those below it are free.
 */
void cancel_resume(struct hlr *hlr)
{
	struct owed_cancels *all = &hlr->cancels;

	for (uint32_t index = OUTBOUND_MAX; index-- > 0;) {
		const struct owed_cancel *owed = &all->records[index];
		map_lmsi_t lmsi = { .len = owed->has_lmsi ? MAP_LMSI_LEN : 0 };
		struct outbound_request r;

		if (!owed->imsi && all->limit)
			all->free[all->free_count++] = index;
		if (!owed->imsi)
			continue;
		all->limit = MAX(all->limit, index + 1);
		memcpy(lmsi.bytes, owed->lmsi, MAP_LMSI_LEN);
		r = request_for(
			owed->imsi,
			&(struct node_record){ .number = owed->node, .kind = owed->domain & 1 },
			lmsi, owed->type);
		cancellation_of(&r)->record = index;
		outbound_resume(hlr, &r);
	}
}

/* TS 23.018 5.2.3: lets the old VLR pass a terminating call on to the new one. */
static void add_mtrf(struct map_cancel *cancel, enum mtrf mtrf, const struct update *u)
{
	cancel->mtrf_not_authorized = mtrf == MTRF_NOT_AUTHORISED;
	if (mtrf != MTRF_AUTHORISED)
		return;
	cancel->mtrf_authorized = true;
	cancel->new_msc = u->node.msc;
	cancel->new_vlr = u->node.number;
	if (u->lmsi) {
		cancel->new_lmsi.len = MAP_LMSI_LEN;
		memcpy(cancel->new_lmsi.bytes, u->lmsi, MAP_LMSI_LEN);
	}
}

void cancel_previous(struct hlr *hlr, digits_t imsi, const struct node_record *previous,
                     map_lmsi_t lmsi, const struct update *u)
{
	struct outbound_request r = request_for(imsi, previous, lmsi, MAP_UPDATE_PROCEDURE);

	if (u && u->mtrf_supported)
		add_mtrf(&cancellation_of(&r)->argument, hlr->config->mtrf, u);
	queue_and_journal(hlr, &r);
	outbound_send(hlr);
}

void cancel_withdrawn(struct hlr *hlr, digits_t imsi, const struct node_record *node,
                      map_lmsi_t lmsi)
{
	struct outbound_request r = request_for(imsi, node, lmsi, MAP_SUBSCRIPTION_WITHDRAW);

	queue_and_journal(hlr, &r);
}

void withdraw(struct hlr *hlr, struct subscriber *s, enum domain domain)
{
	cancel_withdrawn(hlr, s->imsi, hlr_serving_node(hlr, s, domain), lmsi_in(s, domain));
	s->mobility.serving[domain] = 0;
	s->mobility.uncancelled[domain] = 0;
	s->mobility.purged &= ~BIT(domain);
	hlr->replication->save_location(hlr, s, domain);
	super_charger_publish(hlr, s);
}

bool withdraw_if_owed(struct hlr *hlr, struct subscriber *s, enum domain domain)
{
	digits_t node = hlr_serving_node(hlr, s, domain)->number;

	if (!node || super_charger_may_stay(hlr, s, domain))
		return false;
	/* With no room the node stays on record, so that the scan finds it again. */
	if (outbound_has_room(hlr, OWED_CANCEL, node, (enum node_kind)domain))
		withdraw(hlr, s, domain);
	return true;
}

/* The node that it has last left may have kept vectors too. */
bool withdraw_for_new_keys(struct hlr *hlr, struct subscriber *s)
{
	if (!hlr->replication->tends_node(hlr, s, DOMAIN_CS))
		return false;
	for (int domain = 0; domain < DOMAIN_COUNT; domain++) {
		const struct node_record *left = hlr_node(hlr, s->mobility.uncancelled[domain]);
		digits_t node = hlr_serving_node(hlr, s, domain)->number;

		if (!node)
			continue;
		if (!outbound_has_room(hlr, OWED_CANCEL, node, domain))
			return true;
		if (left->number && left->number != node)
			cancel_withdrawn(hlr, s->imsi, left, NO_LMSI);
		withdraw(hlr, s, domain);
	}
	hlr_sqn_and_waiting(hlr, s)->key_changes = subscription_of(s)->key_changes;
	hlr->replication->save_waiting(hlr, s, false);
	return true;
}
