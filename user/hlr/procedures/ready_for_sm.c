/* readyForSM: TS 29.002 23.4. */
#include "hlr/procedures.h"

void ready_for_sm(struct map_dialogue *d, const union map_argument *argument)
{
	const struct map_ready *arg = &argument->ready;
	struct hlr *hlr = hlr_of(d);
	struct subscriber *s = unless_suspended(subscribers_find(&hlr->subscribers, arg->imsi));

	if (!nodes_admit_request(d, 0))
		return;
	if (!s) {
		map_refuse(d, MAP_UNKNOWN_SUBSCRIBER);
		return;
	}
	if (s->mobility.waiting && arg->alert_reason.value == MAP_MEMORY_AVAILABLE)
		hlr_extra(hlr, s)->memory_exceeded = false;
	waiting_present(hlr, s, arg->from_sgsn ? DOMAIN_PS : DOMAIN_CS);
	map_respond(d, NULL);
}
