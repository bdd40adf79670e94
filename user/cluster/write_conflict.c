/* Old data of ours may reach a node among or behind another front end's new data. The node then has
 * parts of both under a valid age. A new age puts that right, wherever the node is, so we only note
 * when we have sent, and not to whom. */
#include "hlr/procedures.h"

static bool reaches_past(uint64_t until, uint64_t time)
{
	return until > time - MIN(time, CLOCK_SKEW_US + 0UL);
}

static struct sent_data *sent_of(const struct hlr *hlr, uint32_t id, enum domain domain)
{
	return hlr->sharing ? &hlr->sharing->by_id[id].in[domain].sent : NULL;
}

static uint64_t outdated_until(const struct hlr *hlr, const struct subscriber *s,
                               const struct sent_data *sent)
{
	bool current = sent->age == (uint32_t)hlr_data_age(hlr, subscription_of(s));

	return current ? sent->earlier_until : sent->until;
}

/* Not while ours is on its way, for it could land behind the renewed data too. */
static void renew_if_crossed(struct hlr *hlr, digits_t imsi, struct sent_data *sent)
{
	if (!sent->crossed || sent->until == NEVER)
		return;
	*sent = (struct sent_data){ 0 };
	hlr->sharing->renew(hlr->sharing, imsi);
}

void share_sending(struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	struct sent_data *sent = sent_of(hlr, hlr_id(hlr, s), domain);

	if (!sent || sent->until == NEVER)
		return;
	sent->earlier_until = outdated_until(hlr, s, sent);
	sent->age = hlr_data_age(hlr, subscription_of(s));
	sent->until = NEVER;
}

void share_sent(struct hlr *hlr, digits_t imsi, uint32_t id, enum domain domain)
{
	struct sent_data *sent = sent_of(hlr, id, domain);

	if (!sent || sent->until != NEVER || activity_of(hlr, id)->inserts[domain])
		return;
	sent->until = realtime_now() / 1000;
	renew_if_crossed(hlr, imsi, sent);
}

bool share_sent_after(const struct hlr *hlr, const struct subscriber *s, enum domain domain,
                      uint64_t time)
{
	const struct sent_data *sent = sent_of(hlr, hlr_id(hlr, s), domain);

	return sent && reaches_past(sent->until, time);
}

void share_check_crossing(struct hlr *hlr, const struct subscriber *s, enum domain domain,
                          uint64_t time)
{
	struct sent_data *sent = sent_of(hlr, hlr_id(hlr, s), domain);

	sent->crossed |= reaches_past(outdated_until(hlr, s, sent), time);
	renew_if_crossed(hlr, s->imsi, sent);
}

void share_broken_off(struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	sent_of(hlr, hlr_id(hlr, s), domain)->crossed = true;
}

/* The IMSI may be given out again before we hear of the deletion. */
void share_deleted(struct hlr *hlr, const struct subscriber *s, enum domain domain, uint64_t time)
{
	struct sent_data *sent = sent_of(hlr, hlr_id(hlr, s), domain);

	if (!sent)
		return;
	sent->crossed |= reaches_past(sent->until, time);
	renew_if_crossed(hlr, s->imsi, sent);
}
