/* SPDX-License-Identifier: GPL-2.0-or-later */
/* reportSM-DeliveryStatus: TS 29.002 23.5, and TS 23.116 figure 11. */
#include "hlr/procedures/message_waiting.h"
#include "hlr/procedures/operations.h"
#include "hlr/procedures/purge_ms.h"

/* Whether the failure was at a node that the subscriber has left since. Through another front end
 * we have not seen the routing, and then only distrust what would also block calls. */
static bool is_late(struct hlr *hlr, const struct subscriber *s, enum domain domain,
                    bool says_purged)
{
	uint8_t *routed = &hlr_activity(hlr, hlr_id(hlr, s))->sm_routed[domain];
	uint8_t stay = *routed;

	*routed = 0;
	if (!s->mobility.serving[domain] || is_purged(s, domain))
		return false;
	return stay ? stay != stay_of(hlr, s, domain)
	            : says_purged && hlr_has_just_moved(hlr, s, domain);
}

/* Figure 11, Check_Absent_SubscriberSM_In_HLR. Returns a bit for the domain if the report is late.
 */
static uint8_t note_absent(struct hlr *hlr, struct subscriber *s, enum domain domain,
                           struct map_integer diagnostic)
{
	bool says_purged =
		diagnostic.value == MAP_SM_PURGED_CS || diagnostic.value == MAP_SM_PURGED_PS;
	struct sqn_and_waiting *mwd = hlr_sqn_and_waiting(hlr, s);

	if (says_purged)
		domain = diagnostic.value == MAP_SM_PURGED_CS ? DOMAIN_CS : DOMAIN_PS;
	if (is_late(hlr, s, domain, says_purged))
		return BIT(domain);
	if (says_purged)
		mark_purged(hlr, s, domain);
	mwd->not_reachable |= BIT(domain);
	mwd->has_diagnostic &= ~BIT(domain);
	if (diagnostic.present)
		mwd->has_diagnostic |= BIT(domain);
	mwd->diagnostic[domain] = diagnostic.value;
	return 0;
}

/* A gateway that knows no GPRS takes the SGSN that we have named for an MSC. */
static enum domain first_domain(const struct hlr *hlr, const struct subscriber *s,
                                const struct map_sm_report *arg)
{
	if (arg->outcome_is_gprs ||
	    !(hlr_services(hlr, subscription_of(s)).access & BIT(DOMAIN_CS)))
		return DOMAIN_PS;
	if (!arg->additional_outcome.present && !s->mobility.serving[DOMAIN_CS] &&
	    s->mobility.serving[DOMAIN_PS])
		return DOMAIN_PS;
	return DOMAIN_CS;
}

static uint8_t note_failure(struct hlr *hlr, struct subscriber *s, enum domain domain,
                            struct map_integer outcome, struct map_integer diagnostic)
{
	struct sqn_and_waiting *mwd = hlr_sqn_and_waiting(hlr, s);

	if (outcome.present && outcome.value == MAP_SM_ABSENT)
		return note_absent(hlr, s, domain, diagnostic);
	if (outcome.present && outcome.value == MAP_MEMORY_CAPACITY_EXCEEDED) {
		mwd->memory_exceeded = true;
		mwd->not_reachable &= ~BIT(domain);
	}
	return 0;
}

/* Returns false if the centre cannot be put on the list. */
static bool note_report(struct hlr *hlr, struct subscriber *s, const struct map_sm_report *arg,
                        uint8_t version)
{
	enum domain first = first_domain(hlr, s, arg);
	/* Version 2 may leave it out, and version 1 does. */
	struct map_integer outcome =
		arg->outcome.present ? arg->outcome : MAP_INTEGER(MAP_SM_ABSENT);
	uint8_t late = note_failure(hlr, s, first, outcome, arg->diagnostic);
	bool listed = true;

	late |= note_failure(hlr, s, DOMAIN_PS, arg->additional_outcome,
	                     arg->additional_diagnostic);
	if (outcome.value == MAP_SUCCESSFUL_TRANSFER ||
	    arg->additional_outcome.value == MAP_SUCCESSFUL_TRANSFER) {
		hlr_sqn_and_waiting(hlr, s)->memory_exceeded = false;
		waiting_remove(hlr, s, &arg->service_centre);
		waiting_note_reachable(
			hlr, s, outcome.value == MAP_SUCCESSFUL_TRANSFER ? first : DOMAIN_PS);
	} else {
		listed = waiting_add(hlr, s, &arg->service_centre, version);
	}
	waiting_save(hlr, s);
	/* The new node does not know that a message waits, and would never tell us. */
	if (late)
		waiting_note_reachable(hlr, s, late & BIT(DOMAIN_CS) ? DOMAIN_CS : DOMAIN_PS);
	return listed;
}

void report_sm_delivery_status(struct map_dialogue *d, struct subscriber *s,
                               const union map_argument *argument)
{
	const struct map_sm_report *arg = &argument->sm_report;

	if ((uint32_t)arg->outcome.value > MAP_SUCCESSFUL_TRANSFER)
		map_refuse(d, MAP_UNEXPECTED_DATA_VALUE);
	else if (note_report(hlr_of(d), s, arg, d->version))
		map_respond(d, NULL);
	else
		map_refuse(d, MAP_MESSAGE_WAITING_LIST_FULL);
}
