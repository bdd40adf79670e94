/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Roaming policies: the nodes at which a subscriber may register. */
#pragma once

#include <jansson.h>

#include "subscriber/services.h"

#define POLICY_RULES_MAX 1024
#define POLICY_ANY_NAME "any"

/* The rule with the longest prefix decides. With no rule that allows, all the rest is allowed. */
struct policy {
	char name[PROFILE_NAME_MAX + 1];
	size_t count;
	struct {
		digits_t prefix;
		bool allow;
	} rules[POLICY_RULES_MAX];
};

/* policies is the table of XHLR_POLICIES_MAX by id, with NULL for an id that is not in use and for
 * the built-in POLICY_ANY. The caller keeps it from changing. */

/* Returns NULL if the id is not in use. */
const char *policy_name(struct policy *const policies[], uint32_t id);
/* Returns the id, or -1. */
int policy_find(struct policy *const policies[], const char *name, struct error *error);

/* Returns a policy without a name, for free(), or NULL if the JSON is refused. */
struct policy *input_policy(json_t *json, struct error *error);
/* Returns a new reference. NULL stands for the built-in policy, which has no rules. */
json_t *policy_json(const struct policy *policy);
