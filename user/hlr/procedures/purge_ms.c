/* purgeMS: TS 23.116 5.2.4, TS 23.012 4.4, and lost radio contact, TR 23.912 5.5. */
#include "hlr/procedures.h"
#include "util/counters.h"
#include "util/log.h"

void mark_purged(struct hlr *hlr, struct subscriber *s, enum domain domain)
{
	if (!s->mobility.place[domain] || is_purged(s, domain))
		return;
	counters.hlr_purges++;
	LOG_IMSI(s->imsi, LOGL_DEBUG, "purged at %s", DIGITS(hlr_place(hlr, s, domain)->node));
	s->mobility.purged |= BIT(domain);
	hlr_save_location(hlr, s, domain);
}

/* The mobile may not know that it has moved, and then the node that we spared would serve it on. */
static void cancel_spared(struct hlr *hlr, struct subscriber *s, enum domain domain)
{
	struct mobility *m = &s->mobility;
	const struct place *spared = &hlr->places->cells[m->spared[domain]];
	uint32_t moved_at = domain == DOMAIN_CS ? m->moved_at_cs : m->moved_at_ps;

	if (!spared->node ||
	    (moved_at_now(hlr) - moved_at) % BIT(MOVED_AT_BITS) > hlr->config->lost_contact_seconds)
		return;
	m->spared[domain] = 0;
	hlr_save_location(hlr, s, domain);
	cancel_previous(hlr, s->imsi, spared, NULL);
}

/* Returns whether the node is the registered one, which is then to freeze the TMSI. */
static bool purge(struct hlr *hlr, struct subscriber *s, enum domain domain, digits_t node)
{
	if (!node || hlr_place(hlr, s, domain)->node != node)
		return false;
	mark_purged(hlr, s, domain);
	cancel_spared(hlr, s, domain);
	return true;
}

void purge_ms(struct map_dialogue *d, const union map_argument *argument)
{
	const struct map_purge *arg = &argument->purge;
	struct hlr *hlr = hlr_of(d);
	struct subscriber *s = subscribers_find(&hlr->subscribers, arg->imsi);
	const struct place *cs = s ? hlr_place(hlr, s, DOMAIN_CS) : NULL;
	struct map_purge_result result;

	if (!arg->vlr && !arg->sgsn) {
		map_refuse(d, MAP_DATA_MISSING);
		return;
	}
	if ((arg->vlr &&
	     !nodes_admit_claim(d, arg->vlr, cs && cs->node == arg->vlr ? cs->msc : 0)) ||
	    (arg->sgsn && !nodes_admit_claim(d, arg->sgsn, 0)))
		return;
	if (!s) {
		map_refuse(d, MAP_UNKNOWN_SUBSCRIBER);
		return;
	}
	result.freeze_tmsi = purge(hlr, s, DOMAIN_CS, arg->vlr);
	result.freeze_p_tmsi = purge(hlr, s, DOMAIN_PS, arg->sgsn);
	map_respond(d, &result);
}
