/* SPDX-License-Identifier: GPL-2.0-or-later */
/* authenticationFailureReport: TS 29.002 8.5.3 and TS 33.102 6.3.6. The HLR may cancel the
 * subscriber's location for it, and does not: anyone can fail under another's IMSI. */
#include "hlr/procedures/operations.h"
#include "util/log.h"

static const char *cause_text(int32_t cause)
{
	switch (cause) {
	case MAP_WRONG_USER_RESPONSE:
		return "the card's response was wrong";
	case MAP_WRONG_NETWORK_SIGNATURE:
		return "the card has refused the network's signature";
	default:
		return "the cause is unknown";
	}
}

void authentication_failure_report(struct map_dialogue *d, struct subscriber *s,
                                   const union map_argument *argument)
{
	const struct map_authentication_failure *report = &argument->authentication_failure;
	digits_t node = report->vlr ? report->vlr : report->sgsn;

	LOG_LIMITED(DHLR, LOGL_NOTICE, "IMSI %s: authentication has failed at %s: %s",
	            DIGITS(s->imsi), DIGITS(node ? node : calling_title(d)),
	            cause_text(report->cause.value));
	map_respond(d, NULL);
}
