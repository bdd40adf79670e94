/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hlr/procedures/modify_subscriber_data.h"

#include "hlr/procedures/insert_subscriber_data.h"
#include "hlr/super_charger.h"
#include "util/counters.h"

/* prepare() plans, send_next() takes a step, and each step waits for the node's confirmation:
 *
 *        +-----> READY_TO_INVALIDATE --> INVALIDATING
 *        |                                  v
 *     QUEUED --> READY_TO_DELETE -------> DELETING
 *        |                                  v
 *        +-----> READY_TO_INSERT -------> INSERTING (repeats) --> INSERTING_LAST
 *
 * If a message goes unanswered, the data changes or the subscriber moves, prepare() plans afresh
 * from any state. This is no osmo_fsm, for up to OUTBOUND_MAX of these exist at once, and the
 * outbound queue has their timers. */
enum modify_state {
	MODIFY_QUEUED,
	MODIFY_READY_TO_INVALIDATE,
	MODIFY_READY_TO_DELETE,
	MODIFY_READY_TO_INSERT,
	MODIFY_INVALIDATING, /* an Insert with nothing but an age of zeros is out */
	MODIFY_DELETING,
	MODIFY_INSERTING, /* more parts will follow the one that is out */
	MODIFY_INSERTING_LAST,
};

struct modification {
	enum modify_state state;
	bool took_csi; /* a Delete has taken a CSI from this node, which it must get back */
	struct isd_sequence sequence;
};

static struct modification *modification_of(const struct outbound_request *r)
{
	return OUTBOUND_STATE(r, struct modification);
}

/* Whether the node has been sent anything under the present plan. */
static bool has_begun(const struct modification *m)
{
	return m->state >= MODIFY_INVALIDATING;
}

static bool node_is_owed_data(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	return hlr_serving_node(hlr, s, domain)->number && !is_purged(s, domain) &&
	       !hlr_node_is_current(hlr, s, domain) && hlr->replication->tends_node(hlr, s, domain);
}

/* Unless the node surely has data that the new data only extends, it may have any service. */
static bool delete_needed(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	return super_charger_needs_delete(hlr, subscription_of(s),
	                                  hlr->replication->certain_age(hlr, s, domain),
	                                  hlr_serving_node(hlr, s, domain)->lacks);
}

/* All that the node can have been sent, and this subscriber does not have. CAMEL data goes as a
 * whole, and the Insert brings back what is left of it. Returns false if that is nothing. */
static bool fill_delete(struct map_delete *out, const struct services *services,
                        const struct node_record *node)
{
	static const uint8_t tele[] = { TELESERVICES(SERVICE_CODE) };
	static const uint8_t bearer[] = { BEARER_SERVICES(SERVICE_CODE) };
	bool cs = node->kind == NODE_VLR;
	service_set possible = cs ? ~(service_set)0 : BIT(SMS_MT) | BIT(SMS_MO);
	size_t first, count = ss_entries_for(node, &first);

	for (size_t i = 0; i < ARRAY_SIZE(tele); i++)
		if (~services->teleservices & possible & BIT(i))
			*LIST_ADD(out->basic_services) =
				(struct map_basic_service){ .tele = ONE_OCTET(tele[i]) };
	for (size_t i = 0; cs && i < ARRAY_SIZE(bearer); i++)
		if (~services->bearer_services & BIT(i))
			*LIST_ADD(out->basic_services) =
				(struct map_basic_service){ .bearer = ONE_OCTET(bearer[i]) };
	for (size_t i = first; i < first + count; i++) {
		uint8_t code = ss_entry_withdrawn(services, i, node->kind);

		if (code)
			*LIST_ADD(out->ss_list) = (struct map_ss_code){ .code = ONE_OCTET(code) };
	}
	out->all_camel_data = (node->capabilities & CAN_CAMEL) || (services->needs & USES_CAMEL);
	out->all_gprs_data = !cs && !services->pdp_contexts.count;
	return out->basic_services.count || out->ss_list.count || out->all_camel_data ||
	       out->all_gprs_data;
}

/* Whether that Delete takes away what the node should have. */
static bool delete_takes_csi(const struct hlr *hlr, const struct subscriber *s,
                             const struct node_record *node)
{
	struct camel camel = hlr_services(hlr, subscription_of(s)).camel;

	return camel_csi_for(&camel, SMS_CSI, node->capabilities).gsm_scf ||
	       (node->kind == NODE_VLR && camel_csi_for(&camel, O_CSI, node->capabilities).gsm_scf);
}

/* A part of ours can take a CSI or contexts from a node that has the valid age from elsewhere.
 * Where that can be, we finish what we have begun, also if the subscriber has moved on. New data,
 * or an update from the same node, will replace it all anyway. */
static bool must_finish(const struct hlr *hlr, const struct subscriber *s,
                        const struct outbound_request *r)
{
	const struct modification *m = modification_of(r);
	bool node_is_updating = hlr_activity(hlr, r->id)->inserts[r->kind] > 1 &&
	                        hlr_serving_node(hlr, s, r->kind)->number == r->node;
	bool may_abandon = hlr->replication->may_abandon_sequence(hlr) && !m->took_csi;

	return has_begun(m) && !may_abandon && !node_is_updating &&
	       !isd_outdated(hlr, s, &m->sequence);
}

/* A message has gone unanswered while the node lacks something, and we shall not start again there.
 */
static bool leaves_node_short(const struct subscriber *s, const struct modification *m, bool owed)
{
	enum domain domain = m->sequence.domain;
	bool starts_again = owed && m->sequence.node == s->mobility.serving[domain];
	bool lacks_contexts = domain == DOMAIN_PS && m->state == MODIFY_INSERTING;

	return (lacks_contexts || m->took_csi) && !starts_again;
}

/* A node whose confirmation was lost may hold the valid age. Without its CSI it would let calls go
 * uncharged, so it loses that age first. */
static void plan(const struct hlr *hlr, const struct subscriber *s, enum domain domain,
                 struct modification *m)
{
	bool deletes = delete_needed(hlr, s, domain);

	m->took_csi &= m->sequence.node == s->mobility.serving[domain];
	m->state = deletes ? MODIFY_READY_TO_DELETE : MODIFY_READY_TO_INSERT;
	m->sequence = isd_start(hlr, s, domain, deletes ? ISD_CLEARING : ISD_STAND_ALONE);
	if (deletes && m->sequence.age && !hlr->replication->certain_age(hlr, s, domain) &&
	    delete_takes_csi(hlr, s, hlr_serving_node(hlr, s, domain)))
		m->state = MODIFY_READY_TO_INVALIDATE;
}

static bool prepare(struct hlr *hlr, struct subscriber *s, struct outbound_request *r,
                    bool from_start)
{
	struct modification *m = modification_of(r);
	enum domain domain = r->kind;
	bool owed;

	if (!s)
		return false;
	/* A sequence inside an update takes precedence, and calls modify_if_owed() at its end. */
	owed = node_is_owed_data(hlr, s, domain) && hlr_activity(hlr, r->id)->inserts[domain] == 1;
	if (must_finish(hlr, s, r)) {
		if (!from_start)
			return true;
		if (leaves_node_short(s, m, owed))
			hlr->replication->sequence_broken_off(hlr, s, domain);
	}
	if (!owed)
		return false;
	if (from_start || m->sequence.node != s->mobility.serving[domain] ||
	    isd_outdated(hlr, s, &m->sequence))
		plan(hlr, s, domain, m);
	r->node = hlr_serving_node(hlr, s, domain)->number;
	return true;
}

/* From the first message on, the node holds neither the old data nor the new. That still holds if
 * an update has noted an age for it between two of our messages. */
static void note_node_changing(struct hlr *hlr, struct subscriber *s, enum domain domain,
                               bool first)
{
	if (first)
		hlr->replication->sequence_begins(hlr, s, domain);
	if (first || hlr->replication->certain_age(hlr, s, domain)) {
		s->mobility.confirmed_age[domain] = 0;
		hlr->replication->save_location(hlr, s, domain);
	}
	hlr_activity(hlr, hlr_id(hlr, s))->modifying |= BIT(domain);
}

static bool send_next(struct map_dialogue *d, struct subscriber *s, struct outbound_request *r,
                      map_confirm confirm)
{
	struct modification *m = modification_of(r);
	struct hlr *hlr = hlr_of(d);
	bool sent;

	note_node_changing(hlr, s, r->kind, !has_begun(m));
	if (m->state == MODIFY_READY_TO_INVALIDATE) {
		m->state = MODIFY_INVALIDATING;
		return map_request(d, MAP_INSERT_SUBSCRIBER_DATA,
		                   &(struct map_insert){ .imsi = r->imsi, .age.len = MAP_AGE_LEN },
		                   confirm);
	}
	if (m->state == MODIFY_READY_TO_DELETE || m->state == MODIFY_INVALIDATING) {
		const struct node_record *node = hlr_node(hlr, m->sequence.node);
		struct services services = services_at(hlr, subscription_of(s), node, 0);
		struct map_delete deletion = { .imsi = r->imsi };

		if (fill_delete(&deletion, &services, node)) {
			m->state = MODIFY_DELETING;
			m->took_csi |= delete_takes_csi(hlr, s, node);
			counters.hlr_deletes_sent++;
			return map_request(d, MAP_DELETE_SUBSCRIBER_DATA, &deletion, confirm);
		}
	}
	sent = isd_send_part(d, s, &m->sequence, confirm);
	m->state = m->sequence.all_sent ? MODIFY_INSERTING_LAST : MODIFY_INSERTING;
	return sent;
}

static bool has_more(struct outbound_request *r, const struct map_outcome *outcome)
{
	struct modification *m = modification_of(r);

	if (m->state >= MODIFY_INSERTING && isd_take_result(&m->sequence, &outcome->result.insert))
		m->state = MODIFY_INSERTING;
	return m->state != MODIFY_INSERTING_LAST;
}

/* A node that does not know the subscriber has no old data either. */
static bool is_success(const struct map_outcome *outcome)
{
	return outcome->kind == MAP_SUCCEEDED || outcome->error.code == MAP_UNIDENTIFIED_SUBSCRIBER;
}

static void finish(struct hlr *hlr, struct subscriber *s, const struct outbound_request *r,
                   const struct map_outcome *outcome)
{
	enum domain domain = r->kind;

	hlr_activity(hlr, r->id)->modifying &= ~BIT(domain);
	isd_ended(hlr, r->imsi, r->id, domain);
	if (!s || (outcome && !is_success(outcome))) {
		modify_if_held_back(hlr, r->id, domain);
		return;
	}
	if (outcome)
		isd_confirmed(hlr, s, &modification_of(r)->sequence);
	modify_if_owed(hlr, s, domain);
}

static const struct outbound_type stand_alone_insert = {
	.name = "the changed data",
	.kind = OWED_DATA,
	.context = MAP_AC_SUBSCRIBER_DATA_MNGT,
	.version = 3,
	.prepare = prepare,
	.send = send_next,
	.has_more = has_more,
	.finish = finish,
};

bool modify_if_owed(struct hlr *hlr, struct subscriber *s, enum domain domain)
{
	struct activity *activity = hlr_activity(hlr, hlr_id(hlr, s));
	struct outbound_request r = { .type = &stand_alone_insert,
		                      .imsi = s->imsi,
		                      .node = hlr_serving_node(hlr, s, domain)->number,
		                      .id = hlr_id(hlr, s),
		                      .kind = domain };

	activity->held_back &= ~BIT(domain);
	if (!node_is_owed_data(hlr, s, domain))
		return false;
	if (activity->inserts[domain]) {
		activity->held_back |= BIT(domain);
		if (!hlr->resync.is_visiting)
			outbound_reconsider(hlr, s->imsi);
		return false;
	}
	modification_of(&r)->state = MODIFY_QUEUED;
	if (!outbound_add(hlr, &r))
		return false;
	activity->inserts[domain]++;
	return true;
}

void modify_if_held_back(struct hlr *hlr, uint32_t id, enum domain domain)
{
	struct subscriber *s = &hlr->subscribers.by_id[id];

	if (LOAD(s->imsi) && (hlr_activity(hlr, id)->held_back & BIT(domain)))
		modify_if_owed(hlr, s, domain);
}
