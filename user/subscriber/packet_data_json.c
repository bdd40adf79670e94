/* SPDX-License-Identifier: GPL-2.0-or-later */
/* docs/services.md lists the keys. */
#include <arpa/inet.h>
#include <ctype.h>

#include "subscriber/input.h"
#include "subscriber/packet_data.h"

#define APN_LABEL_MAX 62
#define PRIORITY_DEFAULT 2
#define PRIORITY_LOWEST 3
#define EVOLVED_PRIORITY_LOWEST 15
#define PEAK_CLASS_MAX 9

/* In the order of enum bit_rate. */
#define RATE_KEYS "max_kbps_up", "max_kbps_down", "guaranteed_kbps_up", "guaranteed_kbps_down"

static const char *const rate_keys[] = { RATE_KEYS };
static const char *const *const types = NAMES("ipv4", "ipv6", "ipv4v6", );
static const char *const *const classes =
	NAMES("conversational", "streaming", "interactive", "background", );
static const char *const *const keys = NAMES(
	"apn", "type", "qos", RATE_KEYS, "traffic_class", "priority", "evolved_priority",
	"ipv4_address", "ipv6_address", "vplmn_address_allowed", "charging_characteristics", );

int input_charging(json_t *json, struct charging *out, struct error *error)
{
	*out = (struct charging){ 0 };
	if (json_is_false(json))
		return 0;
	out->len = sizeof(out->bytes);
	if (!input_hex(json_string_value(json), out->bytes, out->len))
		return fail(error, "must be 4 hex digits, or false");
	return 0;
}

json_t *charging_json(struct charging charging)
{
	return charging.len ? json_hex(charging.bytes, charging.len) : json_false();
}

/* TS 23.003 9.1: each label behind its length. */
static bool read_apn(const char *text, struct pdp_context *out)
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

/* The class of release 97 that covers the rate: class 1 has 8 kbit/s, and each next one twice that.
 */
static void set_peak_class(struct pdp_context *c)
{
	int class = 1;

	while (class < PEAK_CLASS_MAX &&
	       8U << (class - 1) < MAX(c->rates[MAX_UP], c->rates[MAX_DOWN]))
		class ++;
	c->qos[1] = class << 4 | (c->qos[1] & 0x0f);
}

static int check_rates(const struct pdp_context *c, struct error *error)
{
	const uint32_t *rates = c->rates;

	if (!rates[MAX_UP] || !rates[MAX_DOWN])
		return fail(error, "QoS needs both max_kbps_up and max_kbps_down");
	if (rates[GUARANTEED_UP] > rates[MAX_UP] || rates[GUARANTEED_DOWN] > rates[MAX_DOWN])
		return fail(error, "a guaranteed rate is above the maximum");
	if ((rates[GUARANTEED_UP] || rates[GUARANTEED_DOWN]) && c->traffic_class > CLASS_STREAMING)
		return fail(
			error,
			"a guaranteed rate needs the traffic_class conversational or streaming");
	return 0;
}

static int read_extended_qos(json_t *json, struct pdp_context *out, struct error *error)
{
	int64_t priority = 0, evolved = 0, any_rate = 0;
	int class = -1;

	for (int i = 0; i < BIT_RATES; i++) {
		int64_t rate = 0;

		if (input_integer_at(json, rate_keys[i], 0, BIT_RATE_MAX, &rate, error))
			return -1;
		out->rates[i] = rate;
		any_rate |= rate;
	}
	if (input_name_at(json, "traffic_class", classes, &class, error) ||
	    input_integer_at(json, "priority", 1, PRIORITY_LOWEST, &priority, error) ||
	    input_integer_at(json, "evolved_priority", 1, EVOLVED_PRIORITY_LOWEST, &evolved, error))
		return -1;
	if (!any_rate && class < 0 && !priority && !evolved)
		return 0;
	out->traffic_class = class < 0 ? CLASS_INTERACTIVE : CLASS_CONVERSATIONAL + class;
	out->priority = priority ? priority : PRIORITY_DEFAULT;
	out->evolved_priority = evolved;
	set_peak_class(out);
	return check_rates(out, error);
}

static int read_addresses(json_t *json, struct pdp_context *out, struct error *error)
{
	json_t *v4 = json_object_get(json, "ipv4_address"),
	       *v6 = json_object_get(json, "ipv6_address");

	if (v4 && (!json_is_string(v4) ||
	           inet_pton(AF_INET, json_string_value(v4), out->ipv4_address.bytes) != 1))
		return fail(error, "ipv4_address is no IPv4 address");
	if (v6 && (!json_is_string(v6) ||
	           inet_pton(AF_INET6, json_string_value(v6), out->ipv6_address.bytes) != 1))
		return fail(error, "ipv6_address is no IPv6 address");
	if ((v4 && out->type == PDP_IPV6) || (v6 && out->type == PDP_IPV4))
		return fail(error, "an address does not fit the type %s", types[out->type]);
	out->ipv4_address.len = v4 ? sizeof(out->ipv4_address.bytes) : 0;
	out->ipv6_address.len = v6 ? sizeof(out->ipv6_address.bytes) : 0;
	return 0;
}

static int read_context(json_t *json, struct pdp_context *out, struct error *error)
{
	const char *apn = json_string_value(json_object_get(json, "apn"));
	json_t *charging = json_object_get(json, "charging_characteristics");
	json_t *vplmn = json_object_get(json, "vplmn_address_allowed");
	json_t *qos = json_object_get(json, "qos");
	int type = PDP_IPV4;

	*out = (struct pdp_context)PDP_CONTEXT_DEFAULTS;
	if (input_check_keys(json, keys, error) || input_name_at(json, "type", types, &type, error))
		return -1;
	out->type = type;
	if (!apn || !read_apn(apn, out))
		return fail(error, "apn must be * or a name of up to 62 characters");
	if (read_extended_qos(json, out, error) || read_addresses(json, out, error))
		return -1;
	if (qos && !input_hex(json_string_value(qos), out->qos, sizeof(out->qos)))
		return fail(error, "qos must be 6 hex digits");
	if (charging && input_charging(charging, &out->charging, error))
		return fail(error, "charging_characteristics %s", error->text);
	if (vplmn && !json_is_boolean(vplmn))
		return fail(error, "vplmn_address_allowed must be true or false");
	out->vplmn_address_allowed = json_is_true(vplmn);
	return 0;
}

int input_pdp_contexts(json_t *json, struct pdp_list *out, struct error *error)
{
	if (!json_is_array(json) || json_array_size(json) > MAP_PDP_CONTEXTS_MAX)
		return fail(error, "must be a list of up to %d", MAP_PDP_CONTEXTS_MAX);
	for (out->count = 0; out->count < json_array_size(json); out->count++)
		if (read_context(json_array_get(json, out->count), &out->items[out->count], error))
			return fail(error, "number %zu: %s", out->count + 1, error->text);
	return 0;
}

static void add_extended_qos(json_t *json, const struct pdp_context *c)
{
	for (int i = 0; i < BIT_RATES; i++)
		if (c->rates[i])
			json_object_set_new(json, rate_keys[i], json_integer(c->rates[i]));
	json_object_set_new(json, "traffic_class",
	                    json_string(classes[c->traffic_class - CLASS_CONVERSATIONAL]));
	json_object_set_new(json, "priority", json_integer(c->priority));
	if (c->evolved_priority)
		json_object_set_new(json, "evolved_priority", json_integer(c->evolved_priority));
}

static json_t *address_json(int family, const uint8_t *bytes)
{
	char text[INET6_ADDRSTRLEN];

	return json_string(inet_ntop(family, bytes, text, sizeof(text)));
}

static json_t *context_json(const struct pdp_context *c)
{
	char apn[sizeof(c->apn.bytes) + 1] = { 0 };
	json_t *json;

	memcpy(apn, c->apn.bytes, c->apn.len);
	for (size_t at = 0; at < c->apn.len; at += 1 + c->apn.bytes[at])
		apn[at] = '.';
	json = json_pack("{ss ss so}", "apn", apn + 1, "type", types[c->type], "qos",
	                 json_hex(c->qos, sizeof(c->qos)));
	if (c->traffic_class)
		add_extended_qos(json, c);
	if (c->ipv4_address.len)
		json_object_set_new(json, "ipv4_address",
		                    address_json(AF_INET, c->ipv4_address.bytes));
	if (c->ipv6_address.len)
		json_object_set_new(json, "ipv6_address",
		                    address_json(AF_INET6, c->ipv6_address.bytes));
	if (c->vplmn_address_allowed)
		json_object_set_new(json, "vplmn_address_allowed", json_true());
	if (c->charging.len)
		json_object_set_new(json, "charging_characteristics", charging_json(c->charging));
	return json;
}

json_t *pdp_contexts_json(const struct pdp_list *list)
{
	json_t *json = json_array();

	for (size_t i = 0; i < list->count; i++)
		json_array_append_new(json, context_json(&list->items[i]));
	return json;
}
