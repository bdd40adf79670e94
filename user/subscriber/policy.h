/* Roaming policies: the nodes at which a subscriber may register. */
#pragma once

#include "subscriber/services.h"

#define POLICY_RULES_MAX 1024

/* The rule with the longest prefix decides. With no rule that allows, all the rest is allowed. */
struct policy {
	char name[PROFILE_NAME_MAX + 1];
	size_t count;
	struct {
		digits_t prefix;
		bool allow;
	} rules[POLICY_RULES_MAX];
};
