/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hlr/provisioned.h"

#include <stdlib.h>

#include "hlr/subscriber.h"
#include "hlr/super_charger.h"

void hlr_subscriber_changed(struct hlr *hlr, struct subscriber *s, bool paced)
{
	urcu_memb_read_lock();
	super_charger_publish(hlr, s);
	if (!paced && hlr_ready(hlr))
		hlr->procedures->queue_owed(hlr, s);
	else if (s->mobility.serving[DOMAIN_CS] || s->mobility.serving[DOMAIN_PS] ||
	         hlr_keys_have_changed(hlr, s))
		resync_start(hlr);
	urcu_memb_read_unlock();
}

/* TS 23.116 5.3 */
void hlr_subscriber_deleted(struct hlr *hlr, struct subscriber *s, const struct deletion *deletion)
{
	if (hlr->fast)
		fast_remove_subscriber(hlr->fast, s->imsi);
	for (int domain = 0; domain < DOMAIN_COUNT; domain++) {
		const struct node_record *node = hlr_serving_node(hlr, s, domain);
		bool ours_to_cancel = hlr->replication->deleted(hlr, s, domain, deletion);

		if (node->number && ours_to_cancel)
			hlr->procedures->cancel_withdrawn(hlr, s->imsi, node, lmsi_in(s, domain));
	}
	outbound_reconsider(hlr, s->imsi);
	STORE(s->imsi, 0);
	hlr->replication->clear_state(hlr, s);
}

void hlr_set_profile(struct hlr *hlr, uint32_t id, struct profile *profile)
{
	struct profile *old = hlr->profiles[id];

	hlr->profiles[id] = profile;
	if (profile && hlr->fast) {
		struct xhlr_profile *published = &hlr->fast->control->profiles[id];

		STORE(published->age, profile->age);
		STORE(published->needs, profile->services->needs);
		STORE(published->access, profile->services->access);
		STORE(published->policy, profile->services->roaming_policy);
	}
	if (profile && old) {
		profile->extends_age =
			services_withdrawn(old->services, profile->services) ? 0 : old->age;
		resync_start(hlr);
	}
	if (profile)
		profile->only_grew =
			old ? old->only_grew && profile->extends_age : hlr->knows_all_history;
	if (old)
		free(old->services);
	free(old);
}

void hlr_set_policy(struct hlr *hlr, uint32_t id, struct policy *policy)
{
	free(hlr->policies[id]);
	hlr->policies[id] = policy;
	admission_refresh(hlr);
	resync_start(hlr);
}

void hlr_set_ages(struct hlr *hlr, uint64_t age_floor, uint64_t recovery_count)
{
	hlr->age_floor = age_floor;
	hlr->recovery_count = recovery_count;
	if (hlr->fast)
		STORE(hlr->fast->control->age_floor, age_floor);
}

/* Until the scan has come by, XDP may answer an update whose previous node is now owed a Cancel
 * Location. Settling the answer makes up for that. */
void hlr_reconfigured(struct hlr *hlr)
{
	if (hlr->fast)
		STORE(hlr->fast->control->title_check, hlr->config->title_check);
	admission_refresh(hlr);
	hlr->resync.republishes = true;
	resync_start(hlr);
}
