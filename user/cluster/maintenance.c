/* The thread for what may have to wait: new ages after a race, and tidying the change log. */
#include "cluster/cluster.h"
#include "util/counters.h"
#include "util/log.h"

#define TIDY_INTERVAL (1 * SECONDS)

void janitor_ask(struct sharing *sharing, digits_t imsi)
{
	struct cluster *c = container_of(sharing, struct cluster, sharing);

	pthread_mutex_lock(&c->lock);
	if (c->renewal_count < RENEWALS_MAX)
		c->renewals[c->renewal_count] = imsi;
	c->renewal_count++;
	pthread_cond_broadcast(&c->news);
	pthread_mutex_unlock(&c->lock);
}

/* For no IMSI, every subscriber's. */
static int renew(struct provision *provision, digits_t imsi, struct error *error)
{
	struct call call = { provision, .error = error };
	const struct subscriber *s;
	int result = 0;

	if (provision_begin_change(provision, error))
		return -1;
	s = imsi ? provision_find(provision->hlr, imsi) : NULL;
	if (s) {
		struct subscriber_row row = provision_row(s);

		row.age = 0;
		result = store_put(provision->store, &row, error);
	} else if (!imsi) {
		result = reset_post(&call) == HTTP_OK ? 0 : -1;
		json_decref(call.out);
	}
	counters.cluster_renewals += !result && (s || !imsi);
	provision_end_change(provision, !result, error);
	return result;
}

/* Under the lock, which it lets go of meanwhile. Returns whether to go on at once. */
static bool renew_next(struct cluster *c)
{
	size_t count = c->renewal_count > RENEWALS_MAX ? c->renewal_count : 1;
	digits_t imsi = count == 1 ? c->renewals[0] : 0;
	struct error error;
	int result;

	pthread_mutex_unlock(&c->lock);
	result = renew(c->provision, imsi, &error);
	pthread_mutex_lock(&c->lock);
	if (result || (count == 1 && c->renewal_count > RENEWALS_MAX))
		return !result;
	if (count > 1)
		c->renewal_count = c->renewal_count == count ? 0 : c->renewal_count;
	else
		memmove(c->renewals, c->renewals + 1, --c->renewal_count * sizeof(*c->renewals));
	return true;
}

void *janitor_run(void *cluster)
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
