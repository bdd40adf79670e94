/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The replication hooks of a front end: what it tells the others, and which of them acts. */
#include "cluster/replica.h"

#include "cluster/merge.h"
#include "cluster/write_conflict.h"

static void init(struct hlr *hlr)
{
	replica_of(hlr)->by_id =
		reserve(hlr->subscribers.capacity * sizeof(struct replica_entry), true);
}

static void destroy(struct hlr *hlr)
{
	unreserve(replica_of(hlr)->by_id, hlr->subscribers.capacity * sizeof(struct replica_entry));
}

/* The stored locations need a clock, to say how long ago each was. */
static void loading(struct hlr *hlr, uint32_t front_end)
{
	STORE(replica_of(hlr)->self, front_end);
	hlr->map.tcap.now = monotonic_now();
}

static void loaded(struct hlr *hlr)
{
	replica_of(hlr)->merged_at = monotonic_now();
}

static void adding(struct hlr *hlr, uint32_t id, uint64_t generation)
{
	replica_of(hlr)->by_id[id].generation = generation;
}

/* It looks first, so that a start does not touch the memory of ids that were never used. */
static void clear_if_used(void *record)
{
	static const uint8_t empty[STATE_RECORD_SIZE];

	if (memcmp(record, empty, STATE_RECORD_SIZE) != 0)
		memset(record, 0, STATE_RECORD_SIZE);
}

/* The others need not hear of it, since the generation outdates the subscriber's records. */
static void clear_state(struct hlr *hlr, struct subscriber *s)
{
	struct replica_entry *entry = replica_entry(hlr, s);

	clear_if_used(&s->mobility);
	clear_if_used(hlr_sqn_and_waiting(hlr, s));
	/* What is on its way to a node outlives the subscriber. */
	if (entry->generation)
		*entry = (struct replica_entry){ .in[DOMAIN_CS].sent = entry->in[DOMAIN_CS].sent,
			                         .in[DOMAIN_PS].sent = entry->in[DOMAIN_PS].sent };
}

/* Later than the one that we know, however the clocks stand. */
static uint64_t next_timestamp(const struct hlr *hlr, uint64_t known)
{
	uint64_t time = MAX(real_microseconds(hlr_now(hlr)), timestamp_microseconds(known) + 1);

	return timestamp_make(time, replica_of(hlr)->self);
}

/* In an outage the others will never see the unwritten update that this record replaces. So it
 * stands for that update too, and follows the one that they may know. */
static void keep_what_is_replaced(struct replicated_record *record,
                                  const struct replicated_record *unwritten)
{
	struct replicated_location location = replicated_location(record), replaced;

	if (!unwritten || unwritten->imsi != record->imsi ||
	    unwritten->generation != record->generation)
		return;
	replaced = replicated_location(unwritten);
	if (!replaced.is_update)
		return;
	if (!location.is_update)
		location.knew_of_waiting = replaced.knew_of_waiting;
	location.is_update = true;
	location.informs_previous |= replaced.informs_previous;
	location.previous = replaced.previous;
	memcpy(record->body, &location, sizeof(location));
}

/* hlr_ready() has let the work in, so there is room. */
static void journal_record(struct hlr *hlr, const struct subscriber *s,
                           struct replicated_record *record)
{
	bool had_room;

	record->generation = replica_entry(hlr, s)->generation;
	if (replicated_is_location(record))
		keep_what_is_replaced(record,
		                      overflow_find_replicated(&hlr->journal->overflow,
		                                               hlr_id(hlr, s), record->kind));
	had_room = journal_append_replicated(hlr->journal, hlr_id(hlr, s), record);
	OSMO_ASSERT(had_room);
}

static void save_update(struct hlr *hlr, const struct subscriber *s, enum domain domain,
                        bool informs_previous)
{
	struct replica_location *known = &replica_entry(hlr, s)->in[domain];
	struct replicated_location location;
	struct replicated_record record;

	replicated_describe(hlr, s, (enum replicated_kind)domain, &record);
	location = replicated_location(&record);
	location.is_update = true;
	location.informs_previous = informs_previous;
	location.knew_of_waiting = s->mobility.waiting;
	location.previous = known->timestamp;
	memcpy(record.body, &location, sizeof(location));

	known->timestamp = next_timestamp(hlr, known->timestamp);
	known->revision = known->timestamp;
	record.timestamp = known->timestamp;
	record.revision = known->revision;
	journal_record(hlr, s, &record);
}

static uint32_t updated_at(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	return timestamp_microseconds(replica_entry(hlr, s)->in[domain].timestamp) / 1000000;
}

static void save_location(struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	struct replica_location *known = &replica_entry(hlr, s)->in[domain];
	uint64_t reports = known->revision & ~REVISION_TIMESTAMP;
	struct replicated_record record;

	if (is_purged(s, domain))
		reports |= REVISION_PURGED;
	known->revision = reports | next_timestamp(hlr, known->revision);
	replicated_describe(hlr, s, (enum replicated_kind)domain, &record);
	record.timestamp = known->timestamp;
	record.revision = known->revision;
	journal_record(hlr, s, &record);
}

static void save_restore(struct hlr *hlr, const struct subscriber *s)
{
	struct replica_location *known = &replica_entry(hlr, s)->in[DOMAIN_CS];

	if ((known->revision & REVISION_RESTORES) != REVISION_RESTORES)
		known->revision += REVISION_RESTORE;
	save_location(hlr, s, DOMAIN_CS);
}

/* The others work mobility.waiting out from the record. */
static void save_waiting(struct hlr *hlr, const struct subscriber *s, bool flag_changed)
{
	struct replica_entry *entry = replica_entry(hlr, s);
	struct replicated_record record;

	entry->waiting_timestamp = next_timestamp(hlr, entry->waiting_timestamp);
	replicated_describe(hlr, s, REPLICATED_WAITING, &record);
	record.timestamp = entry->waiting_timestamp;
	journal_record(hlr, s, &record);
}

/* The higher counter wins, so one that has gone back needs a new timestamp to hold. */
static void save_sqn(struct hlr *hlr, const struct subscriber *s, bool went_back)
{
	struct replica_entry *entry = replica_entry(hlr, s);
	struct replicated_record record;

	if (went_back)
		entry->sqn_timestamp = next_timestamp(hlr, entry->sqn_timestamp);
	replicated_describe(hlr, s, REPLICATED_SQN, &record);
	record.timestamp = entry->sqn_timestamp;
	journal_record(hlr, s, &record);
}

/* Whether it is for us to follow up what a front end has written of this IMSI. That is for the
 * writer itself, or if it does not serve the IMSI now, for one of those that do, on which all
 * agree. */
static bool falls_to_us(const struct hlr *hlr, digits_t imsi, uint32_t writer)
{
	const struct replica *replica = replica_of(hlr);
	uint32_t able[FRONT_ENDS_MAX];
	uint32_t count = 0;

	if (writer == replica->self)
		return true;
	for (uint32_t rest = replica->members.serving; rest; rest &= rest - 1) {
		uint32_t front_end = __builtin_ctz(rest);

		if (!imsi_served(&replica->members.prefixes[front_end], imsi))
			continue;
		if (front_end == writer)
			return false;
		able[count++] = front_end;
	}
	return count && able[digits_hash(imsi, count)] == replica->self;
}

static bool tends_node(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	uint32_t writer = timestamp_front_end(replica_entry(hlr, s)->in[domain].revision);

	return falls_to_us(hlr, s->imsi, writer);
}

static bool tends_alerts(const struct hlr *hlr, const struct subscriber *s)
{
	uint32_t writer = timestamp_front_end(replica_entry(hlr, s)->waiting_timestamp);

	return falls_to_us(hlr, s->imsi, writer);
}

/* Data of ours that has reached the node after the deletion may have come behind the other front
 * end's Cancel Location, so we send one too. */
static bool deleted(struct hlr *hlr, const struct subscriber *s, enum domain domain,
                    const struct deletion *deletion)
{
	bool ours_to_cancel = falls_to_us(hlr, s->imsi, deletion->front_end) ||
	                      conflict_sent_after(hlr, s, domain, deletion->time);

	conflict_check_deletion(hlr, s, domain, deletion->time);
	return ours_to_cancel;
}

/* Front end N issues only the SEQs that are N modulo FRONT_ENDS_MAX, so two never issue the same.
 */
static uint32_t seqs_to_skip(const struct hlr *hlr, uint64_t seq)
{
	return (replica_of(hlr)->self - seq - 1) % FRONT_ENDS_MAX;
}

/* An answer is overtaken only if it waited in its ring while we took in the other update. One that
 * came after we knew of that is the later one, whatever the clocks say. */
static enum answer_standing check_answer(const struct hlr *hlr, const struct subscriber *s,
                                         const struct xhlr_update *update, uint64_t answered_at)
{
	const struct replica *replica = replica_of(hlr);
	const struct replica_entry *entry = replica_entry(hlr, s);
	uint64_t last_update = entry->in[update->domain].timestamp;

	if (XHLR_AGE_TIME(update->age) < XHLR_AGE_TIME(entry->generation))
		return ANSWER_TO_EARLIER_SUBSCRIBER;
	if (last_update && timestamp_front_end(last_update) != replica->self &&
	    answered_at < replica->merged_at &&
	    real_microseconds(answered_at) < timestamp_microseconds(last_update))
		return ANSWER_OVERTAKEN;
	return ANSWER_CURRENT;
}

/* Through another front end, the VLR's next update can overtake its answer to us. */
static uint32_t registration(const struct hlr *hlr, const struct subscriber *s)
{
	return replica_entry(hlr, s)->in[DOMAIN_CS].timestamp;
}

/* Another front end may have sent the node older data without our knowing. */
static uint32_t certain_age(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	return 0;
}

/* Another front end may have sent the node the same age. */
static bool may_abandon_sequence(const struct hlr *hlr)
{
	return false;
}

void replica_attach(struct replica *replica, struct hlr *hlr)
{
	replica->hooks = (struct replication){
		.journal_limit = REPLICA_JOURNAL_LIMIT,
		.init = init,
		.destroy = destroy,
		.loading = loading,
		.load = merge_stored,
		.loaded = loaded,
		.adding = adding,
		.deleted = deleted,
		.clear_state = clear_state,
		.save_update = save_update,
		.save_restore = save_restore,
		.save_location = save_location,
		.save_waiting = save_waiting,
		.save_sqn = save_sqn,
		.tends_node = tends_node,
		.tends_alerts = tends_alerts,
		.seqs_to_skip = seqs_to_skip,
		.check_answer = check_answer,
		.registration = registration,
		.updated_at = updated_at,
		.certain_age = certain_age,
		.may_abandon_sequence = may_abandon_sequence,
		.sequence_begins = conflict_sequence_begins,
		.sequence_broken_off = conflict_sequence_broken_off,
		.sequence_ended = conflict_sequence_ended,
	};
	hlr->replication = &replica->hooks;
}
