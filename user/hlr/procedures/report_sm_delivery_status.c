/* SPDX-License-Identifier: GPL-2.0-or-later */
/* reportSM-DeliveryStatus: TS 29.002 23.5, and TS 23.116 figure 11. */
#include "hlr/procedures/message_waiting.h"
#include "hlr/procedures/operations.h"
#include "hlr/procedures/purge_ms.h"

/* Figure 11, Check_Absent_SubscriberSM_In_HLR */
static void note_absent(struct hlr *hlr, struct subscriber *s, enum domain domain,
                        struct map_integer diagnostic)
{
	struct sqn_and_waiting *mwd = hlr_sqn_and_waiting(hlr, s);

	if (diagnostic.value == MAP_SM_PURGED_CS || diagnostic.value == MAP_SM_PURGED_PS) {
		domain = diagnostic.value == MAP_SM_PURGED_CS ? DOMAIN_CS : DOMAIN_PS;
		mark_purged(hlr, s, domain);
	}
	mwd->not_reachable |= BIT(domain);
	mwd->has_diagnostic &= ~BIT(domain);
	if (diagnostic.present)
		mwd->has_diagnostic |= BIT(domain);
	mwd->diagnostic[domain] = diagnostic.value;
}

static void note_failure(struct hlr *hlr, struct subscriber *s, enum domain domain,
                         struct map_integer outcome, struct map_integer diagnostic)
{
	struct sqn_and_waiting *mwd = hlr_sqn_and_waiting(hlr, s);

	if (outcome.present && outcome.value == MAP_SM_ABSENT) {
		note_absent(hlr, s, domain, diagnostic);
	} else if (outcome.present && outcome.value == MAP_MEMORY_CAPACITY_EXCEEDED) {
		mwd->memory_exceeded = true;
		mwd->not_reachable &= ~BIT(domain);
	}
}

/* Returns false if the centre cannot be put on the list. */
static bool note_report(struct hlr *hlr, struct subscriber *s, const struct map_sm_report *arg)
{
	enum domain first = arg->outcome_is_gprs ? DOMAIN_PS : DOMAIN_CS;
	/* Version 2 may leave it out. */
	struct map_integer outcome =
		arg->outcome.present ? arg->outcome : MAP_INTEGER(MAP_SM_ABSENT);
	bool listed = true;

	note_failure(hlr, s, first, outcome, arg->diagnostic);
	note_failure(hlr, s, DOMAIN_PS, arg->additional_outcome, arg->additional_diagnostic);
	if (outcome.value == MAP_SUCCESSFUL_TRANSFER ||
	    arg->additional_outcome.value == MAP_SUCCESSFUL_TRANSFER) {
		hlr_sqn_and_waiting(hlr, s)->memory_exceeded = false;
		waiting_remove(hlr, s, arg->service_centre);
		waiting_note_reachable(
			hlr, s, outcome.value == MAP_SUCCESSFUL_TRANSFER ? first : DOMAIN_PS);
	} else {
		listed = waiting_add(hlr, s, arg->service_centre);
	}
	waiting_save(hlr, s);
	return listed;
}

void report_sm_delivery_status(struct map_dialogue *d, struct subscriber *s,
                               const union map_argument *argument)
{
	const struct map_sm_report *arg = &argument->sm_report;

	if ((uint32_t)arg->outcome.value > MAP_SUCCESSFUL_TRANSFER)
		map_refuse(d, MAP_UNEXPECTED_DATA_VALUE);
	else if (note_report(hlr_of(d), s, arg))
		map_respond(d, NULL);
	else
		map_refuse(d, MAP_MESSAGE_WAITING_LIST_FULL);
}
