/* SPDX-License-Identifier: GPL-2.0-or-later */
/* USSD between a phone and a gsmSCF: TS 23.090 and TS 29.002 22.9 to 22.11. A session is two
 * dialogues, and what comes on one goes out on the other. */
#include "hlr/procedures/operations.h"
#include "hlr/subscriber.h"
#include "map/ussd_text.h"
#include "util/problem.h"

/* So much of max-dialogues may be USSD's, whose dialogues last as long as people read. */
#define SHARE_OF_DIALOGUES 4
/* Of requests and notifications in one session. */
#define STEPS_MAX 100

/* In each of the two. */
struct leg {
	struct map_handle other;
	bool to_gsm_scf;
	uint8_t steps;
};

static struct map_dialogue *other_of(struct map_dialogue *d)
{
	return map_if_open(MAP_STATE(d, struct leg)->other);
}

static void refuse(struct map_dialogue *d, enum map_error_code code, const char *why)
{
	PROBLEM(hlr_ussd_refused, DHLR, "refusing USSD from %s: %s", PARTY(&d->tcap.remote), why);
	d->stays_open = false;
	map_refuse(d, code);
}

/* The result of the phone's own request is the end of the session, and so is a peer's End. */
static void on_answer(struct map_dialogue *d, const struct map_outcome *outcome)
{
	struct map_dialogue *asker = other_of(d);
	bool has_text = outcome->kind == MAP_SUCCEEDED && outcome->result.ussd.string.len;

	if (!asker || !asker->performing)
		return;
	if (asker->performing->code == MAP_PROCESS_UNSTRUCTURED_SS_REQUEST ||
	    d->tcap.state == TCAP_CLOSED) {
		asker->stays_open = d->stays_open = false;
		asker->requested = NULL;
	}
	if (outcome->kind == MAP_SUCCEEDED)
		map_respond(asker,
		            has_text && asker->performing->result ? &outcome->result.ussd : NULL);
	else if (outcome->kind == MAP_USER_ERROR)
		map_respond_error(asker, outcome->error);
	else
		map_refuse(asker, MAP_SYSTEM_FAILURE);
	tcap_restart_timer(&asker->tcap);
	map_flush(asker);
}

static void on_close(struct map_dialogue *d, bool in_order)
{
	struct map_dialogue *other = other_of(d);

	if (other && in_order)
		tcap_end(&other->tcap);
	else if (other)
		tcap_abort(&other->tcap);
}

static void pass_on(struct map_dialogue *from, struct map_dialogue *to, const struct map_ussd *ussd)
{
	map_request(to, from->performing->code, ussd, on_answer);
	tcap_restart_timer(&from->tcap);
	map_flush(to);
}

/* Only the gsmSCF has more to ask, and one thing at a time. */
static void on_further_invoke(struct map_dialogue *d, const union map_argument *argument)
{
	struct map_dialogue *vlr = other_of(d);
	struct leg *leg = MAP_STATE(d, struct leg);
	struct map_ussd ussd;

	if (!leg->to_gsm_scf || !argument ||
	    d->performing->code == MAP_PROCESS_UNSTRUCTURED_SS_REQUEST) {
		map_refuse(d, MAP_UNEXPECTED_DATA_VALUE);
	} else if (!vlr || vlr->requested || ++leg->steps > STEPS_MAX) {
		refuse(d, MAP_SYSTEM_FAILURE, "the session has ended, or has had too many steps");
		d->requested = NULL;
		on_close(d, false);
	} else {
		ussd = argument->ussd;
		ussd.msisdn = 0;
		pass_on(d, vlr, &ussd);
	}
}

static void join(struct map_dialogue *d, struct map_dialogue *other, bool to_gsm_scf)
{
	*MAP_STATE(d, struct leg) =
		(struct leg){ .other = map_hold(other), .to_gsm_scf = to_gsm_scf };
	d->stays_open = true;
	d->on_invoke = on_further_invoke;
	d->on_close = on_close;
	tcap_be_patient(&d->tcap);
}

static bool has_room(struct map_dialogue *d)
{
	const struct tcap *tcap = d->tcap.tcap;

	if (tcap->patient_count + 2 <= MAX(tcap->capacity / SHARE_OF_DIALOGUES, 2U) &&
	    tcap->open_count < tcap->capacity)
		return true;
	refuse(d, MAP_SYSTEM_FAILURE, "it has its quarter of max-dialogues open");
	return false;
}

/* TS 29.002 7.3.1: the MAP-OPEN names the subscriber, and us. */
static void start_session(struct map_dialogue *d, struct map_dialogue *onward, digits_t imsi,
                          const struct map_ussd *ussd)
{
	bool from_phone = d->performing->code == MAP_PROCESS_UNSTRUCTURED_SS_REQUEST;
	const struct map_references references = {
		.destination = { .number = imsi, .indicator = MAP_INTERNATIONAL_IMSI },
		.origination.number = hlr_of(d)->config->identity.number,
	};

	map_set_references(onward, &references);
	join(d, onward, !from_phone);
	join(onward, d, from_phone);
	pass_on(d, onward, ussd);
}

/* TS 22.090 4.1.2: the digits behind up to three stars and hashes. 0 for any other string. */
static digits_t service_code(const char *text)
{
	size_t start = strspn(text, "*#"), len = strspn(text + start, "0123456789");
	char code[DIGITS_MAX + 1] = "";

	if (start <= 3 && len <= DIGITS_MAX && strchr("*#", text[start + len]))
		memcpy(code, text + start, len);
	return digits_parse(code);
}

static digits_t gsm_scf_for(const struct ussd_config *config, digits_t code)
{
	digits_t gsm_scf = 0;

	for (size_t i = 0; i < config->route_count; i++) {
		if (config->routes[i].code == code)
			return config->routes[i].gsm_scf;
		if (!config->routes[i].code)
			gsm_scf = config->routes[i].gsm_scf;
	}
	return gsm_scf;
}

static void tell_own_number(struct map_dialogue *d, digits_t msisdn)
{
	char text[64] = "You have no number";
	struct map_ussd answer;

	if (msisdn)
		snprintf(text, sizeof(text), "Your number is +%s", DIGITS(msisdn));
	answer = ussd_of_text(text);
	map_respond(d, &answer);
}

static void relay_to_gsm_scf(struct map_dialogue *d, const struct subscriber *s, digits_t gsm_scf,
                             struct map_ussd ussd)
{
	struct hlr *hlr = hlr_of(d);
	struct sccp_address to = sccp_address_make(SCCP_PLAN_E164, gsm_scf, SSN_GSM_SCF);
	struct route route = { .sls = d->tcap.route.sls };

	ussd.msisdn = subscription_of(s)->msisdn;
	if (!hlr->link->ops->reachable(hlr->link, gsm_scf, 0))
		refuse(d, MAP_SYSTEM_FAILURE, "there is no way to its gsmSCF");
	else if (has_room(d))
		start_session(d, map_open(&hlr->map, d->context, d->version, &to, &route), s->imsi,
		              &ussd);
}

/* The string may hold a voucher or a PIN, so it is never logged. */
void ussd_from_phone(struct map_dialogue *d, struct subscriber *s,
                     const union map_argument *argument)
{
	const struct ussd_config *config = &hlr_of(d)->config->ussd;
	struct ussd_text string;
	bool is_readable = ussd_read_text(&argument->ussd, &string);
	digits_t gsm_scf = gsm_scf_for(config, service_code(string.text));

	if (!is_readable)
		refuse(d, MAP_UNKNOWN_ALPHABET, "we cannot read its alphabet");
	else if (*config->own_number && !strcmp(string.text, config->own_number))
		tell_own_number(d, subscription_of(s)->msisdn);
	else if (hlr_services(hlr_of(d), subscription_of(s)).operator_barring & BIT(ODB_SS_ACCESS))
		map_respond_error(d, MAP_ERROR(MAP_CALL_BARRED, MAP_OPERATOR_BARRING));
	else if (!gsm_scf)
		refuse(d, MAP_UNEXPECTED_DATA_VALUE, "no 'ussd route' has its service code");
	else
		relay_to_gsm_scf(d, s, gsm_scf, argument->ussd);
}

void ussd_from_network(struct map_dialogue *d, struct subscriber *s,
                       const union map_argument *argument)
{
	struct hlr *hlr = hlr_of(d);
	digits_t vlr = hlr_serving_node(hlr, s, DOMAIN_CS)->number;
	struct map_ussd ussd = argument->ussd;

	ussd.msisdn = 0;
	if (!vlr || is_purged(s, DOMAIN_CS))
		map_refuse(d, MAP_ABSENT_SUBSCRIBER);
	else if (has_room(d))
		start_session(d, open_to_node(hlr, d->context, d->version, vlr, NODE_VLR, s->imsi),
		              s->imsi, &ussd);
}
