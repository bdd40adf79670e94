/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <stdlib.h>

#include "hlr/subscriber.h"
#include "util/problem.h"

struct invocation {
	struct hlr *hlr;
	struct map_dialogue *dialogue;
	const struct hlr_operation *operation;
	const union map_argument *argument;
	struct subscriber *subscriber; /* NULL if unknown */
};

/* 0 if the operation has no such number, or the request has left it out. */
static digits_t number_at(const struct invocation *in, struct argument_number where)
{
	digits_t number = 0;

	if (where.exists)
		memcpy(&number, (const uint8_t *)in->argument + where.offset, sizeof(number));
	return number;
}

/* TS 29.002 7.3.1: a VLR gives the IMSI, and not every one marks it so. A gsmSCF may give either.
 */
static struct subscriber *find_by_reference(const struct subscribers *all,
                                            const struct map_address *reference)
{
	struct subscriber *s = NULL;

	if (!reference->number || reference->more[0])
		return NULL;
	if ((reference->indicator & 0x0f) != (MAP_INTERNATIONAL_IMSI & 0x0f))
		s = subscribers_find_msisdn(all, reference->number);
	return s ? s : subscribers_find(all, reference->number);
}

static struct subscriber *find_subscriber(const struct invocation *in)
{
	const struct hlr_operation *operation = in->operation;
	const struct subscribers *all = &in->hlr->subscribers;
	struct subscriber *s;

	if (operation->by_reference)
		s = find_by_reference(all, &in->dialogue->references.destination);
	else if (number_at(in, operation->msisdn))
		s = subscribers_find_msisdn(all, number_at(in, operation->msisdn));
	else
		s = subscribers_find(all, number_at(in, operation->imsi));
	if (operation->serves_suspended || operation->asker == ASKER_UPDATING_NODE)
		return s;
	return unless_suspended(s);
}

/* unexpectedDataValue is the one error that every operation allows. */
static enum map_error_code not_admitted(const struct invocation *in)
{
	PROBLEM(hlr_not_admitted, DHLR, "refusing %s from %s: it is not admitted for that",
	        in->dialogue->performing->name, PARTY(&in->dialogue->tcap.remote));
	return in->operation->refusal ? in->operation->refusal : MAP_UNEXPECTED_DATA_VALUE;
}

static enum map_error_code check_any_admitted(const struct invocation *in)
{
	const struct hlr_operation *operation = in->operation;
	digits_t title = calling_title(in->dialogue);
	digits_t named[] = { number_at(in, operation->vlr), number_at(in, operation->sgsn),
		             number_at(in, operation->gateway) };
	bool names_any = false;

	for (size_t i = 0; i < ARRAY_SIZE(named); i++) {
		if (named[i] && !admission_check_sender(in->hlr, title, named[i], operation->role))
			return not_admitted(in);
		names_any |= named[i] != 0;
	}
	if (!names_any && !admission_check_sender(in->hlr, title, 0, operation->role))
		return not_admitted(in);
	return MAP_NO_ERROR;
}

/* A VLR may send from the title of the MSC that it has registered the subscriber with. */
static bool comes_from(const struct invocation *in, digits_t number, enum domain domain)
{
	struct admission_entry node = admission_get(in->hlr, number);
	digits_t msc = 0;

	if (domain == DOMAIN_CS && in->subscriber) {
		const struct node_record *vlr = hlr_serving_node(in->hlr, in->subscriber, domain);

		if (vlr->number == number)
			msc = vlr->msc;
	}
	return !admission_check_claim(in->hlr, calling_title(in->dialogue), &node, msc);
}

static enum map_error_code check_named_node(const struct invocation *in)
{
	digits_t vlr = number_at(in, in->operation->vlr);
	digits_t sgsn = number_at(in, in->operation->sgsn);

	if (!vlr && !sgsn)
		return MAP_DATA_MISSING;
	if (vlr && !comes_from(in, vlr, DOMAIN_CS))
		return not_admitted(in);
	if (sgsn && !comes_from(in, sgsn, DOMAIN_PS))
		return not_admitted(in);
	return MAP_NO_ERROR;
}

static enum map_error_code check_serving_vlr(const struct invocation *in)
{
	enum map_error_code error = check_any_admitted(in);
	digits_t vlr;

	if (error || !in->subscriber)
		return error;
	vlr = hlr_serving_node(in->hlr, in->subscriber, DOMAIN_CS)->number;
	if (!vlr)
		return MAP_UNEXPECTED_DATA_VALUE;
	return comes_from(in, vlr, DOMAIN_CS) ? MAP_NO_ERROR : not_admitted(in);
}

/* With no title to go by, the origination reference names the node. */
static enum map_error_code check_serving_vlr_itself(const struct invocation *in)
{
	enum map_error_code error = check_serving_vlr(in);
	digits_t sender = calling_title(in->dialogue);
	const struct node_record *vlr;

	if (error || !in->subscriber)
		return error;
	vlr = hlr_serving_node(in->hlr, in->subscriber, DOMAIN_CS);
	if (sender && sender == admission_get(in->hlr, vlr->number).title)
		return MAP_NO_ERROR;
	if (!sender || in->hlr->config->title_check == TITLE_CHECK_OFF)
		sender = in->dialogue->references.origination.number;
	return sender == vlr->number || sender == vlr->msc ? MAP_NO_ERROR : not_admitted(in);
}

static enum map_error_code check_asker(const struct invocation *in)
{
	if (in->operation->role == MAY_NOT_ASK)
		return not_admitted(in);
	switch (in->operation->asker) {
	case ASKER_ANY_ADMITTED:
		return check_any_admitted(in);
	case ASKER_NAMED_NODE:
		return check_named_node(in);
	case ASKER_SERVING_VLR:
		return check_serving_vlr(in);
	case ASKER_SERVING_VLR_ITSELF:
		return check_serving_vlr_itself(in);
	case ASKER_UPDATING_NODE:
		return MAP_NO_ERROR;
	case ASKER_NOBODY:
		break;
	}
	return not_admitted(in);
}

static enum map_error_code error_for_unknown(const struct invocation *in)
{
	if (!in->operation->by_reference)
		return MAP_UNKNOWN_SUBSCRIBER;
	return in->dialogue->references.destination.number ? MAP_UNEXPECTED_DATA_VALUE
	                                                   : MAP_DATA_MISSING;
}

/* The sender is checked first, so that a foreign one does not learn which subscribers exist. */
static void on_invoke(struct map_dialogue *d, const union map_argument *argument)
{
	struct hlr *hlr = hlr_of(d);
	struct invocation in = {
		.hlr = hlr,
		.dialogue = d,
		.operation = &hlr->procedures->operations[d->service - hlr->map.services],
		.argument = argument,
	};
	enum map_error_code error;

	admission_note_heard(hlr, calling_title(d));
	in.subscriber = find_subscriber(&in);
	error = check_asker(&in);
	if (!error && !in.subscriber && in.operation->asker != ASKER_UPDATING_NODE)
		error = error_for_unknown(&in);
	if (error)
		map_refuse(d, error);
	else
		in.operation->handler(d, in.subscriber, argument);
}

void dispatch_init(struct hlr *hlr)
{
	size_t count = hlr->procedures->operation_count;
	struct map_service *services = zalloc(count * sizeof(*services));

	for (size_t i = 0; i < count; i++) {
		const struct hlr_operation *operation = &hlr->procedures->operations[i];
		const struct map_operation_type *codec = map_operation_type(operation->code);

		/* A row needs a codec, and a way to its subscriber. */
		OSMO_ASSERT(codec);
		OSMO_ASSERT(operation->imsi.exists || operation->msisdn.exists ||
		            operation->by_reference);
		services[i] = (struct map_service){ .context = operation->context,
			                            .min_version = operation->min_version,
			                            .max_version = operation->max_version,
			                            .operation = operation->code,
			                            .indication = on_invoke };
	}
	hlr->map.services = services;
	hlr->map.service_count = count;
}

void dispatch_destroy(struct hlr *hlr)
{
	free((void *)hlr->map.services);
}
