/* Cancel Location: TS 23.116 5.2.3 and 5.3, TS 29.002 19.1.2. */
#include "hlr/procedures.h"
#include "util/counters.h"

/* Never to a node at which the subscriber has registered again in the meantime. */
static bool still_owed(struct hlr *hlr, struct notice *n)
{
	const struct subscriber *s = subscribers_find(&hlr->subscribers, n->imsi);

	return !s || s->location[n->domain].node != n->node;
}

static bool request(struct map_dialogue *d, const struct notice *n, map_confirm confirm)
{
	counters.hlr_cancels_sent++;
	return map_request(d, MAP_CANCEL_LOCATION, &n->cancel, confirm);
}

static const struct notice_type cancellation = {
	.name = "Cancel Location",
	.context = MAP_AC_LOCATION_CANCELLATION,
	.still_owed = still_owed,
	.request = request,
};

static struct notice notice_for(digits_t imsi, const struct location *at,
                                enum map_cancellation_type why)
{
	return (struct notice){ .type = &cancellation,
		                .imsi = imsi,
		                .node = at->node,
		                .domain = at->domain,
		                .cancel = { .imsi = imsi, .cancellation_type = MAP_INTEGER(why) } };
}

/* TS 23.018 5.2.3: lets the old VLR pass a terminating call on to the new one. */
static void add_mtrf(struct map_cancel *cancel, enum mtrf mtrf, const struct location *to)
{
	cancel->mtrf_not_authorized = mtrf == MTRF_NOT_AUTHORISED;
	if (mtrf != MTRF_AUTHORISED)
		return;
	cancel->mtrf_authorized = true;
	cancel->new_msc = to->msc;
	cancel->new_vlr = to->node;
	cancel->new_lmsi.len = to->has_lmsi ? MAP_LMSI_LEN : 0;
	memcpy(cancel->new_lmsi.bytes, to->lmsi, MAP_LMSI_LEN);
}

void cancel_previous(struct hlr *hlr, const struct location *previous, const struct update *u)
{
	struct notice n = notice_for(u->imsi, previous, MAP_UPDATE_PROCEDURE);

	if (u->mtrf_supported)
		add_mtrf(&n.cancel, hlr->config->mtrf, &u->location);
	notices_add(hlr, &n);
}

void cancel_withdraw(struct hlr *hlr, digits_t imsi, const struct location *location)
{
	struct notice n = notice_for(imsi, location, MAP_SUBSCRIPTION_WITHDRAW);

	notices_add(hlr, &n);
}
