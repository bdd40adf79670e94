/* sendIMSI: TS 29.002 20.4. */
#include "hlr/procedures.h"

void send_imsi(struct map_dialogue *d, const union map_argument *argument)
{
	const struct subscriber *s = unless_suspended(
		subscribers_find_msisdn(&hlr_of(d)->subscribers, argument->identity.msisdn));

	if (!nodes_admit_request(d, 0))
		return;
	if (s)
		map_respond(d, &(struct map_identity){ .imsi = s->imsi });
	else
		map_refuse(d, MAP_UNKNOWN_SUBSCRIBER);
}
