/* SPDX-License-Identifier: GPL-2.0-or-later */
/* docs/provisioning.md lists the keys. */
#include "subscriber/services_json.h"

#include <ctype.h>
#include <stdlib.h>

#include "subscriber/input.h"
#include "subscriber/state.h"

#define NAMES(...) ((const char *const[]){ __VA_ARGS__ NULL })
#define APN_LABEL_MAX 62

enum kind {
	CHOICE, /* its place among the names */
	SET,    /* a bit for each name */
	INTEGER,
	BOOLEAN,
	FORWARDING, /* a number, one for each of some groups, or false */
	POLICY,
	CONTEXTS,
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
	KEY(call_barring, SET, .names = NAMES(CALL_BARRINGS(SERVICE_NAME))),
	KEY(clir, CHOICE,
	    .names = NAMES("off", "permanent", "restricted-by-default", "allowed-by-default", )),
	KEY(clip, BOOLEAN),
	KEY(call_waiting, BOOLEAN),
	KEY(call_hold, BOOLEAN),
	KEY(no_reply_time, INTEGER, .least = 5, .most = 30),
	KEY(forward_unconditional, FORWARDING, .names = NAMES(CALL_GROUPS(SERVICE_NAME))),
	KEY(forward_busy, FORWARDING, .names = NAMES(CALL_GROUPS(SERVICE_NAME))),
	KEY(forward_no_reply, FORWARDING, .names = NAMES(CALL_GROUPS(SERVICE_NAME))),
	KEY(forward_not_reachable, FORWARDING, .names = NAMES(CALL_GROUPS(SERVICE_NAME))),
	KEY(pdp_contexts, CONTEXTS),
};

/* TS 24.008 10.5.6.4 */
static const char *const *const pdp_types = NAMES("ipv4", "ipv6", );
static const uint8_t pdp_type_numbers[] = { 0x21, 0x57 };

/* Returns its place, or -1. */
static int read_name(const char *const *names, const char *text, struct error *error)
{
	for (int i = 0; text && names[i]; i++)
		if (!strcmp(names[i], text))
			return i;
	fail(error, "takes");
	for (int i = 0; names[i]; i++)
		fail(error, "%s%s \"%s\"", error->text, i ? "," : "", names[i]);
	return -1;
}

static int read_set(const struct key *key, json_t *value, service_set *out, struct error *error)
{
	if (!json_is_array(value))
		return fail(error, "must be a list");
	*out = 0;
	for (size_t i = 0; i < json_array_size(value); i++) {
		int bit = read_name(key->names, json_string_value(json_array_get(value, i)), error);

		if (bit < 0)
			return -1;
		*out |= BIT(bit);
	}
	return 0;
}

/* TS 23.003 9.1: each label behind its length. */
static bool read_apn(const char *text, struct map_pdp_context *out)
{
	size_t len = strlen(text), label = 0;

	if (len > APN_LABEL_MAX)
		return false;
	out->apn.len = len + 1;
	for (size_t i = 0; i <= len; i++) {
		if (text[i] && text[i] != '.') {
			out->apn.bytes[i + 1] = text[i];
			if (!isalnum((unsigned char)text[i]) && text[i] != '-' &&
			    strcmp(text, "*") != 0)
				return false;
			continue;
		}
		if (i == label)
			return false;
		out->apn.bytes[label] = i - label;
		label = i + 1;
	}
	return true;
}

static int read_context(json_t *value, size_t index, struct map_pdp_context *out,
                        struct error *error)
{
	const char *apn, *type = pdp_types[0], *qos = NULL;
	json_error_t why;
	int number;

	*out = (struct map_pdp_context){ .id = MAP_INTEGER(index + 1),
		                         .type = services_built_in.pdp_contexts.items->type,
		                         .qos = services_built_in.pdp_contexts.items->qos };
	if (json_unpack_ex(value, &why, JSON_STRICT, "{ss s?s s?s}", "apn", &apn, "type", &type,
	                   "qos", &qos))
		return fail(error, "%s", why.text);
	number = read_name(pdp_types, type, error);
	if (number < 0)
		return fail(error, "type %s", error->text);
	out->type.bytes[1] = pdp_type_numbers[number];
	if (qos && !input_hex(qos, out->qos.bytes, out->qos.len))
		return fail(error, "qos must be 6 hex digits");
	if (!read_apn(apn, out))
		return fail(error, "apn must be * or a name of up to 62 characters");
	return 0;
}

/* out->items has room for the most. */
static int read_contexts(json_t *value, struct pdp_list *out, struct error *error)
{
	if (!json_is_array(value) || json_array_size(value) > MAP_PDP_CONTEXTS_MAX)
		return fail(error, "must be a list of up to %d", MAP_PDP_CONTEXTS_MAX);
	for (out->count = 0; out->count < json_array_size(value); out->count++)
		if (read_context(json_array_get(value, out->count), out->count,
		                 &out->items[out->count], error))
			return fail(error, "number %zu: %s", out->count + 1, error->text);
	return 0;
}

static int read_forwarding(const struct key *key, json_t *value, struct forwarding *out,
                           struct error *error)
{
	const char *name;
	json_t *number;

	*out = (struct forwarding){ 0 };
	for (int group = 0; group < CALL_GROUP_COUNT && !json_is_object(value); group++)
		if (!json_is_false(value) &&
		    input_number("number", json_string_value(value), &out->to[group], error))
			return -1;
	json_object_foreach(value, name, number) {
		int group = read_name(key->names, name, error);

		if (group < 0 ||
		    input_number(name, json_string_value(number), &out->to[group], error))
			return -1;
	}
	return 0;
}

static int read_value(struct policy *const policies[], const struct key *key, json_t *value,
                      void *out, struct error *error)
{
	const char *text = json_string_value(value);
	json_int_t number = json_integer_value(value);

	switch (key->kind) {
	case CHOICE:
		number = read_name(key->names, text, error);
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
	default:
		return read_contexts(value, out, error);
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
	struct map_pdp_context contexts[MAP_PDP_CONTEXTS_MAX];
	struct services out = base ? *base : (struct services){ 0 };
	const char *name;
	json_t *value;

	if (!json_is_object(patch)) {
		fail(error, "the services must be a JSON object");
		return NULL;
	}
	if (json_object_get(patch, keys[SERVICE_pdp_contexts].name))
		out.pdp_contexts = (struct pdp_list){ .items = contexts };
	json_object_foreach(patch, name, value) {
		if (apply(policies, &out, name, value, error))
			return NULL;
	}
	/* What is not given is zero. */
	out = services_merge(&(struct services){ 0 }, &out);
	return services_copy(&out);
}

static json_t *context_json(const struct map_pdp_context *context)
{
	char apn[sizeof(context->apn.bytes) + 1] = { 0 };

	memcpy(apn, context->apn.bytes, context->apn.len);
	for (size_t at = 0; at < context->apn.len; at += 1 + context->apn.bytes[at])
		apn[at] = '.';
	return json_pack("{ss ss so}", "apn", apn + 1, "type",
	                 pdp_types[context->type.bytes[1] != pdp_type_numbers[0]], "qos",
	                 json_hex(context->qos.bytes, context->qos.len));
}

static json_t *list_json(const struct key *key, const void *value)
{
	const struct pdp_list *contexts = value;
	json_t *list = json_array();

	for (size_t i = 0; key->kind == CONTEXTS && i < contexts->count; i++)
		json_array_append_new(list, context_json(&contexts->items[i]));
	for (size_t i = 0; key->kind == SET && key->names[i]; i++)
		if (*(const service_set *)value & BIT(i))
			json_array_append_new(list, json_string(key->names[i]));
	return list;
}

static json_t *forwarding_json(const struct key *key, const struct forwarding *f)
{
	json_t *groups;

	if (forwarding_uniform(f))
		return f->to[0] ? json_digits(f->to[0]) : json_false();
	groups = json_object();
	for (int group = 0; group < CALL_GROUP_COUNT; group++)
		if (f->to[group])
			json_object_set_new(groups, key->names[group], json_digits(f->to[group]));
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
	default:
		return list_json(key, value);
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
