/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How other threads get at what the signalling thread owns. */
#include "provision/provision.h"

int provision_check(const struct provision *p, struct error *error)
{
	if (!provision_is_shared(p))
		return 0;
	return p->cluster.check(p->cluster.context, error);
}

int provision_check_served(const struct provision *p, digits_t imsi, struct error *error)
{
	if (imsi_served(&p->store_config->prefixes, imsi))
		return 0;
	return fail(error,
	            "IMSI %s has none of this front end's imsi-prefix; ask the one that serves it",
	            DIGITS(imsi));
}

struct reading {
	struct provision *provision;
	enum freshness freshness;
	provision_reader *reader;
	void *argument;
	struct error *error;
	enum outcome outcome;
};

static int prepare_reading(const struct reading *r)
{
	struct hlr *hlr = r->provision->hlr;
	bool exact = r->freshness == READ_EXACT;
	bool drained;

	if (hlr->paused)
		return fail(r->error, LOADING);
	if (exact && provision_check(r->provision, r->error))
		return -1;
	drained = hlr->link->ops->drain(hlr->link);
	if (exact && !drained)
		return fail(r->error,
		            "the store is behind, so the location may be out of date; see the log");
	return 0;
}

static void run_reading(void *reading)
{
	struct reading *r = reading;

	if (prepare_reading(r))
		return;
	urcu_memb_read_lock();
	r->outcome = r->reader(r->provision->hlr, r->argument, r->error);
	urcu_memb_read_unlock();
}

enum outcome provision_read(struct provision *p, enum freshness freshness, provision_reader *reader,
                            void *argument, struct error *error)
{
	struct reading r = { .provision = p,
		             .freshness = freshness,
		             .reader = reader,
		             .argument = argument,
		             .error = error,
		             .outcome = OUTCOME_UNAVAILABLE };

	if (!mailbox_call(p->signalling, run_reading, &r))
		fail(error, STOPPING);
	return r.outcome;
}

static void set_paused(struct provision *p, bool paused)
{
	struct link *link = p->hlr->link;

	if (p->xdp) {
		p->xdp->paused = paused;
		xdp_link_switch(p->xdp);
	}
	link->ops->drain(link);
	p->hlr->paused = paused;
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

bool provision_pause(struct provision *p)
{
	return mailbox_call(p->signalling, run_pause, p);
}

void provision_resume(struct provision *p)
{
	mailbox_call(p->signalling, run_resume, p);
}
