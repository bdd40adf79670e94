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

static void finish(struct hlr *hlr, struct subscriber *s, const struct notice *n,
                   const struct map_outcome *outcome)
{
	struct owed_cancels *all = &hlr->cancels;

	all->cells[n->cell] = (struct owed_cancel){ 0 };
	hlr_journal(hlr, CELLS_CANCEL, n->cell, &all->cells[n->cell]);
	all->free[all->free_count++] = n->cell;
}

static const struct notice_type cancellation = {
	.name = "Cancel Location",
	.context = MAP_AC_LOCATION_CANCELLATION,
	.version = 3,
	.prepare = prepare,
	.request = request,
	.finish = finish,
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

static void add(struct hlr *hlr, struct notice *n)
{
	struct owed_cancels *all = &hlr->cancels;

	n->cell = all->free_count ? all->free[all->free_count - 1] : all->limit;
	if (!notices_add(hlr, n))
		return;
	if (all->free_count)
		all->free_count--;
	else
		all->limit++;
	all->cells[n->cell] = (struct owed_cancel){ n->imsi, n->node, n->domain,
		                                    n->cancel.cancellation_type.value };
	hlr_journal(hlr, CELLS_CANCEL, n->cell, &all->cells[n->cell]);
}

void cancel_resume(struct hlr *hlr)
{
	struct owed_cancels *all = &hlr->cancels;

	for (uint32_t cell = NOTICES_MAX; cell-- > 0;) {
		const struct owed_cancel *owed = &all->cells[cell];
		struct notice n;

		if (!owed->imsi && all->limit)
			all->free[all->free_count++] = cell;
		if (!owed->imsi)
			continue;
		all->limit = MAX(all->limit, cell + 1);
		n = notice_for(owed->imsi,
		               &(struct place){ .node = owed->node, .kind = owed->domain & 1 },
		               owed->type);
		n.cell = cell;
		notices_add(hlr, &n);
	}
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
	add(hlr, &n);
	notices_send(hlr);
}

void cancel_withdraw(struct hlr *hlr, digits_t imsi, const struct place *place)
{
	struct notice n = notice_for(imsi, place, MAP_SUBSCRIPTION_WITHDRAW);

	add(hlr, &n);
}
