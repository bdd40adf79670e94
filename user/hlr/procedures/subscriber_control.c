/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The operations with which a phone sets its supplementary services: TS 29.002 22.2 to 22.8. The
 * rules are in subscriber/control.c. Provisioning makes the change, and we answer once it is on
 * disk. */
#include <stdlib.h>

#include "hlr/procedures/operations.h"
#include "hlr/subscriber.h"
#include "subscriber/control.h"
#include "util/problem.h"

#define NO_REPLY_TIME_MIN 5
#define NO_REPLY_TIME_MAX 30

/* In the dialogue, while the passwords are asked for. */
struct asking {
	struct control control;
	digits_t imsi;
	digits_t node;
	enum map_guidance step;
	int first_new_password;
};

/* On its way through provisioning. It may outlive the dialogue, and a reload of the store. */
struct pending_change {
	struct services_request request;
	struct control control;
	struct map_error error;
	struct map_ss_info result;
	struct hlr *hlr;
	struct map_handle dialogue;
	uint64_t life; /* the HLR's */
};

/* On provisioning's thread. */
static int edit(struct services_request *request, const struct services *in_force,
                struct services *overrides, struct error *error)
{
	struct pending_change *p = container_of(request, struct pending_change, request);
	struct services now;

	p->error = control_apply(&p->control, in_force, overrides);
	now = services_merge(in_force, overrides);
	if (p->error.code)
		snprintf(request->what + strlen(request->what),
		         sizeof(request->what) - strlen(request->what), ", refused with %s",
		         map_error_name(p->error.code));
	else if (p->control.operation != MAP_REGISTER_PASSWORD)
		p->result = control_result(&p->control, &now);
	return 0;
}

static void ask_for_password(struct map_dialogue *d, enum map_guidance step);

static void answer(struct map_dialogue *d, const struct pending_change *p)
{
	struct map_password password = { .digits.len = MAP_PASSWORD_LEN };

	if (p->error.code) {
		counters.hlr_wrong_passwords +=
			p->error.code == MAP_NEGATIVE_PW_CHECK ||
			p->error.code == MAP_NUMBER_OF_PW_ATTEMPTS_VIOLATION;
		map_respond_error(d, p->error);
	} else if (p->control.operation != MAP_REGISTER_PASSWORD) {
		map_respond(d, &p->result);
	} else if (p->control.new_password < 0) {
		ask_for_password(d, MAP_ENTER_NEW_PW);
	} else {
		snprintf((char *)password.digits.bytes, sizeof(password.digits.bytes), "%04d",
		         p->control.new_password);
		map_respond(d, &password);
	}
}

static void on_done(struct services_request *request, const struct error *failure)
{
	struct pending_change *p = container_of(request, struct pending_change, request);
	struct map_dialogue *d = p->life == p->hlr->life ? map_resume(p->dialogue) : NULL;

	if (failure)
		p->error = (struct map_error){ .code = MAP_SYSTEM_FAILURE };
	if (d) {
		answer(d, p);
		map_flush(d);
	}
	free(p);
}

/* Even a wrong password goes this way, so that guesses are counted one after the other. */
static void submit(struct map_dialogue *d)
{
	const struct asking *a = MAP_STATE(d, struct asking);
	struct pending_change *p = zalloc(sizeof(*p));
	struct hlr *hlr = hlr_of(d);

	*p = (struct pending_change){
		.request = { .imsi = a->imsi, .node = a->node, .edit = edit, .done = on_done },
		.control = a->control,
		.hlr = hlr,
		.dialogue = map_hold(d),
		.life = hlr->life,
	};
	snprintf(p->request.what, sizeof(p->request.what), "%s of service %02x%s%s",
	         d->performing->name, a->control.code, a->control.forwarded_to ? " to " : "",
	         DIGITS(a->control.forwarded_to));
	if (hlr->submitter.submit && hlr->submitter.submit(hlr->submitter.context, &p->request))
		return;
	free(p);
	map_refuse(d, MAP_SYSTEM_FAILURE);
}

/* -1 unless it has four digits. */
static int password_in(const struct map_password *entered)
{
	int value = 0;

	for (size_t i = 0; i < MAP_PASSWORD_LEN; i++) {
		uint8_t digit = entered->digits.bytes[i] - '0';

		if (entered->digits.len != MAP_PASSWORD_LEN || digit > 9)
			return -1;
		value = 10 * value + digit;
	}
	return value;
}

/* TS 23.011 3.2 and 4.2 */
static void on_password(struct map_dialogue *d, const struct map_outcome *outcome)
{
	struct asking *a = MAP_STATE(d, struct asking);
	int password = password_in(&outcome->result.password);

	if (outcome->kind != MAP_SUCCEEDED) {
		map_refuse(d, MAP_SYSTEM_FAILURE);
	} else if (a->step == MAP_ENTER_PW) {
		a->control.password = password;
		submit(d);
	} else if (password < 0) {
		map_respond_error(d, MAP_ERROR(MAP_PW_REGISTRATION_FAILURE, MAP_PW_INVALID_FORMAT));
	} else if (a->step == MAP_ENTER_NEW_PW) {
		a->first_new_password = password;
		ask_for_password(d, MAP_ENTER_NEW_PW_AGAIN);
	} else if (password != a->first_new_password) {
		map_respond_error(d, MAP_ERROR(MAP_PW_REGISTRATION_FAILURE, MAP_PW_MISMATCH));
	} else {
		a->control.new_password = password;
		submit(d);
	}
}

static void ask_for_password(struct map_dialogue *d, enum map_guidance step)
{
	MAP_STATE(d, struct asking)->step = step;
	d->links_requests = d->performing->code == MAP_REGISTER_PASSWORD;
	map_request(d, MAP_GET_PASSWORD, &(struct map_password){ .guidance = MAP_INTEGER(step) },
	            on_password);
}

static bool strip_prefix(const char **text, digits_t prefix)
{
	bool has_it = prefix && !strncmp(*text, DIGITS(prefix), digits_count(prefix));

	*text += has_it ? digits_count(prefix) : 0;
	return has_it;
}

/* TS 23.082 1.1.1: a number is dialled as at home, wherever the subscriber is. 0 if it is no
 * number. */
static digits_t international_form(const struct hlr *hlr, const struct map_address *dialled)
{
	struct map_address_text whole = map_address_format(dialled);
	const char *text = whole.text;
	digits_t national;

	if (!dialled->indicator || MAP_NATURE_OF(dialled->indicator) != MAP_NATURE_UNKNOWN ||
	    strip_prefix(&text, hlr->config->international_prefix))
		return digits_parse(text);
	strip_prefix(&text, hlr->config->national_prefix);
	national = digits_parse(text);
	return national ? digits_international(hlr->map.country, national) : 0;
}

static enum map_error_code read_registration(struct control *c, const struct hlr *hlr,
                                             const struct map_ss_request *arg, digits_t msisdn)
{
	const struct map_integer *time = &arg->no_reply_time;

	if (!arg->forwarded_to.number)
		return MAP_DATA_MISSING;
	c->forwarded_to = international_form(hlr, &arg->forwarded_to);
	c->no_reply_time = time->value;
	if (!c->forwarded_to || c->forwarded_to == msisdn ||
	    (time->present && (time->value < NO_REPLY_TIME_MIN || time->value > NO_REPLY_TIME_MAX)))
		return MAP_UNEXPECTED_DATA_VALUE;
	return MAP_NO_ERROR;
}

void subscriber_control(struct map_dialogue *d, struct subscriber *s,
                        const union map_argument *argument)
{
	const struct hlr *hlr = hlr_of(d);
	struct services services = hlr_services(hlr, subscription_of(s));
	digits_t vlr = hlr_serving_node(hlr, s, DOMAIN_CS)->number;
	struct control c = { .operation = d->performing->code,
		             .code = argument->ss.code.bytes[0],
		             .basic_service = argument->ss.basic_service,
		             .new_password = -1,
		             .countries = hlr_countries(hlr, vlr) };
	struct map_error error = { 0 };
	struct map_ss_state state;

	if (c.operation == MAP_REGISTER_SS && (c.code & 0xf0) == SS_ALL_FORWARDING)
		error.code = read_registration(&c, hlr, &argument->ss, subscription_of(s)->msisdn);
	if (!error.code)
		error = control_check(&c, &services);
	*MAP_STATE(d, struct asking) =
		(struct asking){ .control = c, .imsi = s->imsi, .node = vlr };
	if (error.code) {
		map_respond_error(d, error);
	} else if (c.operation == MAP_INTERROGATE_SS) {
		state = control_interrogate(&c, &services);
		map_respond(d, &state);
	} else if (control_needs_password(&c)) {
		ask_for_password(d, MAP_ENTER_PW);
	} else {
		submit(d);
	}
}
