/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cluster/write_conflict.h"

/* How far the front ends' clocks may be apart. */
#define CLOCK_SKEW_US 10000UL

static struct sent_data *sent_of(const struct hlr *hlr, uint32_t id, enum domain domain)
{
	return &replica_of(hlr)->by_id[id].in[domain].sent;
}

static bool is_sending(const struct sent_data *sent)
{
	return sent->until == NEVER;
}

/* Whether a time of our clock may be later than one of another front end's. */
static bool may_be_later(uint64_t ours, uint64_t theirs)
{
	return ours > theirs - MIN(theirs, CLOCK_SKEW_US);
}

/* Until when we were sending data that is now out of date. If our last sequence had the current
 * data, it harms nobody, but the one before it may have. */
static uint64_t outdated_until(const struct hlr *hlr, const struct subscriber *s,
                               const struct sent_data *sent)
{
	bool last_was_current = sent->age == (uint32_t)hlr_data_age(hlr, subscription_of(s));

	return last_was_current ? sent->older_until : sent->until;
}

/* It waits while a sequence of ours is open, for that could land behind the renewed data too. */
static void renew_if_due(struct hlr *hlr, digits_t imsi, struct sent_data *sent)
{
	struct replica *replica = replica_of(hlr);

	if (!sent->conflict || is_sending(sent))
		return;
	*sent = (struct sent_data){ 0 };
	replica->renew(replica, imsi);
}

/* Sequences that overlap count as one, with the age of the first. */
void conflict_sequence_begins(struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	struct sent_data *sent = sent_of(hlr, hlr_id(hlr, s), domain);

	if (is_sending(sent))
		return;
	sent->older_until = outdated_until(hlr, s, sent);
	sent->age = hlr_data_age(hlr, subscription_of(s));
	sent->until = NEVER;
}

/* The race: another front end has sent an SGSN the whole list of contexts and the age. Our first
 * part then replaces that list, and our next ones never arrive. */
void conflict_sequence_broken_off(struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	sent_of(hlr, hlr_id(hlr, s), domain)->conflict = true;
}

void conflict_sequence_ended(struct hlr *hlr, digits_t imsi, uint32_t id, enum domain domain)
{
	struct sent_data *sent = sent_of(hlr, id, domain);
	bool another_is_open = hlr_activity(hlr, id)->inserts[domain] > 0;

	if (!is_sending(sent) || another_is_open)
		return;
	sent->until = realtime_now() / 1000;
	renew_if_due(hlr, imsi, sent);
}

bool conflict_sent_after(const struct hlr *hlr, const struct subscriber *s, enum domain domain,
                         uint64_t time)
{
	return may_be_later(sent_of(hlr, hlr_id(hlr, s), domain)->until, time);
}

/* The race: the data changes through another front end, which sends it to the node. We have not
 * heard of the change yet, and are still sending the old data. The change comes before that front
 * end's record in the log, so by now we know whether ours was old. */
void conflict_check_sequence(struct hlr *hlr, const struct subscriber *s, enum domain domain,
                             uint64_t time)
{
	struct sent_data *sent = sent_of(hlr, hlr_id(hlr, s), domain);

	if (may_be_later(outdated_until(hlr, s, sent), time))
		sent->conflict = true;
	renew_if_due(hlr, s->imsi, sent);
}

/* The race: another front end deletes the subscriber, gives the IMSI out again and sends the new
 * subscriber's data, all before we hear of the deletion. Whatever we were sending is then old. */
void conflict_check_deletion(struct hlr *hlr, const struct subscriber *s, enum domain domain,
                             uint64_t time)
{
	struct sent_data *sent = sent_of(hlr, hlr_id(hlr, s), domain);

	if (may_be_later(sent->until, time))
		sent->conflict = true;
	renew_if_due(hlr, s->imsi, sent);
}
