/* SPDX-License-Identifier: GPL-2.0-or-later */
/* readyForSM: TS 29.002 23.4. */
#include "hlr/procedures/message_waiting.h"
#include "hlr/procedures/operations.h"

void ready_for_sm(struct map_dialogue *d, struct subscriber *s, const union map_argument *argument)
{
	const struct map_ready *arg = &argument->ready;
	struct hlr *hlr = hlr_of(d);

	if (s->mobility.waiting && arg->alert_reason.value == MAP_MEMORY_AVAILABLE)
		hlr_sqn_and_waiting(hlr, s)->memory_exceeded = false;
	waiting_note_reachable(hlr, s, arg->from_sgsn ? DOMAIN_PS : DOMAIN_CS);
	map_respond(d, NULL);
}
