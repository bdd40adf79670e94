/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One subscriber as the HLR sees it: its record joined with its profile, its nodes and the state
 * of the store. Nothing here changes anything but hlr_intern_node(). */
#pragma once

#include "hlr/hlr.h"
#include "subscriber/supplementary.h"

/* More sequence numbers than a whole journal can stand for. Each recovery skips so many. */
#define SEQ_SKIP (1ULL << 22)

static inline uint32_t hlr_id(const struct hlr *hlr, const struct subscriber *s)
{
	return subscribers_id(&hlr->subscribers, s);
}

/* The age of the subscriber's data: that of its own record or of its profile, whichever is later.
 */
static inline uint64_t hlr_data_age(const struct hlr *hlr, const struct subscription *subscription)
{
	return MAX(subscription->age + 0ULL, hlr->profiles[subscription->profile]->age + 0ULL);
}

/* The age indicator that nodes get. Unlike the data's age, a restart changes it too. */
static inline uint64_t hlr_age(const struct hlr *hlr, const struct subscription *subscription)
{
	return MAX(hlr_data_age(hlr, subscription), hlr->age_floor);
}

/* What the subscriber's own record adds to its profile's enum xhlr_need. */
static inline uint8_t own_needs(const struct subscription *subscription)
{
	const struct services *overrides = overrides_of(subscription);

	return (overrides ? overrides->needs : 0) |
	       (subscription->msisdn ? 0 : INSISTS_ON_NO_MSISDN);
}

/* The indicator that this node gets for data of this age. See xhlr/capabilities.h. */
static inline uint64_t hlr_age_for(const struct hlr *hlr, const struct subscription *subscription,
                                   uint64_t data_age, const struct node_record *node)
{
	return xhlr_age_for(MAX(data_age, hlr->age_floor), node->kind,
	                    hlr->profiles[subscription->profile]->services->needs |
	                            own_needs(subscription),
	                    node->capabilities);
}

/* The low bits of the data's age before its last change, if that took nothing away; otherwise 0. */
static inline uint32_t hlr_extended_age(const struct hlr *hlr,
                                        const struct subscription *subscription)
{
	const struct profile *profile = hlr->profiles[subscription->profile];

	if (profile->age <= subscription->age)
		return subscription->extends_age;
	if (!profile->extends_age)
		return 0;
	return MAX(profile->extends_age, subscription->age + 0UL);
}

/* The configured country code may be shorter or longer than the one that E.164 would suggest. */
static inline struct countries hlr_countries(const struct hlr *hlr, digits_t node)
{
	digits_t home = hlr->map.country;

	return (struct countries){ .home = home,
		                   .visited = !node || digits_start_with(node, home)
		                                      ? home
		                                      : digits_country(node) };
}

/* The services in force: the profile's, with the subscriber's overrides. */
static inline struct services hlr_services(const struct hlr *hlr,
                                           const struct subscription *subscription)
{
	return services_merge(hlr->profiles[subscription->profile]->services,
	                      overrides_of(subscription));
}

static inline struct sqn_and_waiting *hlr_sqn_and_waiting(const struct hlr *hlr,
                                                          const struct subscriber *s)
{
	return &hlr->subscribers.sqn_and_waiting[hlr_id(hlr, s)];
}

/* By id, since a dialogue can outlast its subscriber. */
static inline struct activity *hlr_activity(const struct hlr *hlr, uint32_t id)
{
	return &hlr->subscribers.by_id[id].activity;
}

/* Never NULL. For id 0, and so for no node, its number is 0. */
static inline const struct node_record *hlr_node(const struct hlr *hlr, node_id id)
{
	return &hlr->nodes->by_id[id];
}

static inline const struct node_record *
hlr_serving_node(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	return hlr_node(hlr, s->mobility.serving[domain]);
}

/* Returns the id for a node that a subscriber is about to refer to, or 0 if there is no room. */
static inline node_id hlr_intern_node(struct hlr *hlr, const struct node_record *record)
{
	return node_records_intern(hlr->nodes, record, hlr_now(hlr));
}

/* Whether the serving node has confirmed the data as it is now. */
static inline bool hlr_node_is_current(const struct hlr *hlr, const struct subscriber *s,
                                       enum domain domain)
{
	return s->mobility.confirmed_age[domain] == (uint32_t)hlr_data_age(hlr, subscription_of(s));
}

static inline bool is_purged(const struct subscriber *s, enum domain domain)
{
	return s->mobility.purged & BIT(domain);
}

/* Its length is 0 if the VLR has given none. */
static inline map_lmsi_t lmsi_of(const struct subscriber *s)
{
	map_lmsi_t lmsi = { .len = s->mobility.has_lmsi ? MAP_LMSI_LEN : 0 };

	memcpy(lmsi.bytes, s->mobility.lmsi, MAP_LMSI_LEN);
	return lmsi;
}

#define NO_LMSI ((map_lmsi_t){ 0 })

static inline map_lmsi_t lmsi_in(const struct subscriber *s, enum domain domain)
{
	return domain == DOMAIN_CS ? lmsi_of(s) : NO_LMSI;
}

/* Whether the nodes may still have vectors of keys that have been replaced. */
static inline bool hlr_keys_have_changed(const struct hlr *hlr, const struct subscriber *s)
{
	uint8_t count = subscription_of(s)->key_changes;

	return count && count != hlr_sqn_and_waiting(hlr, s)->key_changes;
}

/* The present, as mobility.moved_at_cs and moved_at_ps count it. */
static inline uint32_t moved_at_now(const struct hlr *hlr)
{
	return hlr_now(hlr) / SECONDS % BIT(MOVED_AT_BITS);
}

static inline uint32_t moved_at_of_domain(const struct subscriber *s, enum domain domain)
{
	return domain == DOMAIN_CS ? s->mobility.moved_at_cs : s->mobility.moved_at_ps;
}

/* Whether it has just left a node that got no Cancel Location. */
static inline bool hlr_has_just_moved(const struct hlr *hlr, const struct subscriber *s,
                                      enum domain domain)
{
	uint32_t seconds = (moved_at_now(hlr) - moved_at_of_domain(s, domain)) % BIT(MOVED_AT_BITS);

	return s->mobility.uncancelled[domain] && seconds <= hlr->config->lost_contact_seconds;
}

/* The highest SQN that may have been issued for these keys. The next will be above it. */
static inline uint64_t hlr_last_sqn(const struct hlr *hlr, const struct sqn_and_waiting *stored,
                                    const struct keys *keys)
{
	uint16_t recoveries = hlr->recovery_count - stored->recovery_count;
	uint64_t sqn = stored->sqn;

	if (!sqn || stored->sqn_base != (uint32_t)keys->sqn)
		sqn = MAX(sqn, keys->sqn);
	return sqn + (recoveries * SEQ_SKIP << keys->ind_bits);
}
