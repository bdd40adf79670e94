/* What provisioning means for XDP and for the serving nodes. */
#include <stdlib.h>

#include "hlr/procedures.h"

/* Subscribers looked at between two batches of signalling. */
#define REVIEW_STEP 2048
/* After a pause, the review may catch up by this much. */
#define REVIEW_BURST (10 * MILLISECONDS)

void withdraw(struct hlr *hlr, struct subscriber *s, enum domain domain)
{
	cancel_withdraw(hlr, s->imsi, hlr_place(hlr, s, domain));
	s->mobility.place[domain] = s->mobility.spared[domain] = 0;
	s->mobility.purged &= ~BIT(domain);
	hlr_save_location(hlr, s, domain);
	super_charger_publish(hlr, s);
}

bool withdraw_if_owed(struct hlr *hlr, struct subscriber *s, enum domain domain)
{
	if (!hlr_place(hlr, s, domain)->node || super_charger_may_stay(hlr, s, domain))
		return false;
	withdraw(hlr, s, domain);
	return true;
}

/* Returns whether anything was owed. */
static bool review(struct hlr *hlr, struct subscriber *s)
{
	bool owed =
		s->mobility.waiting && share_is_ours(hlr, s, FACT_WAITING) && waiting_alert(hlr, s);

	for (int domain = 0; domain < DOMAIN_COUNT; domain++)
		if (hlr_place(hlr, s, domain)->node && is_ours(hlr, s, domain))
			owed |= withdraw_if_owed(hlr, s, domain) || modify_if_owed(hlr, s, domain);
	return owed;
}

void review_all(struct hlr *hlr)
{
	/* A whole lap from wherever we are, so that frequent changes starve nobody. */
	hlr->review.remaining = hlr->review.lap = LOAD(hlr->subscribers.id_limit);
}

static bool review_next(struct hlr *hlr)
{
	struct review *r = &hlr->review;
	struct subscriber *s = &hlr->subscribers.by_id[r->next_id];

	r->remaining--;
	if (++r->next_id >= r->lap)
		r->next_id = 0;
	if (r->republishes && LOAD(s->imsi))
		super_charger_publish(hlr, s);
	r->republishes &= r->remaining > 0;
	return LOAD(s->imsi) && review(hlr, s);
}

uint64_t review_sweep(struct hlr *hlr, uint64_t now)
{
	struct review *r = &hlr->review;

	for (int i = 0; i < REVIEW_STEP; i++) {
		if ((!r->remaining && r->next_place >= PLACES_MAX) || !hlr_ready(hlr) ||
		    hlr->notices.count >= NOTICES_OPEN_MAX)
			return NEVER;
		if (r->not_before > now)
			return r->not_before;
		if (reset_next(hlr) || (r->remaining && review_next(hlr)))
			r->not_before = MAX(r->not_before, now - REVIEW_BURST) +
			                SECONDS / hlr->config->review_rate;
	}
	return now;
}

void hlr_subscriber_changed(struct hlr *hlr, struct subscriber *s, bool paced)
{
	urcu_memb_read_lock();
	super_charger_publish(hlr, s);
	if (!paced && hlr_ready(hlr))
		review(hlr, s);
	else if (s->mobility.place[DOMAIN_CS] || s->mobility.place[DOMAIN_PS])
		review_all(hlr);
	urcu_memb_read_unlock();
}

/* TS 23.116 5.3 */
void hlr_subscriber_withdrawn(struct hlr *hlr, struct subscriber *s, uint32_t by, uint64_t at)
{
	bool ours = share_falls_to_us(hlr, s->imsi, by);

	if (hlr->fast)
		fast_remove_subscriber(hlr->fast, s->imsi);
	for (int domain = 0; domain < DOMAIN_COUNT; domain++) {
		if (hlr_place(hlr, s, domain)->node &&
		    (ours || share_sent_after(hlr, s, domain, at)))
			cancel_withdraw(hlr, s->imsi, hlr_place(hlr, s, domain));
		share_deleted(hlr, s, domain, at);
	}
	STORE(s->imsi, 0);
	hlr_clear_cells(hlr, s);
}

void hlr_set_profile(struct hlr *hlr, uint32_t id, struct profile *profile)
{
	struct profile *old = hlr->profiles[id];

	hlr->profiles[id] = profile;
	if (profile && hlr->fast) {
		struct xhlr_profile *shared = &hlr->fast->control->profiles[id];

		STORE(shared->age, profile->age);
		STORE(shared->access, profile->services->access);
		STORE(shared->policy, profile->services->roaming_policy);
	}
	if (profile && old) {
		profile->extends_age =
			services_withdrawn(old->services, profile->services) ? 0 : old->age;
		review_all(hlr);
	}
	if (old)
		free(old->services);
	free(old);
}

void hlr_set_policy(struct hlr *hlr, uint32_t id, struct policy *policy)
{
	free(hlr->policies[id]);
	hlr->policies[id] = policy;
	nodes_refresh(hlr);
	review_all(hlr);
}

void hlr_set_ages(struct hlr *hlr, uint64_t age_floor, uint64_t losses)
{
	hlr->age_floor = age_floor;
	hlr->losses = losses;
	if (hlr->fast)
		STORE(hlr->fast->control->age_floor, age_floor);
}

/* Until the review has come by, XDP may spare a node that is now owed a Cancel Location. Settling
 * makes up for that. */
void hlr_reconfigured(struct hlr *hlr)
{
	if (hlr->fast)
		STORE(hlr->fast->control->title_check, hlr->config->title_check);
	nodes_refresh(hlr);
	hlr->review.republishes = true;
	review_all(hlr);
}
