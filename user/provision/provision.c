/* How management gets at what the signalling thread owns. */
#include "cluster/cluster.h"

struct reading {
	struct call *call;
	handler *function;
	bool exact;
	enum http_status status;
};

int service_check(const struct service *service, struct error *error)
{
	return service->cluster ? cluster_check(service->cluster, error) : 0;
}

static void run_reading(void *argument)
{
	struct reading *r = argument;
	struct hlr *hlr = r->call->service->hlr;

	if (hlr->paused) {
		fail(r->call->error, LOADING);
	} else if (r->exact && service_check(r->call->service, r->call->error)) {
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

enum http_status service_read(struct call *c, handler *function, bool exact)
{
	struct reading r = { c, function, exact, HTTP_UNAVAILABLE };

	if (!mailbox_call(c->service->signalling, run_reading, &r))
		fail(c->error, STOPPING);
	return r.status;
}

int service_begin_change(struct service *service, struct error *error)
{
	if (service_check(service, error))
		return -1;
	pthread_mutex_lock(&service->writing);
	if (store_lock(service->store, error)) {
		pthread_mutex_unlock(&service->writing);
		return -1;
	}
	if (service->cluster && cluster_catch_up(service->cluster, error)) {
		store_unlock(service->store);
		pthread_mutex_unlock(&service->writing);
		return -1;
	}
	pthread_mutex_lock(&service->provisioning);
	return 0;
}

int service_end_change(struct service *service, bool made, struct error *error)
{
	int result = 0;

	pthread_mutex_unlock(&service->provisioning);
	store_unlock(service->store);
	if (made && service->cluster && cluster_catch_up(service->cluster, error))
		result = fail(error, "the change is in the database, but not yet in force here: %s",
		              error->text);
	pthread_mutex_unlock(&service->writing);
	return result;
}

static void set_paused(struct service *service, bool paused)
{
	struct link *link = service->hlr->link;

	if (service->xdp) {
		service->xdp->paused = paused;
		xdp_link_switch(service->xdp);
	}
	link->ops->drain(link);
	service->hlr->paused = paused;
	link->ops->drain(link);
}

static void run_pause(void *service)
{
	set_paused(service, true);
}

static void run_resume(void *service)
{
	set_paused(service, false);
}

bool service_pause(struct service *service)
{
	return mailbox_call(service->signalling, run_pause, service);
}

void service_resume(struct service *service)
{
	mailbox_call(service->signalling, run_resume, service);
}
