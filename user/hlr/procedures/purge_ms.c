/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hlr/procedures/purge_ms.h"

#include "hlr/procedures/cancel_location.h"
#include "hlr/procedures/operations.h"
#include "util/counters.h"
#include "util/log.h"

void mark_purged(struct hlr *hlr, struct subscriber *s, enum domain domain)
{
	if (!s->mobility.serving[domain] || is_purged(s, domain))
		return;
	counters.hlr_purges++;
	LOG_IMSI(s->imsi, LOGL_DEBUG, "purged at %s",
	         DIGITS(hlr_serving_node(hlr, s, domain)->number));
	s->mobility.purged |= BIT(domain);
	hlr->replication->save_location(hlr, s, domain);
}

/* Lost radio contact, TR 23.912 5.5. A purge soon after a move can mean that the mobile does not
 * know that it has moved. The previous node, which got no Cancel Location, would then serve it on.
 */
static void cancel_after_all(struct hlr *hlr, struct subscriber *s, enum domain domain)
{
	struct mobility *m = &s->mobility;
	const struct node_record *previous = hlr_node(hlr, m->uncancelled[domain]);

	if (!hlr_has_just_moved(hlr, s, domain))
		return;
	m->uncancelled[domain] = 0;
	hlr->replication->save_location(hlr, s, domain);
	cancel_previous(hlr, s->imsi, previous, NO_LMSI, NULL);
}

/* Returns whether the node is the registered one, which is then to freeze the TMSI. */
static bool purge(struct hlr *hlr, struct subscriber *s, enum domain domain, digits_t node)
{
	if (!node || hlr_serving_node(hlr, s, domain)->number != node)
		return false;
	mark_purged(hlr, s, domain);
	cancel_after_all(hlr, s, domain);
	return true;
}

void purge_ms(struct map_dialogue *d, struct subscriber *s, const union map_argument *argument)
{
	const struct map_purge *arg = &argument->purge;
	struct hlr *hlr = hlr_of(d);
	struct map_purge_result result;

	result.freeze_tmsi = purge(hlr, s, DOMAIN_CS, arg->vlr);
	result.freeze_p_tmsi = purge(hlr, s, DOMAIN_PS, arg->sgsn);
	map_respond(d, &result);
}
