/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What mobiles dial, and what the gsmSCF asks about them. */
#include <string.h>

#include "subscriber/supplementary.h"
#include "world.h"

int world_dial(struct world *w, struct mobile *m, const struct dialled *dialled)
{
	if (world_await(w, m))
		return -1;
	if (!m->in[DOMAIN_CS].at)
		return fail(w->error, "IMSI %s is at no VLR", DIGITS(m->imsi));
	if ((dialled->operation != MAP_PROCESS_UNSTRUCTURED_SS_REQUEST &&
	     world_save_settings(w, m)) ||
	    world_start_work(w, m, false))
		return -1;
	serving_dial(m->in[DOMAIN_CS].at, m, m->imsi, dialled);
	return 0;
}

const char *world_show(struct serving_node *node, digits_t imsi, const char *text)
{
	((struct world *)node->context)->events.texts_shown++;
	return "1";
}

/* The audit follows only the plain cases. */
static void note_forwarding(struct mobile *m, const struct dialled *dialled)
{
	const struct map_ss_request *ss = &dialled->ss;
	uint8_t code = ss->code.bytes[0];

	if (dialled->operation == MAP_PROCESS_UNSTRUCTURED_SS_REQUEST ||
	    dialled->operation == MAP_INTERROGATE_SS ||
	    (code != SS_CFB && code != SS_ALL_FORWARDING &&
	     code != SS_ALL_CONDITIONAL_FORWARDING) ||
	    !(groups_of_code(&ss->basic_service) & BIT(GROUP_SPEECH)))
		return;
	m->knows_forwarding = dialled->operation != MAP_ACTIVATE_SS && !ss->forwarded_to.indicator;
	m->forwarded_to = ss->forwarded_to.number;
}

void world_dialled(struct serving_node *node, void *mobile, const struct dialled *dialled,
                   const struct map_outcome *outcome)
{
	struct world *w = node->context;

	w->events.codes_accepted += outcome->kind == MAP_SUCCEEDED;
	w->events.codes_refused += outcome->kind == MAP_USER_ERROR;
	w->events.unanswered += outcome->kind > MAP_USER_ERROR;
	if (outcome->kind == MAP_SUCCEEDED)
		note_forwarding(mobile, dialled);
	world_finish_work(w, mobile);
}

int world_notify(struct world *w, struct mobile *m)
{
	if (world_start_work(w, m, false))
		return -1;
	gsm_scf_notify(&w->gsm_scf, m, m->imsi);
	return 0;
}

int world_locate(struct world *w, struct mobile *m)
{
	if (world_start_work(w, m, false))
		return -1;
	gsm_scf_locate(&w->gsm_scf, m, m->msisdn);
	return 0;
}

/* A VLR that does not have the subscriber names none. */
static bool names_another_vlr(const struct mobile *m, const struct map_subscriber_info *info)
{
	const struct serving_node *vlr = m->in[DOMAIN_CS].registered;
	struct map_subscriber_info right;

	if (!vlr || !info->contents.len)
		return false;
	right = map_subscriber_info_of(
		&(struct map_known_info){ .vlr = vlr->config.number, .msc = vlr->config.msc });
	return right.contents.len != info->contents.len ||
	       memcmp(right.contents.bytes, info->contents.bytes, right.contents.len) != 0;
}

void world_enquired(struct gsm_scf *g, void *mobile, enum map_operation operation,
                    const struct map_outcome *outcome)
{
	struct world *w = container_of(g, struct world, gsm_scf);

	w->events.enquiries_refused += outcome->kind == MAP_USER_ERROR;
	w->events.unanswered += outcome->kind > MAP_USER_ERROR;
	if (outcome->kind == MAP_SUCCEEDED && operation == MAP_ANY_TIME_INTERROGATION) {
		w->events.located++;
		w->events.wrong_locations +=
			names_another_vlr(mobile, &outcome->result.subscriber_info);
	}
	world_finish_work(w, mobile);
}
