/* SPDX-License-Identifier: GPL-2.0-or-later */
/* anyTimeInterrogation and its provideSubscriberInfo: TS 29.002 21.2.5 and TS 23.078 11.2. */
#include "hlr/procedures/operations.h"
#include "hlr/subscriber.h"

/* In the dialogue with the serving node. */
struct interrogation {
	struct map_handle gsm_scf;
	struct map_subscriber_info fallback;
};

static struct map_subscriber_info what_we_know(const struct hlr *hlr, const struct subscriber *s,
                                               const struct map_enquiry *asked, enum domain domain)
{
	const struct node_record *node = hlr_serving_node(hlr, s, domain);
	struct map_known_info known = { 0 };

	if (asked->location && domain == DOMAIN_CS) {
		known.vlr = node->number;
		known.msc = node->msc;
	} else if (asked->location) {
		known.sgsn = node->number;
	}
	if (asked->state && !node->number)
		known.in[domain].not_reachable_reason = MAP_INTEGER(MAP_NOT_REGISTERED);
	else if (asked->state && is_purged(s, domain))
		known.in[domain].not_reachable_reason = MAP_INTEGER(MAP_MS_PURGED);
	else
		known.in[domain].not_provided = asked->state;
	return map_subscriber_info_of(&known);
}

/* A node that fails, or lacks the operation, is still where the subscriber is. */
static void on_subscriber_info(struct map_dialogue *d, const struct map_outcome *outcome)
{
	const struct interrogation *state = MAP_STATE(d, struct interrogation);
	struct map_dialogue *gsm_scf = map_resume(state->gsm_scf);

	if (!gsm_scf)
		return;
	map_respond(gsm_scf, outcome->kind == MAP_SUCCEEDED ? &outcome->result.subscriber_info
	                                                    : &state->fallback);
	map_flush(gsm_scf);
}

void any_time_interrogation(struct map_dialogue *d, struct subscriber *s,
                            const union map_argument *argument)
{
	struct map_enquiry enquiry = argument->enquiry;
	enum domain domain = enquiry.domain.value == DOMAIN_PS ? DOMAIN_PS : DOMAIN_CS;
	struct hlr *hlr = hlr_of(d);
	struct map_subscriber_info known = what_we_know(hlr, s, &enquiry, domain);
	digits_t node = hlr_serving_node(hlr, s, domain)->number;
	struct map_dialogue *to_node = NULL;

	if (node && !is_purged(s, domain))
		to_node = open_to_node(hlr, MAP_AC_SUBSCRIBER_INFO_ENQUIRY, 3, node,
		                       (enum node_kind)domain, s->imsi);
	if (!to_node) {
		map_respond(d, &known);
		return;
	}
	enquiry.imsi = s->imsi;
	enquiry.lmsi = lmsi_in(s, domain);
	map_request_first(to_node, MAP_PROVIDE_SUBSCRIBER_INFO, &enquiry, on_subscriber_info);
	*MAP_STATE(to_node, struct interrogation) =
		(struct interrogation){ .gsm_scf = map_hold(d), .fallback = known };
	map_flush(to_node);
}
