/* The one decision on a location update, TS 23.116 5.2.2.2 and 5.2.3.2. */
#include "hlr/procedures.h"

/* Figure 6, Super_Charged_Location_Updating_HLR: must the subscriber's data be sent? */
static bool data_needed(const struct hlr *hlr, const struct subscriber *s, const struct update *u)
{
	if (!u->location.super_charged)
		return true;
	if (!u->age)
		return true; /* sendSubscriberData */
	return u->age != hlr_age(hlr, subscription_of(s));
}

/* Whether leaving this location takes a Cancel Location, whatever the new node says. */
static bool always_cancelled(const struct hlr *hlr, const struct location *previous,
                             enum domain domain)
{
	if (!previous->node)
		return false;
	if (!previous->super_charged)
		return true;
	return domain == DOMAIN_CS && hlr->config->mtrf != MTRF_OFF; /* 5.2.3.0 */
}

/* Figure 7, Super_Charged_Cancel_Location_HLR. */
static bool cancel_needed(const struct hlr *hlr, const struct subscriber *s, const struct update *u)
{
	const struct location *previous = &s->location[u->location.domain];

	if (!previous->node || previous->node == u->location.node)
		return false;
	return always_cancelled(hlr, previous, u->location.domain) || u->inform_previous;
}

struct decision super_charger_decide(const struct hlr *hlr, const struct subscriber *s,
                                     const struct update *u)
{
	/* First, so that a foreign node does not learn which IMSIs exist. */
	if (!nodes_admit(hlr, u->location.node))
		return (struct decision){ .error = { MAP_ROAMING_NOT_ALLOWED,
			                             MAP_INTEGER(MAP_PLMN_ROAMING_NOT_ALLOWED) } };
	if (!s)
		return (struct decision){ .error.code = MAP_UNKNOWN_SUBSCRIBER };
	return (struct decision){ .insert = data_needed(hlr, s, u),
		                  .cancel = cancel_needed(hlr, s, u) };
}

void super_charger_publish(struct hlr *hlr, const struct subscriber *s)
{
	union xhlr_age_state state = { .word = 0 };

	if (!hlr->fast)
		return;
	state.age = subscription_of(s)->age;
	for (int domain = 0; domain < DOMAIN_COUNT; domain++)
		state.no_cancel |= !always_cancelled(hlr, &s->location[domain], domain) << domain;
	fast_put_subscriber(hlr->fast, s->imsi, state);
}
