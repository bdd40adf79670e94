/* Cancel Location: TS 23.116 5.2.3 and 5.3, TS 29.002 19.1.2. */
#include "hlr/procedures.h"
#include "util/counters.h"

/* Never to a node at which the subscriber has registered again in the meantime. */
static bool prepare(struct hlr *hlr, struct subscriber *unused, struct notice *n, bool from_start)
{
	const struct subscriber *s = subscribers_find(&hlr->subscribers, n->imsi);

	return !s || hlr_place(hlr, s, n->domain)->node != n->node;
}

static bool request(struct map_dialogue *d, struct subscriber *s, struct notice *n,
                    map_confirm confirm)
{
	counters.hlr_cancels_sent++;
	return map_request(d, MAP_CANCEL_LOCATION, &n->cancel, confirm);
}

static const struct notice_type cancellation = {
	.name = "Cancel Location",
	.context = MAP_AC_LOCATION_CANCELLATION,
	.version = 3,
	.prepare = prepare,
	.request = request,
};

static struct notice notice_for(digits_t imsi, const struct place *at,
                                enum map_cancellation_type why)
{
	return (struct notice){ .type = &cancellation,
		                .imsi = imsi,
		                .node = at->node,
		                .domain = at->kind,
		                .cancel = { .imsi = imsi, .cancellation_type = MAP_INTEGER(why) } };
}

/* TS 23.018 5.2.3: lets the old VLR pass a terminating call on to the new one. */
static void add_mtrf(struct map_cancel *cancel, enum mtrf mtrf, const struct update *u)
{
	cancel->mtrf_not_authorized = mtrf == MTRF_NOT_AUTHORISED;
	if (mtrf != MTRF_AUTHORISED)
		return;
	cancel->mtrf_authorized = true;
	cancel->new_msc = u->place.msc;
	cancel->new_vlr = u->place.node;
	if (u->lmsi) {
		cancel->new_lmsi.len = MAP_LMSI_LEN;
		memcpy(cancel->new_lmsi.bytes, u->lmsi, MAP_LMSI_LEN);
	}
}

/* At once, so that it leaves ahead of the new node's result. */
void cancel_previous(struct hlr *hlr, digits_t imsi, const struct place *previous,
                     const struct update *u)
{
	struct notice n = notice_for(imsi, previous, MAP_UPDATE_PROCEDURE);

	if (u && u->mtrf_supported)
		add_mtrf(&n.cancel, hlr->config->mtrf, u);
	notices_add(hlr, &n);
	notices_send(hlr);
}

void cancel_withdraw(struct hlr *hlr, digits_t imsi, const struct place *place)
{
	struct notice n = notice_for(imsi, place, MAP_SUBSCRIPTION_WITHDRAW);

	notices_add(hlr, &n);
}
