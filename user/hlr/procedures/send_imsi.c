/* SPDX-License-Identifier: GPL-2.0-or-later */
/* sendIMSI: TS 29.002 20.4. */
#include "hlr/procedures/operations.h"

void send_imsi(struct map_dialogue *d, struct subscriber *s, const union map_argument *argument)
{
	map_respond(d, &(struct map_identity){ .imsi = s->imsi });
}
