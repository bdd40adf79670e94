/* reportSM-DeliveryStatus: TS 29.002 23.5, and TS 23.116 figure 11. */
#include "hlr/procedures.h"

/* Figure 11, Check_Absent_SubscriberSM_In_HLR */
static void note_absent(struct hlr *hlr, struct subscriber *s, enum domain domain,
                        struct map_integer diagnostic)
{
	struct extra *extra = hlr_extra(hlr, s);

	if (diagnostic.value == MAP_SM_PURGED_CS || diagnostic.value == MAP_SM_PURGED_PS) {
		domain = diagnostic.value == MAP_SM_PURGED_CS ? DOMAIN_CS : DOMAIN_PS;
		mark_purged(hlr, s, domain);
	}
	extra->not_reachable |= BIT(domain);
	extra->has_diagnostic &= ~BIT(domain);
	extra->has_diagnostic |= diagnostic.present ? BIT(domain) : 0;
	extra->diagnostic[domain] = diagnostic.value;
}

static void note_failure(struct hlr *hlr, struct subscriber *s, enum domain domain,
                         struct map_integer outcome, struct map_integer diagnostic)
{
	struct extra *extra = hlr_extra(hlr, s);

	if (outcome.present && outcome.value == MAP_SM_ABSENT) {
		note_absent(hlr, s, domain, diagnostic);
	} else if (outcome.present && outcome.value == MAP_MEMORY_CAPACITY_EXCEEDED) {
		extra->memory_exceeded = true;
		extra->not_reachable &= ~BIT(domain);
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
		hlr_extra(hlr, s)->memory_exceeded = false;
		waiting_remove(hlr, s, arg->service_centre);
		waiting_present(hlr, s,
		                outcome.value == MAP_SUCCESSFUL_TRANSFER ? first : DOMAIN_PS);
	} else {
		listed = waiting_add(hlr, s, arg->service_centre);
	}
	waiting_save(hlr, s);
	return listed;
}

void report_sm_delivery_status(struct map_dialogue *d, const union map_argument *argument)
{
	const struct map_sm_report *arg = &argument->sm_report;
	struct subscriber *s =
		unless_suspended(subscribers_find_msisdn(&hlr_of(d)->subscribers, arg->msisdn));

	if (!nodes_admit_request(d, arg->service_centre))
		return;
	if (!s)
		map_refuse(d, MAP_UNKNOWN_SUBSCRIBER);
	else if ((uint32_t)arg->outcome.value > MAP_SUCCESSFUL_TRANSFER)
		map_refuse(d, MAP_UNEXPECTED_DATA_VALUE);
	else if (note_report(hlr_of(d), s, arg))
		map_respond(d, NULL);
	else
		map_refuse(d, MAP_MESSAGE_WAITING_LIST_FULL);
}
