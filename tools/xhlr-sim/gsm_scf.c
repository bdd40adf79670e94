/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TS 23.090 and TS 23.078 11. */
#include "gsm_scf.h"

#include <stdio.h>

#include "map/ussd_text.h"

#define GSM_SCF_OFFSET 900

struct job {
	void *subject;
	enum map_operation operation;
	digits_t msisdn;
};

static struct gsm_scf *gsm_scf_of(const struct map_dialogue *d)
{
	return container_of(map_provider_of(d), struct gsm_scf, map);
}

static void on_choice(struct map_dialogue *d, const struct map_outcome *outcome)
{
	struct map_ussd answer;
	char text[64];

	snprintf(text, sizeof(text), "The balance of +%s is 10.00",
	         DIGITS(MAP_STATE(d, struct job)->msisdn));
	answer = ussd_of_text(text);
	if (outcome->kind == MAP_SUCCEEDED)
		map_respond(d, &answer);
	else
		map_refuse(d, MAP_SYSTEM_FAILURE);
}

static void on_code(struct map_dialogue *d, const union map_argument *argument)
{
	struct map_ussd menu = ussd_of_text("1: Balance");

	MAP_STATE(d, struct job)->msisdn = argument->ussd.msisdn;
	map_request(d, MAP_UNSTRUCTURED_SS_REQUEST, &menu, on_choice);
}

static void on_outcome(struct map_dialogue *d, const struct map_outcome *outcome)
{
	const struct job *job = MAP_STATE(d, struct job);

	gsm_scf_of(d)->ended(gsm_scf_of(d), job->subject, job->operation, outcome);
}

/* NULL if too many dialogues are open, and the job has then ended. */
static struct map_dialogue *begin(struct gsm_scf *g, enum map_context context, uint8_t version,
                                  struct job job)
{
	struct map_dialogue *d =
		map_open(&g->map, context, version, &g->network->hlr, &(struct route){ 0 });

	if (d)
		*MAP_STATE(d, struct job) = job;
	else
		g->ended(g, job.subject, job.operation,
		         &(struct map_outcome){ .kind = MAP_FAILED });
	return d;
}

void gsm_scf_notify(struct gsm_scf *g, void *subject, digits_t imsi)
{
	const struct map_references references = {
		.destination = { .number = imsi, .indicator = MAP_INTERNATIONAL_IMSI },
		.origination.number = g->number,
	};
	const struct job job = { .subject = subject, .operation = MAP_UNSTRUCTURED_SS_NOTIFY };
	struct map_dialogue *d = begin(g, MAP_AC_NETWORK_UNSTRUCTURED_SS, 2, job);
	struct map_ussd text = ussd_of_text("Your balance is low");

	if (!d)
		return;
	map_set_references(d, &references);
	map_request_first(d, job.operation, &text, on_outcome);
	map_flush(d);
}

void gsm_scf_locate(struct gsm_scf *g, void *subject, digits_t msisdn)
{
	const struct map_enquiry enquiry = { .msisdn = msisdn,
		                             .gsm_scf = g->number,
		                             .location = true };
	const struct job job = { .subject = subject, .operation = MAP_ANY_TIME_INTERROGATION };
	struct map_dialogue *d = begin(g, MAP_AC_ANY_TIME_INFO_ENQUIRY, 3, job);

	if (!d)
		return;
	map_request_first(d, job.operation, &enquiry, on_outcome);
	map_flush(d);
}

void gsm_scf_init(struct gsm_scf *g)
{
	static const struct map_service services[] = {
		{ .context = MAP_AC_NETWORK_UNSTRUCTURED_SS,
		  .min_version = 2,
		  .max_version = 2,
		  .operation = MAP_PROCESS_UNSTRUCTURED_SS_REQUEST,
		  .indication = on_code },
	};
	struct network *n = g->network;

	g->number = network_number(n, GSM_SCF_OFFSET);
	g->map = (struct map_provider){ .tcap = { .network = network_sink(n),
		                                  .address = sccp_address_make(
							  SCCP_PLAN_E164, g->number, SSN_GSM_SCF),
		                                  .timeout = n->timeout,
		                                  .capacity = NETWORK_DIALOGUES_MAX,
		                                  .now = monotonic_now() },
		                        .services = services,
		                        .service_count = ARRAY_SIZE(services) };
	map_init(&g->map);
	network_add(n, (struct station){
			       .name = "gsmSCF", .numbers = { g->number }, .tcap = &g->map.tcap });
}

void gsm_scf_destroy(struct gsm_scf *g)
{
	tcap_destroy(&g->map.tcap);
}
