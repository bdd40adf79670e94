/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "monitor/fast_path.h"

struct switching {
	struct xdp_link *xdp;
	bool enabled;
};

static enum outcome set_fast_path(const struct hlr *hlr, void *switching, struct error *error)
{
	const struct switching *s = switching;

	s->xdp->fast_path = s->enabled;
	xdp_link_switch(s->xdp);
	return OUTCOME_OK;
}

enum outcome fast_path_switch(const struct monitor *m, bool enabled, struct error *error)
{
	struct switching switching = { .xdp = m->provision->xdp, .enabled = enabled };

	if (!switching.xdp)
		return REFUSE(OUTCOME_CONFLICT, error, NO_FAST_PATH);
	return provision_read(m->provision, READ_BEST_EFFORT, set_fast_path, &switching, error);
}

enum outcome fast_path_trace(const struct monitor *m, bool enabled, digits_t imsi,
                             struct error *error)
{
	const struct xdp_link *xdp = m->provision->xdp;

	if (!xdp)
		return REFUSE(OUTCOME_CONFLICT, error, NO_FAST_PATH);
	if (enabled && !xdp->fastpath.can_trace)
		return REFUSE(OUTCOME_CONFLICT, error,
		              "the kernel gives XDP no trace log; that takes CONFIG_BPF_EVENTS and "
		              "no lockdown");
	STORE(xdp->fastpath.tables.control->traced_imsi, imsi);
	STORE(xdp->fastpath.tables.control->tracing, enabled);
	return OUTCOME_OK;
}
