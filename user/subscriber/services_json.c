/* SPDX-License-Identifier: GPL-2.0-or-later */
/* docs/services.md lists the keys. */
#include "subscriber/services_json.h"

#include <ctype.h>
#include <stdlib.h>

#include "subscriber/input.h"
#include "subscriber/state.h"

enum kind {
	CHOICE, /* its place among the names */
	SET,    /* a bit for each name */
	INTEGER,
	BOOLEAN,
	FORWARDING, /* a number, one for each of some groups, or false */
	POLICY,
	CONTEXTS,
	BARRING, /* a set, or one for each of some groups */
	GROUPS,  /* true, false, or a list of them */
	PASSWORD,
	CAMEL,
	CHARGING,
};

struct key {
	const char *name;
	size_t offset;
	enum kind kind;
	const char *const *names;
	int least, most;
};

#define KEY(member, its_kind, ...)                                          \
	[SERVICE_##member] = { .name = #member,                             \
		               .offset = offsetof(struct services, member), \
		               .kind = its_kind,                            \
		               __VA_ARGS__ }

static const struct key keys[SERVICE_FIELD_COUNT] = {
	KEY(access, CHOICE, .names = NAMES("cs", "ps", "cs+ps", ), .least = 1),
	KEY(roaming_policy, POLICY),
	KEY(category, INTEGER, .most = UINT8_MAX),
	KEY(teleservices, SET, .names = NAMES(TELESERVICES(SERVICE_NAME))),
	KEY(bearer_services, SET, .names = NAMES(BEARER_SERVICES(SERVICE_NAME))),
	KEY(operator_barring, SET, .names = NAMES(OPERATOR_BARRINGS(SERVICE_NAME))),
	KEY(call_barring, BARRING, .names = NAMES(CALL_BARRINGS(SERVICE_NAME))),
	KEY(clir, CHOICE,
	    .names = NAMES("off", "permanent", "restricted-by-default", "allowed-by-default", )),
	KEY(clip, BOOLEAN),
	KEY(call_waiting, GROUPS, .names = NAMES(CALL_GROUPS(SERVICE_NAME))),
	KEY(call_hold, BOOLEAN),
	KEY(no_reply_time, INTEGER, .least = 5, .most = 30),
	KEY(forward_unconditional, FORWARDING, .names = NAMES(CALL_GROUPS(SERVICE_NAME))),
	KEY(forward_busy, FORWARDING, .names = NAMES(CALL_GROUPS(SERVICE_NAME))),
	KEY(forward_no_reply, FORWARDING, .names = NAMES(CALL_GROUPS(SERVICE_NAME))),
	KEY(forward_not_reachable, FORWARDING, .names = NAMES(CALL_GROUPS(SERVICE_NAME))),
	KEY(pdp_contexts, CONTEXTS),
	KEY(subscriber_control, SET, .names = NAMES(CONTROLS(SERVICE_NAME))),
	KEY(barring_password, PASSWORD),
	KEY(wrong_passwords, INTEGER, .most = WRONG_PASSWORDS_MAX + 1),
	KEY(multiparty, BOOLEAN),
	KEY(call_transfer, BOOLEAN),
	KEY(colp, BOOLEAN),
	KEY(camel, CAMEL),
	KEY(charging_characteristics, CHARGING),
	KEY(access_restriction, SET, .names = NAMES(RADIO_ACCESSES(SERVICE_NAME))),
};

static const char *const *const group_names = NAMES(SERVICE_GROUPS(SERVICE_NAME));

static int read_set(const struct key *key, json_t *value, service_set *out, struct error *error)
{
	if (!json_is_array(value))
		return fail(error, "must be a list");
	*out = 0;
	for (size_t i = 0; i < json_array_size(value); i++) {
		int bit =
			input_name(key->names, json_string_value(json_array_get(value, i)), error);

		if (bit < 0)
			return -1;
		*out |= BIT(bit);
	}
	return 0;
}

/* A number, or an object with the number and whether it is active. */
static int read_forwarded_to(json_t *value, group_set groups, struct forwarding *out,
                             struct error *error)
{
	json_t *number = json_is_object(value) ? json_object_get(value, "number") : value;
	json_t *active = json_object_get(value, "active");
	digits_t to;

	if (json_is_object(value) && input_check_keys(value, NAMES("number", "active", ), error))
		return -1;
	if (active && !json_is_boolean(active))
		return fail(error, "active must be true or false");
	if (input_number("number", json_string_value(number), &to, error))
		return -1;
	for (int group = 0; group < CALL_GROUP_COUNT; group++)
		if (groups & BIT(group))
			out->to[group] = to;
	if (json_is_false(active))
		out->inactive |= groups;
	return 0;
}

static int read_forwarding(const struct key *key, json_t *value, struct forwarding *out,
                           struct error *error)
{
	const char *name;
	json_t *to;

	*out = (struct forwarding){ 0 };
	if (json_is_false(value))
		return 0;
	if (!json_is_object(value) || json_object_get(value, "number"))
		return read_forwarded_to(value, ALL_CALL_GROUPS, out, error);
	json_object_foreach(value, name, to) {
		int group = input_name(key->names, name, error);

		if (group < 0)
			return -1;
		if (read_forwarded_to(to, BIT(group), out, error))
			return fail(error, "%s: %s", name, error->text);
	}
	return 0;
}

static int add_barrings(const struct key *key, json_t *list, group_set groups,
                        struct call_barring *out, struct error *error)
{
	service_set set = 0;

	if (read_set(key, list, &set, error))
		return -1;
	for (int barring = 0; barring < CALL_BARRING_COUNT; barring++)
		if (set & BIT(barring))
			out->groups[barring] |= groups;
	return 0;
}

static int read_barring(const struct key *key, json_t *value, struct call_barring *out,
                        struct error *error)
{
	const char *name;
	json_t *list;

	*out = (struct call_barring){ 0 };
	if (!json_is_object(value))
		return add_barrings(key, value, ALL_GROUPS, out, error);
	json_object_foreach(value, name, list) {
		int group = input_name(group_names, name, error);

		if (group < 0)
			return -1;
		if (add_barrings(key, list, BIT(group), out, error))
			return fail(error, "%s: %s", name, error->text);
	}
	return 0;
}

static int read_groups(const struct key *key, json_t *value, group_set *out, struct error *error)
{
	service_set set = json_is_true(value) ? ALL_CALL_GROUPS : 0;

	if (!json_is_boolean(value) && !json_is_array(value))
		return fail(error, "must be true or false, or a list of groups");
	if (json_is_array(value) && read_set(key, value, &set, error))
		return -1;
	*out = set;
	return 0;
}

static int read_password(const char *text, uint16_t *out, struct error *error)
{
	if (!text || strlen(text) != MAP_PASSWORD_LEN ||
	    strspn(text, "0123456789") < MAP_PASSWORD_LEN)
		return fail(error, "must be a string of 4 digits");
	*out = strtoul(text, NULL, 10);
	return 0;
}

static int read_value(struct policy *const policies[], const struct key *key, json_t *value,
                      void *out, struct error *error)
{
	const char *text = json_string_value(value);
	json_int_t number = json_integer_value(value);

	switch (key->kind) {
	case CHOICE:
		number = input_name(key->names, text, error);
		*(uint8_t *)out = number + key->least;
		return number < 0 ? -1 : 0;
	case SET:
		return read_set(key, value, out, error);
	case INTEGER:
		*(uint8_t *)out = number;
		if (!json_is_integer(value) || number < key->least || number > key->most)
			return fail(error, "must be %d to %d", key->least, key->most);
		return 0;
	case BOOLEAN:
		*(bool *)out = json_is_true(value);
		if (!json_is_boolean(value))
			return fail(error, "must be true or false");
		return 0;
	case FORWARDING:
		return read_forwarding(key, value, out, error);
	case POLICY:
		number = policy_find(policies, text ? text : "", error);
		*(uint8_t *)out = number;
		return number < 0 ? -1 : 0;
	case BARRING:
		return read_barring(key, value, out, error);
	case GROUPS:
		return read_groups(key, value, out, error);
	case PASSWORD:
		return read_password(text, out, error);
	case CAMEL:
		return input_camel(value, out, error);
	case CHARGING:
		return input_charging(value, out, error);
	default:
		return input_pdp_contexts(value, out, error);
	}
}

static int apply(struct policy *const policies[], struct services *out, const char *name,
                 json_t *value, struct error *error)
{
	for (int field = 0; field < SERVICE_FIELD_COUNT; field++) {
		if (strcmp(keys[field].name, name) != 0)
			continue;
		out->given &= ~BIT(field);
		if (json_is_null(value))
			return 0;
		out->given |= BIT(field);
		if (read_value(policies, &keys[field], value, (uint8_t *)out + keys[field].offset,
		               error))
			return fail(error, "%s: %s", name, error->text);
		return 0;
	}
	return fail(error, "there is no service named '%.40s'", name);
}

struct services *input_services(struct policy *const policies[], const struct services *base,
                                json_t *patch, struct error *error)
{
	struct pdp_context contexts[MAP_PDP_CONTEXTS_MAX];
	struct services out = base ? *base : (struct services){ 0 };
	const char *name;
	json_t *value;

	if (!json_is_object(patch)) {
		fail(error, "the services must be a JSON object");
		return NULL;
	}
	if (json_object_get(patch, keys[SERVICE_pdp_contexts].name))
		out.pdp_contexts = (struct pdp_list){ .items = contexts };
	/* TS 23.011 3.1: a new password from the operator ends the block. */
	if (json_object_get(patch, keys[SERVICE_barring_password].name))
		out.given &= ~BIT(SERVICE_wrong_passwords);
	json_object_foreach(patch, name, value) {
		if (apply(policies, &out, name, value, error))
			return NULL;
	}
	/* What is not given is zero. */
	out = services_merge(&(struct services){ 0 }, &out);
	return services_copy(&out);
}

static json_t *set_json(const struct key *key, service_set set)
{
	json_t *list = json_array();

	for (size_t i = 0; key->names[i]; i++)
		if (set & BIT(i))
			json_array_append_new(list, json_string(key->names[i]));
	return list;
}

static json_t *forwarded_to_json(const struct forwarding *f, enum call_group group)
{
	if (f->inactive & BIT(group))
		return json_pack("{so sb}", "number", json_digits(f->to[group]), "active", false);
	return json_digits(f->to[group]);
}

static json_t *forwarding_json(const struct key *key, const struct forwarding *f)
{
	json_t *groups;

	if (forwarding_uniform(f))
		return f->to[0] ? forwarded_to_json(f, 0) : json_false();
	groups = json_object();
	for (int group = 0; group < CALL_GROUP_COUNT; group++)
		if (f->to[group])
			json_object_set_new(groups, key->names[group], forwarded_to_json(f, group));
	return groups;
}

static json_t *barring_json(const struct key *key, const struct call_barring *b)
{
	service_set sets[GROUP_COUNT] = { 0 };
	json_t *groups;

	for (int group = 0; group < GROUP_COUNT; group++)
		for (int barring = 0; barring < CALL_BARRING_COUNT; barring++)
			if (b->groups[barring] & BIT(group))
				sets[group] |= BIT(barring);
	if (!memcmp(sets, sets + 1, sizeof(sets) - sizeof(*sets)))
		return set_json(key, sets[0]);
	groups = json_object();
	for (int group = 0; group < GROUP_COUNT; group++)
		if (sets[group])
			json_object_set_new(groups, group_names[group], set_json(key, sets[group]));
	return groups;
}

static json_t *value_json(struct policy *const policies[], const struct key *key, const void *value)
{
	uint8_t small = *(const uint8_t *)value;

	switch (key->kind) {
	case CHOICE:
		return json_string(key->names[small - key->least]);
	case INTEGER:
		return json_integer(small);
	case BOOLEAN:
		return json_boolean(small);
	case FORWARDING:
		return forwarding_json(key, value);
	case POLICY:
		return json_string(policy_name(policies, small));
	case SET:
		return set_json(key, *(const service_set *)value);
	case BARRING:
		return barring_json(key, value);
	case GROUPS:
		return small && small != ALL_CALL_GROUPS ? set_json(key, small)
		                                         : json_boolean(small);
	case PASSWORD:
		return json_sprintf("%04u", *(const uint16_t *)value);
	case CAMEL:
		return camel_json(value);
	case CHARGING:
		return charging_json(*(const struct charging *)value);
	default:
		return pdp_contexts_json(value);
	}
}

json_t *services_json(struct policy *const policies[], const struct services *services)
{
	json_t *json = json_object();

	for (int field = 0; services && field < SERVICE_FIELD_COUNT; field++)
		if (services->given & BIT(field))
			json_object_set_new(
				json, keys[field].name,
				value_json(policies, &keys[field],
			                   (const uint8_t *)services + keys[field].offset));
	return json;
}

void services_json_trim(struct policy *const policies[], json_t *profile)
{
	json_t *built_in = services_json(policies, &services_built_in);

	for (int field = SERVICE_FIRST_ADDED; field < SERVICE_FIELD_COUNT; field++)
		if (json_equal(json_object_get(profile, keys[field].name),
		               json_object_get(built_in, keys[field].name)))
			json_object_del(profile, keys[field].name);
	json_decref(built_in);
}
