/* How management gets at what the signalling thread owns. */
#include "cluster/cluster.h"

struct reading {
	struct call *call;
	handler *function;
	bool exact;
	enum http_status status;
};

int provision_check(const struct provision *provision, struct error *error)
{
	return provision->cluster ? cluster_check(provision->cluster, error) : 0;
}

static void run_reading(void *argument)
{
	struct reading *r = argument;
	struct hlr *hlr = r->call->provision->hlr;

	if (hlr->paused) {
		fail(r->call->error, LOADING);
	} else if (r->exact && provision_check(r->call->provision, r->call->error)) {
		return;
	} else if (!hlr->link->ops->drain(hlr->link) && r->exact) {
		fail(r->call->error,
		     "the store is behind, so the location may be out of date; see the log");
	} else {
		urcu_memb_read_lock();
		r->status = r->function(r->call);
		urcu_memb_read_unlock();
	}
}

enum http_status provision_read(struct call *c, handler *function, bool exact)
{
	struct reading r = { c, function, exact, HTTP_UNAVAILABLE };

	if (!mailbox_call(c->provision->signalling, run_reading, &r))
		fail(c->error, STOPPING);
	return r.status;
}

int provision_begin_change(struct provision *provision, struct error *error)
{
	if (provision_check(provision, error))
		return -1;
	pthread_mutex_lock(&provision->writing);
	if (store_lock(provision->store, error)) {
		pthread_mutex_unlock(&provision->writing);
		return -1;
	}
	if (provision->cluster && cluster_catch_up(provision->cluster, error)) {
		store_unlock(provision->store);
		pthread_mutex_unlock(&provision->writing);
		return -1;
	}
	pthread_mutex_lock(&provision->provisioning);
	return 0;
}

int provision_end_change(struct provision *provision, bool made, struct error *error)
{
	int result = 0;

	pthread_mutex_unlock(&provision->provisioning);
	store_unlock(provision->store);
	if (made && provision->cluster && cluster_catch_up(provision->cluster, error))
		result = fail(error, "the change is in the database, but not yet in force here: %s",
		              error->text);
	pthread_mutex_unlock(&provision->writing);
	return result;
}

static void set_paused(struct provision *provision, bool paused)
{
	struct link *link = provision->hlr->link;

	if (provision->xdp) {
		provision->xdp->paused = paused;
		xdp_link_switch(provision->xdp);
	}
	link->ops->drain(link);
	provision->hlr->paused = paused;
	link->ops->drain(link);
}

static void run_pause(void *provision)
{
	set_paused(provision, true);
}

static void run_resume(void *provision)
{
	set_paused(provision, false);
}

bool provision_pause(struct provision *provision)
{
	return mailbox_call(provision->signalling, run_pause, provision);
}

void provision_resume(struct provision *provision)
{
	mailbox_call(provision->signalling, run_resume, provision);
}
