/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "subscriber/policy.h"

#include <stdlib.h>

#include "subscriber/input.h"
#include "xhlr/maps.h"

const char *policy_name(struct policy *const policies[], uint32_t id)
{
	if (id == POLICY_ANY)
		return POLICY_ANY_NAME;
	return policies[id] ? policies[id]->name : NULL;
}

int policy_find(struct policy *const policies[], const char *name, struct error *error)
{
	for (uint32_t id = POLICY_ANY; id < XHLR_POLICIES_MAX; id++) {
		const char *taken = policy_name(policies, id);

		if (taken && !strcmp(taken, name))
			return (int)id;
	}
	return fail(error, "there is no roaming policy named '%.40s'", name);
}

static int read_rules(json_t *list, bool allow, struct policy *out, struct error *error)
{
	if (list && !json_is_array(list))
		return fail(error, "%s must be a list of prefixes", allow ? "allow" : "deny");
	for (size_t i = 0; i < json_array_size(list); i++, out->count++) {
		if (out->count == POLICY_RULES_MAX)
			return fail(error, "more than %d prefixes", POLICY_RULES_MAX);
		out->rules[out->count].allow = allow;
		if (input_number("prefix", json_string_value(json_array_get(list, i)),
		                 &out->rules[out->count].prefix, error))
			return fail(error, "%s: %s", allow ? "allow" : "deny", error->text);
	}
	return 0;
}

/* Denials come first, so that one wins over an allowance of the same prefix. */
struct policy *input_policy(json_t *json, struct error *error)
{
	json_t *allow = NULL, *deny = NULL;
	struct policy *policy;
	json_error_t why;

	if (json_unpack_ex(json, &why, JSON_STRICT, "{s?o s?o}", "allow", &allow, "deny", &deny)) {
		fail(error, "a roaming policy has the lists allow and deny: %s", why.text);
		return NULL;
	}
	policy = zalloc(sizeof(*policy));
	if (read_rules(deny, false, policy, error) || read_rules(allow, true, policy, error)) {
		free(policy);
		return NULL;
	}
	return policy;
}

json_t *policy_json(const struct policy *policy)
{
	json_t *allow = json_array(), *deny = json_array();

	for (size_t i = 0; policy && i < policy->count; i++)
		json_array_append_new(policy->rules[i].allow ? allow : deny,
		                      json_digits(policy->rules[i].prefix));
	return json_pack("{so so}", "allow", allow, "deny", deny);
}
