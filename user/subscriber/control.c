/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "subscriber/control.h"

#define INCOMING_BARRINGS (BIT(BAIC) | BIT(BIC_ROAM))
#define OUTGOING_BARRINGS (BIT(BAOC) | BIT(BOIC) | BIT(BOIC_EX_HC))
#define FORWARDINGS 4

#define ERROR(code_) ((struct map_error){ .code = (code_) })

static const uint8_t forwardings[FORWARDINGS] = { SS_CFU, SS_CFB, SS_CFNRY, SS_CFNRC };
static const enum service_field forwarding_fields[FORWARDINGS] = { SERVICE_forward_unconditional,
	                                                           SERVICE_forward_busy,
	                                                           SERVICE_forward_no_reply,
	                                                           SERVICE_forward_not_reachable };

/* A bit for each of the forwardings above that the code stands for. */
static uint8_t forwardings_of(uint8_t code)
{
	if (code == SS_ALL_FORWARDING)
		return BIT(FORWARDINGS) - 1;
	if (code == SS_ALL_CONDITIONAL_FORWARDING)
		return BIT(FORWARDINGS) - 2;
	for (int i = 0; i < FORWARDINGS; i++)
		if (forwardings[i] == code)
			return BIT(i);
	return 0;
}

static service_set barrings_of(uint8_t code)
{
	if (code == SS_ALL_BARRING)
		return INCOMING_BARRINGS | OUTGOING_BARRINGS;
	if (code == SS_ALL_OUTGOING_BARRING)
		return OUTGOING_BARRINGS;
	if (code == SS_ALL_INCOMING_BARRING)
		return INCOMING_BARRINGS;
	return ss_barring_of(code) < 0 ? 0 : BIT(ss_barring_of(code));
}

/* The groups that the request names and the service applies to, subscribed or not. */
static group_set groups_named(const struct control *c)
{
	return groups_of_code(&c->basic_service) &
	       (barrings_of(c->code) ? ALL_GROUPS : ALL_CALL_GROUPS);
}

static group_set groups_meant(const struct control *c, const struct services *s)
{
	return groups_named(c) & services_groups(s);
}

static struct map_error wrong_status(uint8_t status)
{
	return (struct map_error){ .code = MAP_SS_ERROR_STATUS, .octet = ONE_OCTET(status) };
}

static struct map_error check_groups(const struct control *c, const struct services *s)
{
	if (!(groups_of_code(&c->basic_service) & services_groups(s)))
		return ERROR(c->basic_service.bearer.len ? MAP_BEARER_SERVICE_NOT_PROVISIONED
		                                         : MAP_TELESERVICE_NOT_PROVISIONED);
	return ERROR(groups_meant(c, s) ? MAP_NO_ERROR : MAP_ILLEGAL_SS_OPERATION);
}

/* TS 22.082 1.6.88 and TS 23.015 2.1: no forwarding to where the subscriber may not call. */
static struct map_error check_number(const struct control *c, const struct services *s,
                                     uint8_t code, enum call_group group, digits_t number)
{
	struct countries countries = c->countries;
	service_set against;

	if (code == SS_CFU)
		countries.visited = countries.home;
	against = ss_barrings_against(number, countries);
	if (s->operator_barring & against)
		return MAP_ERROR(MAP_CALL_BARRED, MAP_OPERATOR_BARRING);
	return ERROR(ss_barrings_in(s, group) & (against | BIT(BAIC)) ? MAP_SS_INCOMPATIBILITY
	                                                              : MAP_NO_ERROR);
}

static struct map_error check_forwarding(const struct control *c, const struct services *s)
{
	bool switches_on = c->operation == MAP_REGISTER_SS || c->operation == MAP_ACTIVATE_SS;
	struct map_error error = { 0 };
	bool any_registered = false;

	if (!(s->subscriber_control & BIT(CONTROL_FORWARDING)))
		return wrong_status(0);
	for (int i = 0; switches_on && i < FORWARDINGS * CALL_GROUP_COUNT && !error.code; i++) {
		uint8_t code = forwardings[i / CALL_GROUP_COUNT];
		enum call_group group = i % CALL_GROUP_COUNT;
		digits_t to = c->forwarded_to ? c->forwarded_to : ss_forwarding(s, code)->to[group];

		if (!to || !(forwardings_of(c->code) & forwardings_of(code)) ||
		    !(groups_meant(c, s) & BIT(group)))
			continue;
		any_registered = true;
		error = check_number(c, s, code, group, to);
	}
	return switches_on && !any_registered ? wrong_status(SS_PROVISIONED) : error;
}

static struct map_error check_barring(const struct control *c, const struct services *s)
{
	if (c->operation == MAP_ACTIVATE_SS && ss_barring_of(c->code) < 0)
		return ERROR(MAP_ILLEGAL_SS_OPERATION);
	if (!(s->subscriber_control & BIT(CONTROL_BARRING)))
		return ERROR(MAP_SS_SUBSCRIPTION_VIOLATION);
	return ERROR(s->wrong_passwords > WRONG_PASSWORDS_MAX ? MAP_NUMBER_OF_PW_ATTEMPTS_VIOLATION
	                                                      : MAP_NO_ERROR);
}

static struct map_error check_interrogation(const struct control *c, const struct services *s)
{
	if (ss_forwarding(s, c->code) || ss_barring_of(c->code) >= 0 || c->code == SS_CW)
		return check_groups(c, s);
	if (c->code >= SS_CLIP && c->code <= SS_COLR)
		return ERROR(MAP_NO_ERROR);
	return ERROR(forwardings_of(c->code) || barrings_of(c->code) || !(c->code & 0x0f)
	                     ? MAP_ILLEGAL_SS_OPERATION
	                     : MAP_SS_NOT_AVAILABLE);
}

struct map_error control_check(const struct control *c, const struct services *s)
{
	bool switches = c->operation == MAP_ACTIVATE_SS || c->operation == MAP_DEACTIVATE_SS;
	struct map_error error;

	if (c->operation == MAP_INTERROGATE_SS)
		return check_interrogation(c, s);
	if (s->operator_barring & BIT(ODB_SS_ACCESS))
		return MAP_ERROR(MAP_CALL_BARRED, MAP_OPERATOR_BARRING);
	if (c->operation == MAP_REGISTER_PASSWORD)
		return !c->code || barrings_of(c->code) ? check_barring(c, s)
		                                        : ERROR(MAP_UNEXPECTED_DATA_VALUE);
	if (!forwardings_of(c->code) && !(switches && (barrings_of(c->code) || c->code == SS_CW)))
		return ERROR(MAP_ILLEGAL_SS_OPERATION);
	error = check_groups(c, s);
	if (error.code)
		return error;
	if (c->code == SS_CW)
		return s->subscriber_control & BIT(CONTROL_WAITING)
		               ? error
		               : wrong_status(ss_status(s, SS_CW));
	return barrings_of(c->code) ? check_barring(c, s) : check_forwarding(c, s);
}

bool control_needs_password(const struct control *c)
{
	return c->operation == MAP_REGISTER_PASSWORD || barrings_of(c->code);
}

static void change_forwarding(const struct control *c, struct forwarding *f)
{
	for (int group = 0; group < CALL_GROUP_COUNT; group++) {
		if (!(groups_named(c) & BIT(group)))
			continue;
		if (c->operation == MAP_REGISTER_SS || c->operation == MAP_ERASE_SS)
			f->to[group] = c->forwarded_to;
		f->inactive &= ~BIT(group);
		if (c->operation == MAP_DEACTIVATE_SS && f->to[group])
			f->inactive |= BIT(group);
	}
}

/* TS 23.088 6.1.2.1: a programme replaces the others of its direction. */
static void change_barring(const struct control *c, struct call_barring *b)
{
	service_set named = barrings_of(c->code), lifted = named;

	if (c->operation == MAP_ACTIVATE_SS)
		lifted = named & INCOMING_BARRINGS ? INCOMING_BARRINGS : OUTGOING_BARRINGS;
	for (int barring = 0; barring < CALL_BARRING_COUNT; barring++) {
		if (lifted & BIT(barring))
			b->groups[barring] &= ~groups_named(c);
		if ((named & BIT(barring)) && c->operation == MAP_ACTIVATE_SS)
			b->groups[barring] |= groups_named(c);
	}
}

/* Returns a bit for each field that it has set. */
static uint32_t change(const struct control *c, struct services *s)
{
	uint32_t set = 0;

	if (c->operation == MAP_REGISTER_PASSWORD) {
		if (c->new_password < 0)
			return 0;
		s->barring_password = c->new_password;
		return BIT(SERVICE_barring_password);
	}
	if (barrings_of(c->code)) {
		change_barring(c, &s->call_barring);
		return BIT(SERVICE_call_barring);
	}
	if (c->code == SS_CW) {
		s->call_waiting &= ~groups_named(c);
		s->call_waiting |= c->operation == MAP_ACTIVATE_SS ? groups_named(c) : 0;
		return BIT(SERVICE_call_waiting);
	}
	for (int i = 0; i < FORWARDINGS; i++) {
		if (!(forwardings_of(c->code) & BIT(i)))
			continue;
		change_forwarding(c, (struct forwarding *)ss_forwarding(s, forwardings[i]));
		set |= BIT(forwarding_fields[i]);
	}
	if (c->no_reply_time && (set & BIT(SERVICE_forward_no_reply))) {
		s->no_reply_time = c->no_reply_time;
		set |= BIT(SERVICE_no_reply_time);
	}
	return set;
}

struct map_error control_apply(const struct control *c, const struct services *in_force,
                               struct services *overrides)
{
	struct map_error error = control_check(c, in_force);
	struct services changed = *in_force;

	if (error.code)
		return error;
	if (control_needs_password(c) && c->password != in_force->barring_password) {
		overrides->wrong_passwords = in_force->wrong_passwords + 1;
		overrides->given |= BIT(SERVICE_wrong_passwords);
		return ERROR(overrides->wrong_passwords > WRONG_PASSWORDS_MAX
		                     ? MAP_NUMBER_OF_PW_ATTEMPTS_VIOLATION
		                     : MAP_NEGATIVE_PW_CHECK);
	}
	if (control_needs_password(c))
		overrides->given &= ~BIT(SERVICE_wrong_passwords);
	changed.given = change(c, &changed);
	*overrides = services_merge(overrides, &changed);
	return error;
}

static bool names_a_group(const struct control *c)
{
	return c->basic_service.tele.len || c->basic_service.bearer.len;
}

/* TS 23.011 2.2: the result has the request's own code, and its basic service if it had one. */
struct map_ss_info control_result(const struct control *c, const struct services *now)
{
	uint8_t status = SS_PROVISIONED | (c->operation == MAP_ACTIVATE_SS ? SS_ACTIVE : 0);
	group_set groups = groups_meant(c, now);
	struct map_ss_info info = { 0 };

	if (forwardings_of(c->code)) {
		uint8_t code = c->no_reply_time
		                       ? SS_CFNRY
		                       : forwardings[__builtin_ctz(forwardings_of(c->code))];
		struct map_forwarding_feature *feature = LIST_ADD(info.forwarding.features);
		int group = groups ? __builtin_ctz(groups) : 0;

		SET_OCTET(info.forwarding.code, c->code);
		if (!(forwardings_of(c->code) & forwardings_of(code)))
			code = c->code;
		*feature = ss_forwarding_feature(now, code, group, c->countries);
		feature->basic_service = c->basic_service;
	} else if (barrings_of(c->code)) {
		SET_OCTET(info.barring.code, c->code);
		*LIST_ADD(info.barring.features) =
			(struct map_barring_feature){ .basic_service = c->basic_service,
			                              .status = ONE_OCTET(status) };
	} else {
		SET_OCTET(info.data.code, c->code);
		SET_OCTET(info.data.status, status);
		if (names_a_group(c))
			*LIST_ADD(info.data.groups) = c->basic_service;
	}
	return info;
}

/* TS 24.082 1.6, 24.083 1.6 and 24.088 1.5: the groups in which it is on, or else its status. */
struct map_ss_state control_interrogate(const struct control *c, const struct services *s)
{
	const struct forwarding *f = ss_forwarding(s, c->code);
	int barring = ss_barring_of(c->code);
	group_set active = c->code == SS_CW ? s->call_waiting : 0;
	uint8_t status = ss_status(s, c->code);
	struct map_ss_state state = { 0 };

	if (barring >= 0)
		active = s->call_barring.groups[barring];
	for (int group = 0; group < GROUP_COUNT; group++) {
		if (!(groups_meant(c, s) & BIT(group)))
			continue;
		if (active & BIT(group))
			*LIST_ADD(state.groups) = code_of_group(group);
		if (f && f->to[group]) {
			struct map_forwarding_feature *feature = LIST_ADD(state.features);

			*feature = ss_forwarding_feature(s, c->code, group, c->countries);
			feature->basic_service = code_of_group(group);
		}
	}
	if (f || barring >= 0)
		status = s->subscriber_control & BIT(f ? CONTROL_FORWARDING : CONTROL_BARRING)
		                 ? SS_PROVISIONED
		                 : 0;
	if (c->code == SS_CLIR) {
		SET_OCTET(state.generic.status, status);
		state.generic.cli_restriction =
			(struct map_integer){ .present = s->clir, .value = s->clir - 1 };
	} else if (!state.groups.count && !state.features.count) {
		SET_OCTET(state.status, c->code == SS_CW ? status & ~SS_ACTIVE : status);
	}
	return state;
}
