/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The thread for what may have to wait: new ages after a race, and tidying the change log. */
#include "cluster/cluster.h"
#include "provision/change.h"
#include "util/counters.h"
#include "util/log.h"

#define TIDY_INTERVAL (1 * SECONDS)

void maintenance_ask_renewal(struct replica *replica, digits_t imsi)
{
	struct cluster *c = container_of(replica, struct cluster, replica);

	pthread_mutex_lock(&c->lock);
	if (c->renewal_count < RENEWALS_MAX)
		c->renewals[c->renewal_count] = imsi;
	c->renewal_count++;
	pthread_cond_broadcast(&c->news);
	pthread_mutex_unlock(&c->lock);
}

/* Under the lock, which it lets go of meanwhile. Returns whether the renewal is no longer needed.
 */
static bool renew(struct cluster *c, enum change_kind kind, digits_t imsi)
{
	const struct change change = { .kind = kind, .origin.kind = ORIGIN_CLUSTER, .imsi = imsi };
	struct change_result result;
	enum outcome outcome;
	struct error error;

	pthread_mutex_unlock(&c->lock);
	outcome = provision_submit(c->provision, &change, &result, &error);
	counters.cluster_renewals += result.made;
	pthread_mutex_lock(&c->lock);
	return result.made || outcome == OUTCOME_NOT_FOUND;
}

/* Under the lock. More may be asked for while renew() runs. Returns whether to go on at once. */
static bool renew_next(struct cluster *c)
{
	size_t asked = c->renewal_count;

	if (asked > RENEWALS_MAX) {
		if (!renew(c, CHANGE_RESET, 0))
			return false;
		if (c->renewal_count == asked)
			c->renewal_count = 0;
		return true;
	}
	if (!renew(c, CHANGE_RENEW_AGE, c->renewals[0]))
		return false;
	/* If the list has overflowed meanwhile, it is left for the renewal of all. */
	if (c->renewal_count <= RENEWALS_MAX) {
		c->renewal_count--;
		memmove(c->renewals, c->renewals + 1, c->renewal_count * sizeof(*c->renewals));
	}
	return true;
}

void *maintenance_run(void *cluster)
{
	struct cluster *c = cluster;
	struct feed *feed = feed_open(c->provision->store_config);
	uint64_t tidy_at = 0, renew_at = 0;
	struct error error;

	urcu_memb_register_thread();
	pthread_mutex_lock(&c->lock);
	while (!c->stopping) {
		if (c->renewal_count && monotonic_now() >= renew_at) {
			renew_at = renew_next(c) ? 0 : monotonic_now() + TIDY_INTERVAL / 4;
		} else if (monotonic_now() >= tidy_at) {
			int more;

			pthread_mutex_unlock(&c->lock);
			more = feed_tidy(feed, &error);
			if (more < 0)
				LOGP(DSTORE, LOGL_INFO, "%s\n", error.text);
			tidy_at = more > 0 ? 0 : monotonic_now() + TIDY_INTERVAL;
			pthread_mutex_lock(&c->lock);
		} else {
			cluster_await(c, c->renewal_count ? MIN(renew_at, tidy_at) : tidy_at);
		}
	}
	pthread_mutex_unlock(&c->lock);
	feed_close(feed);
	urcu_memb_unregister_thread();
	return NULL;
}
