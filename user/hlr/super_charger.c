/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hlr/super_charger.h"

#include "hlr/subscriber.h"

bool super_charged(const struct hlr *hlr, const struct node_record *node)
{
	return node->super_charged && admission_get(hlr, node->number).super_charger;
}

/* Figure 6, Super_Charged_Location_Updating_HLR: must the subscriber's data be sent? */
static bool data_needed(const struct hlr *hlr, uint64_t current_age, const struct update *u)
{
	if (!super_charged(hlr, &u->node))
		return true;
	if (!u->age)
		return true; /* sendSubscriberData */
	return u->age != current_age;
}

/* What stands in for operator barring at a node without it is a service, which only a Delete ends.
 */
bool super_charger_needs_delete(const struct hlr *hlr, const struct subscription *subscription,
                                uint32_t held_age, uint16_t lacks)
{
	return !held_age || held_age != hlr_extended_age(hlr, subscription) ||
	       (lacks & LACKS_OPERATOR_BARRING);
}

/* Since a node got data of this age. A recovery may have lost changes that the node has seen. */
static bool may_have_lost_a_service(const struct hlr *hlr, const struct subscription *subscription,
                                    uint64_t held_age, uint16_t lacks)
{
	bool never_has = subscription->only_grew &&
	                 hlr->profiles[subscription->profile]->only_grew && !hlr->recovery_count &&
	                 !(lacks & LACKS_OPERATOR_BARRING);

	return !never_has && held_age != hlr_data_age(hlr, subscription) &&
	       super_charger_needs_delete(hlr, subscription, held_age, lacks);
}

/* More capabilities only add to the data, unless a barring has stood in for them. */
static bool variant_has_more(const struct hlr *hlr, const struct subscriber *s, uint64_t held,
                             uint64_t current)
{
	if (!((held ^ current) >> XHLR_VARIANT_SHIFT))
		return false;
	return (held & ~current) >> XHLR_VARIANT_SHIFT ||
	       hlr_services(hlr, subscription_of(s)).camel.without == WITHOUT_CAMEL_BAR;
}

/* TS 29.002 8.8.1.3 lets a node keep whatever an Insert leaves out. */
static bool may_hold_more(const struct hlr *hlr, const struct subscriber *s, const struct update *u,
                          uint64_t current_age, uint16_t lacks)
{
	enum domain domain = u->node.kind;
	const struct node_record *serving = hlr_serving_node(hlr, s, domain);
	uint32_t confirmed = s->mobility.confirmed_age[domain];

	if (u->has_data && variant_has_more(hlr, s, u->age, current_age))
		return true;
	if (u->has_data)
		return XHLR_AGE_TIME(u->age) != XHLR_AGE_TIME(current_age) &&
		       may_have_lost_a_service(hlr, subscription_of(s), XHLR_AGE_TIME(u->age),
		                               lacks);
	/* A node that we have not cancelled has data too, though it does not say so. */
	if (serving->number != u->node.number || u->node.super_charged || is_purged(s, domain) ||
	    hlr_node_is_current(hlr, s, domain))
		return false;
	return (confirmed || hlr_activity(hlr, hlr_id(hlr, s))->inserts[domain]) &&
	       super_charger_needs_delete(hlr, subscription_of(s), confirmed, lacks);
}

uint8_t capabilities_of(const struct map_update *arg)
{
	return map_camel_phases(&arg->camel_phases) |
	       (arg->gprs_enhancements ? CAN_EXTENDED_QOS : 0) |
	       (arg->sms_barring ? CAN_BAR_SMS : 0) |
	       (arg->msisdn_less ? CAN_DO_WITHOUT_MSISDN : 0);
}

bool always_cancelled(const struct hlr *hlr, const struct node_record *previous)
{
	const struct hlr_config *config = hlr->config;

	if (!previous->number)
		return false;
	if (!super_charged(hlr, previous))
		return true;
	/* 5.2.3.0 */
	return previous->kind == NODE_VLR && (config->mtrf != MTRF_OFF || config->mt_roaming_retry);
}

/* Figure 7, Super_Charged_Cancel_Location_HLR. */
static bool cancel_needed(const struct hlr *hlr, const struct subscriber *s, const struct update *u)
{
	const struct node_record *previous = hlr_serving_node(hlr, s, u->node.kind);

	if (!previous->number || previous->number == u->node.number)
		return false;
	return always_cancelled(hlr, previous) || u->inform_previous;
}

static uint8_t check_node(const struct hlr *hlr, const struct admission_entry *node,
                          const struct update *u)
{
	digits_t msc = u->node.kind == NODE_VLR ? u->node.msc : 0;

	switch (admission_check_claim(hlr, u->title, node, msc)) {
	case MAP_NO_ERROR:
		return 0;
	case MAP_ROAMING_NOT_ALLOWED:
		return REFUSED_FOREIGN_NODE;
	default:
		return REFUSED_WRONG_TITLE;
	}
}

static bool lacks_camel(const struct camel *camel, const struct node_record *node)
{
	return camel_is_lacking(camel, SMS_CSI, node->capabilities) ||
	       (node->kind == NODE_VLR && camel_is_lacking(camel, O_CSI, node->capabilities));
}

static uint8_t check_subscription(const struct hlr *hlr, const struct subscription *subscription,
                                  const struct admission_entry *node,
                                  const struct node_record *record)
{
	const struct services *services = hlr->profiles[subscription->profile]->services;
	struct services merged;
	uint8_t refusals = 0;

	/* Merging copies much, and few subscribers need it. */
	if (overrides_of(subscription)) {
		merged = hlr_services(hlr, subscription);
		services = &merged;
	}
	if (subscription->suspended)
		refusals |= REFUSED_SUSPENDED;
	if (!(services->access & BIT(record->kind)))
		refusals |= REFUSED_NO_ACCESS;
	if (!(node->policies & BIT(services->roaming_policy)))
		refusals |= REFUSED_BY_POLICY;
	if (services->camel.without == WITHOUT_CAMEL_REFUSE &&
	    lacks_camel(&services->camel, record))
		refusals |= REFUSED_WITHOUT_CAMEL;
	return refusals;
}

struct decision super_charger_decide(const struct hlr *hlr, const struct subscriber *s,
                                     const struct update *u)
{
	struct admission_entry node = admission_get(hlr, u->node.number);
	struct decision decision = { .refusals = check_node(hlr, &node, u) };
	const struct subscription *subscription;
	uint64_t current_age;

	if (!s) {
		decision.refusals |= REFUSED_UNKNOWN_SUBSCRIBER;
		return decision;
	}
	subscription = subscription_of(s);
	decision.refusals |= check_subscription(hlr, subscription, &node, &u->node);
	/* TS 29.002 8.1.2.3 and 8.1.7.3 */
	if (!subscription->msisdn && !(u->node.capabilities & CAN_DO_WITHOUT_MSISDN))
		decision.refusals |= REFUSED_WITHOUT_MSISDN;
	decision.data_age = hlr_data_age(hlr, subscription);
	current_age = hlr_age_for(hlr, subscription, decision.data_age, &u->node);
	decision.insert = data_needed(hlr, current_age, u);
	decision.in_doubt =
		decision.insert && may_hold_more(hlr, s, u, current_age, node.lacks[u->node.kind]);
	decision.cancel = cancel_needed(hlr, s, u);
	return decision;
}

/* The node comes first, so that a foreign one does not learn which IMSIs exist. */
struct map_error super_charger_error(uint8_t refusals, enum domain domain)
{
	if (refusals & REFUSED_FOREIGN_NODE)
		return MAP_ERROR(MAP_ROAMING_NOT_ALLOWED, MAP_PLMN_ROAMING_NOT_ALLOWED);
	if (refusals & REFUSED_WRONG_TITLE)
		return (struct map_error){ .code = MAP_UNEXPECTED_DATA_VALUE };
	if (refusals & (REFUSED_UNKNOWN_SUBSCRIBER | REFUSED_SUSPENDED))
		return (struct map_error){ .code = MAP_UNKNOWN_SUBSCRIBER };
	if ((refusals & REFUSED_NO_ACCESS) && domain == DOMAIN_PS)
		return MAP_ERROR(MAP_UNKNOWN_SUBSCRIBER, MAP_GPRS_SUBSCRIPTION_UNKNOWN);
	if (refusals & REFUSED_NO_ACCESS)
		return (struct map_error){ .code = MAP_UNKNOWN_SUBSCRIBER };
	return MAP_ERROR(MAP_ROAMING_NOT_ALLOWED, MAP_PLMN_ROAMING_NOT_ALLOWED);
}

const char *super_charger_refusal_text(uint8_t refusals)
{
	/* In the order of the bits. */
	static const char *const texts[] = {
		"the node, its MSC or its title is not admitted",
		"the title is not the node's",
		"there is no such subscriber",
		"the subscriber is suspended",
		"the subscriber has no access to that domain",
		"the roaming policy does not allow the node",
		"the node lacks the subscriber's CAMEL phases",
		"the node cannot serve a subscriber without an MSISDN",
	};

	return texts[__builtin_ctz(refusals)];
}

bool super_charger_may_stay(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	struct admission_entry node = admission_get(hlr, hlr_serving_node(hlr, s, domain)->number);

	return !check_subscription(hlr, subscription_of(s), &node,
	                           hlr_serving_node(hlr, s, domain));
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
		if (!always_cancelled(hlr, hlr_serving_node(hlr, s, domain)))
			state.no_cancel |= BIT(domain);
	fast_put_subscriber(hlr->fast, s->imsi, state, hlr_id(hlr, s), own_needs(subscription));
}
