/* The one decision on a location update, TS 23.116 5.2.2.2 and 5.2.3.2. */
#include "hlr/procedures.h"

bool super_charged(const struct hlr *hlr, const struct place *place)
{
	return place->super_charged && nodes_get(hlr, place->node).super_charger;
}

/* Figure 6, Super_Charged_Location_Updating_HLR: must the subscriber's data be sent? */
static bool data_needed(const struct hlr *hlr, uint64_t data_age, const struct update *u)
{
	if (!super_charged(hlr, &u->place))
		return true;
	if (!u->age)
		return true; /* sendSubscriberData */
	return u->age != MAX(data_age, hlr->age_floor);
}

bool always_cancelled(const struct hlr *hlr, const struct place *previous)
{
	const struct hlr_config *config = hlr->config;

	if (!previous->node)
		return false;
	if (!super_charged(hlr, previous))
		return true;
	/* 5.2.3.0 */
	return previous->kind == PLACE_VLR &&
	       (config->mtrf != MTRF_OFF || config->mt_roaming_retry);
}

/* Figure 7, Super_Charged_Cancel_Location_HLR. */
static bool cancel_needed(const struct hlr *hlr, const struct subscriber *s, const struct update *u)
{
	const struct place *previous = hlr_place(hlr, s, u->place.kind);

	if (!previous->node || previous->node == u->place.node)
		return false;
	return always_cancelled(hlr, previous) || u->inform_previous;
}

static struct map_error permit(const struct hlr *hlr, const struct subscriber *s,
                               const struct node *node, enum domain domain)
{
	const struct subscription *subscription = subscription_of(s);
	const struct services *services = hlr->profiles[subscription->profile]->services;
	struct services merged;

	if (overrides_of(subscription)) {
		merged = hlr_services(hlr, subscription);
		services = &merged;
	}
	if (subscription->suspended)
		return (struct map_error){ .code = MAP_UNKNOWN_SUBSCRIBER };
	if (!(services->access & BIT(domain)))
		return (struct map_error){ MAP_UNKNOWN_SUBSCRIBER,
			                   { domain == DOMAIN_PS, MAP_GPRS_SUBSCRIPTION_UNKNOWN } };
	if (!(node->policies & BIT(services->roaming_policy)))
		return MAP_ERROR(MAP_ROAMING_NOT_ALLOWED, MAP_PLMN_ROAMING_NOT_ALLOWED);
	return (struct map_error){ 0 };
}

bool super_charger_may_stay(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	struct node node = nodes_get(hlr, hlr_place(hlr, s, domain)->node);

	return !permit(hlr, s, &node, domain).code;
}

/* The node is checked first, so that a foreign one does not learn which IMSIs exist. */
static struct map_error refusal(const struct hlr *hlr, const struct subscriber *s,
                                const struct update *u)
{
	struct node node = nodes_get(hlr, u->place.node);
	enum map_error_code code = nodes_check_claim(
		hlr, &node, u->place.kind == PLACE_VLR ? u->place.msc : 0, u->title);

	if (code)
		return (struct map_error){
			code, { code == MAP_ROAMING_NOT_ALLOWED, MAP_PLMN_ROAMING_NOT_ALLOWED }
		};
	if (!s)
		return (struct map_error){ .code = MAP_UNKNOWN_SUBSCRIBER };
	return permit(hlr, s, &node, u->place.kind);
}

struct decision super_charger_decide(const struct hlr *hlr, const struct subscriber *s,
                                     const struct update *u)
{
	struct decision decision = { .error = refusal(hlr, s, u) };

	if (!decision.error.code) {
		decision.data_age = hlr_data_age(hlr, subscription_of(s));
		decision.insert = data_needed(hlr, decision.data_age, u);
		decision.cancel = cancel_needed(hlr, s, u);
	}
	return decision;
}

void super_charger_publish(struct hlr *hlr, const struct subscriber *s)
{
	const struct subscription *subscription = subscription_of(s);
	const struct services *overrides = overrides_of(subscription);
	union xhlr_age_state state = { .word = 0 };

	if (!hlr->fast)
		return;
	if (subscription->suspended) {
		fast_remove_subscriber(hlr->fast, s->imsi);
		return;
	}
	state.age = subscription->age;
	state.profile = subscription->profile;
	if (overrides) {
		state.access = overrides->access;
		state.policy = overrides->roaming_policy;
	}
	for (int domain = 0; domain < DOMAIN_COUNT; domain++)
		state.no_cancel |= !always_cancelled(hlr, hlr_place(hlr, s, domain)) << domain;
	fast_put_subscriber(hlr->fast, s->imsi, state, hlr_id(hlr, s));
}
