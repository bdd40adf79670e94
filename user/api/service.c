/* How management gets at what the signalling thread owns. */
#include "api/service.h"

struct reading {
	struct call *call;
	handler *function;
	bool exact;
	enum http_status status;
};

static void run_reading(void *argument)
{
	struct reading *r = argument;
	struct hlr *hlr = r->call->service->hlr;

	if (hlr->paused) {
		fail(r->call->error, "the store is being loaded; try again");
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
