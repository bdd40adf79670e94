/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The replication hooks of an HLR that has its store to itself. */
#include "hlr/subscriber.h"

static void nothing_to_do(struct hlr *hlr)
{
}

static void loading(struct hlr *hlr, uint32_t front_end)
{
	hlr->clock_ends = 0;
}

/* Its store fills the state records directly, and has no replicated ones. */
static void load(struct hlr *hlr, const struct replicated_record *records, size_t count)
{
}

static void adding(struct hlr *hlr, uint32_t id, uint64_t generation)
{
}

static bool deleted(struct hlr *hlr, const struct subscriber *s, enum domain domain,
                    const struct deletion *deletion)
{
	return true;
}

/* It looks first, so that a start neither touches nor journals the ids that were never used. */
static void clear_record(struct hlr *hlr, enum state_table table, uint32_t id, void *record)
{
	static const uint8_t empty[STATE_RECORD_SIZE];

	if (memcmp(record, empty, STATE_RECORD_SIZE) == 0)
		return;
	memset(record, 0, STATE_RECORD_SIZE);
	hlr_journal(hlr, table, id, record);
}

static void clear_state(struct hlr *hlr, struct subscriber *s)
{
	clear_record(hlr, STATE_MOBILITY, hlr_id(hlr, s), &s->mobility);
	clear_record(hlr, STATE_SQN_AND_WAITING, hlr_id(hlr, s), hlr_sqn_and_waiting(hlr, s));
}

static void save_mobility(struct hlr *hlr, const struct subscriber *s)
{
	hlr_journal(hlr, STATE_MOBILITY, hlr_id(hlr, s), &s->mobility);
}

/* An answer that has waited in its ring gets the time at which it was given. */
static void save_clock(struct hlr *hlr)
{
	uint64_t now = realtime_now() - monotonic_now() + hlr_now(hlr);
	uint32_t record[STATE_RECORD_SIZE / sizeof(uint32_t)] = { now / SECONDS };

	hlr->clock = record[0];
	hlr->clock_ends = hlr_now(hlr) + SECONDS - now % SECONDS;
	hlr_journal(hlr, ENTRY_CLOCK, 0, record);
}

static void save_update(struct hlr *hlr, const struct subscriber *s, enum domain domain,
                        bool informs_previous)
{
	if (hlr_now(hlr) >= hlr->clock_ends)
		save_clock(hlr);
	hlr->subscribers.by_id[hlr_id(hlr, s)].update_times.in_domain[domain] = hlr->clock;
	hlr_journal(hlr, ENTRY_UPDATE + domain, hlr_id(hlr, s), &s->mobility);
}

static uint32_t updated_at(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	return s->update_times.in_domain[domain];
}

static void save_location(struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	save_mobility(hlr, s);
}

static void save_waiting(struct hlr *hlr, const struct subscriber *s, bool flag_changed)
{
	hlr_journal(hlr, STATE_SQN_AND_WAITING, hlr_id(hlr, s), hlr_sqn_and_waiting(hlr, s));
	if (flag_changed)
		save_mobility(hlr, s);
}

static void save_sqn(struct hlr *hlr, const struct subscriber *s, bool went_back)
{
	hlr_journal(hlr, STATE_SQN_AND_WAITING, hlr_id(hlr, s), hlr_sqn_and_waiting(hlr, s));
}

static bool tends_node(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	return true;
}

static bool tends_alerts(const struct hlr *hlr, const struct subscriber *s)
{
	return true;
}

static uint32_t seqs_to_skip(const struct hlr *hlr, uint64_t seq)
{
	return 0;
}

/* Nothing else changes the store while the answer waits. */
static enum answer_standing check_answer(const struct hlr *hlr, const struct subscriber *s,
                                         const struct xhlr_update *update, uint64_t answered_at)
{
	return ANSWER_CURRENT;
}

/* A VLR's messages reach us in the order in which it has sent them. */
static uint32_t registration(const struct hlr *hlr, const struct subscriber *s)
{
	return 0;
}

static uint32_t certain_age(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	return s->mobility.confirmed_age[domain];
}

/* The age is in the last part, and nobody else can have sent it. */
static bool may_abandon_sequence(const struct hlr *hlr)
{
	return true;
}

static void nothing_to_note(struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
}

static void sequence_ended(struct hlr *hlr, digits_t imsi, uint32_t id, enum domain domain)
{
}

const struct replication single_machine = {
	.journal_limit = HLR_JOURNAL_LIMIT,
	.init = nothing_to_do,
	.destroy = nothing_to_do,
	.loading = loading,
	.load = load,
	.loaded = nothing_to_do,
	.adding = adding,
	.deleted = deleted,
	.clear_state = clear_state,
	.save_update = save_update,
	.save_restore = save_mobility,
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
	.sequence_begins = nothing_to_note,
	.sequence_broken_off = nothing_to_note,
	.sequence_ended = sequence_ended,
};
