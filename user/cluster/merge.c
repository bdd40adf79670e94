/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cluster/merge.h"

#include "cluster/write_conflict.h"
#include "hlr/procedures/cancel_location.h"
#include "hlr/procedures/message_waiting.h"
#include "hlr/provisioned.h"
#include "util/counters.h"

static bool is_newer(const struct replicated_record *record, uint64_t timestamp, uint64_t revision)
{
	if (record->timestamp != timestamp)
		return record->timestamp > timestamp;
	return record->revision > revision;
}

/* Makes the record the subscriber's state if it is newer than ours. Returns whether it was. */
static bool take_if_newer(struct hlr *hlr, struct subscriber *s,
                          const struct replicated_record *record)
{
	struct replica_entry *entry = replica_entry(hlr, s);

	if (replicated_is_location(record)) {
		struct replica_location *known = &entry->in[record->kind];

		if (!is_newer(record, known->timestamp, known->revision))
			return false;
		known->timestamp = record->timestamp;
		known->revision = record->revision;
	} else if (record->kind == REPLICATED_WAITING) {
		if (record->timestamp <= entry->waiting_timestamp)
			return false;
		entry->waiting_timestamp = record->timestamp;
	} else if (record->kind == REPLICATED_SQN) {
		if (!is_newer(record, entry->sqn_timestamp,
		              sqn_version(hlr_sqn_and_waiting(hlr, s))))
			return false;
		entry->sqn_timestamp = record->timestamp;
	} else {
		return false;
	}
	replicated_apply(hlr, s, record);
	return true;
}

/* NULL if the subscriber is gone, also if another has its IMSI now. */
static struct subscriber *subject_of(const struct hlr *hlr, const struct replicated_record *record)
{
	struct subscriber *s = subscribers_find(&hlr->subscribers, record->imsi);

	if (!s || replica_entry(hlr, s)->generation != record->generation)
		return NULL;
	return s;
}

void merge_stored(struct hlr *hlr, const struct replicated_record *records, size_t count)
{
	if (!hlr->nodes->next_free)
		node_records_index(hlr->nodes);
	urcu_memb_read_lock();
	for (size_t i = 0; i < count; i++) {
		struct subscriber *s = subject_of(hlr, &records[i]);

		if (s)
			take_if_newer(hlr, s, &records[i]);
	}
	urcu_memb_read_unlock();
}

/* The race: the subscriber updated through another front end, and then at another node before that
 * was known. The second update could not cancel the first one's node. The front end that tends the
 * winner does so now. */
static bool their_node_needs_cancel(const struct hlr *hlr, const struct subscriber *s,
                                    const struct replicated_record *update)
{
	struct node_record theirs = replicated_node(update);

	return hlr->replication->tends_node(hlr, s, update->kind) && always_cancelled(hlr, &theirs);
}

/* Their update wins, and the subscriber leaves the node that we know. Usually they have seen to
 * that node, but not in two races:
 * - They had not heard of the update that we know, so they have cancelled an earlier node instead.
 * - They have cancelled it, but our data has reached it later and may have revived the subscriber.
 */
static bool our_node_needs_cancel(const struct hlr *hlr, const struct subscriber *s,
                                  const struct replicated_record *update)
{
	struct replicated_location location = replicated_location(update);
	enum domain domain = update->kind;
	bool they_were_unaware = location.previous != replica_entry(hlr, s)->in[domain].timestamp &&
	                         hlr->replication->tends_node(hlr, s, domain);
	bool our_data_came_later =
		conflict_sent_after(hlr, s, domain, timestamp_microseconds(update->timestamp));

	if (!they_were_unaware && !our_data_came_later)
		return false;
	return location.informs_previous || always_cancelled(hlr, hlr_serving_node(hlr, s, domain));
}

/* The node that is owed a Cancel Location because two updates have raced; its number is 0 if none
 * is. Call it before the record is taken. */
static struct node_record node_left_behind(const struct hlr *hlr, const struct subscriber *s,
                                           const struct replicated_record *record)
{
	uint64_t known = replica_entry(hlr, s)->in[record->kind].timestamp;
	const struct node_record *ours = hlr_serving_node(hlr, s, record->kind);
	struct node_record theirs = replicated_node(record);
	struct node_record none = { 0 };

	if (!replicated_location(record).is_update || theirs.number == ours->number)
		return none;
	if (record->timestamp < known && their_node_needs_cancel(hlr, s, record))
		return theirs;
	if (record->timestamp > known && our_node_needs_cancel(hlr, s, record))
		return *ours;
	return none;
}

/* Follows up a location that has won. tended says whether we tended the node until now. */
static void follow_up(struct hlr *hlr, struct subscriber *s, const struct replicated_record *record,
                      bool tended)
{
	struct replicated_location location = replicated_location(record);
	enum domain domain = record->kind;

	/* The race: a revision hands the node over to them, while a withdrawal is due. Their resync
	 * scan may have passed the subscriber by as ours, or our withdrawal has just lost to their
	 * revision. Either way nobody else would send it. */
	if (tended && !location.is_update)
		withdraw_if_owed(hlr, s, domain);
	if (hlr_serving_node(hlr, s, domain)->number)
		admission_remember_record(hlr, hlr_serving_node(hlr, s, domain));
	outbound_reconsider(hlr, s->imsi);
	/* The writer may have stopped serving since, and then the node can fall to us. */
	if (hlr->replication->tends_node(hlr, s, domain))
		hlr_subscriber_changed(hlr, s, false);
	else
		super_charger_publish(hlr, s);
	/* The race: a message began to wait, and they accepted the update before they heard of it,
	 * so they have alerted nobody. */
	if (location.is_update && !location.knew_of_waiting && s->mobility.waiting &&
	    hlr->replication->tends_alerts(hlr, s))
		waiting_note_reachable(hlr, s, domain);
}

static void merge_location(struct hlr *hlr, struct subscriber *s,
                           const struct replicated_record *record)
{
	struct node_record left_behind = node_left_behind(hlr, s, record);
	enum domain domain = record->kind;
	bool tended = hlr->replication->tends_node(hlr, s, domain);

	/* A front end writes a location without a confirmed age just before it sends data. */
	if (!replicated_location(record).confirmed_age)
		conflict_check_sequence(hlr, s, domain, timestamp_microseconds(record->revision));
	if (take_if_newer(hlr, s, record))
		follow_up(hlr, s, record, tended);
	if (left_behind.number) {
		counters.cluster_late_cancels++;
		cancel_previous(hlr, s->imsi, &left_behind, NO_LMSI, NULL);
	}
}

/* The race: they accepted an update before they heard that the subscriber was deleted, so a node
 * has data that it must lose. The IMSI may have been given out again, and have registered at that
 * node before their update. Its data is then overwritten, and its registration would hold the
 * Cancel Location back, so that goes too. */
static void withdraw_deleted(struct hlr *hlr, const struct replicated_record *update)
{
	struct subscriber *successor = subscribers_find(&hlr->subscribers, update->imsi);
	struct node_record node = replicated_node(update);
	enum domain domain = update->kind;

	if (successor && hlr_serving_node(hlr, successor, domain)->number == node.number &&
	    replica_entry(hlr, successor)->in[domain].timestamp < update->timestamp)
		withdraw(hlr, successor, domain);
	else
		cancel_withdrawn(hlr, update->imsi, &node, NO_LMSI);
}

static void count_propagation(const struct replicated_record *location)
{
	uint64_t written = timestamp_microseconds(location->revision);
	uint64_t now = realtime_now() / 1000;

	count_time(&counters.propagation, 1000 * (now - MIN(now, written)));
}

static void merge_one(struct hlr *hlr, const struct replicated_record *record)
{
	struct subscriber *s = subject_of(hlr, record);

	counters.cluster_facts++;
	if (!replicated_is_location(record)) {
		if (s)
			take_if_newer(hlr, s, record);
		return;
	}
	count_propagation(record);
	if (s)
		merge_location(hlr, s, record);
	else if (replicated_location(record).is_update)
		withdraw_deleted(hlr, record);
}

void merge_records(struct hlr *hlr, const struct replicated_record *records, size_t count)
{
	struct replica *replica = replica_of(hlr);

	urcu_memb_read_lock();
	for (size_t i = 0; i < count; i++)
		if (imsi_served(replica->prefixes, records[i].imsi))
			merge_one(hlr, &records[i]);
	urcu_memb_read_unlock();
	replica->merged_at = monotonic_now();
}
