/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The admitted prefixes, each with a role after GSMA FS.11. The longest prefix decides. */
#pragma once

#include "util/number.h"

#define ROLES_PREFIXES_MAX 65536

/* Each may ask for all that the one before may. */
enum node_role {
	MAY_NOT_ASK,
	MAY_ASK_SMS,
	MAY_ASK_ROAMING,
	MAY_ASK_PLAIN, /* an `admit` with no role: also for what the first release had */
	MAY_ASK_HOME,
};

/* A tree with a level for each digit. All zero is an empty one. */
struct roles {
	struct role_branch *branches;
	uint32_t branch_count;
	uint32_t count; /* of prefixes */
};

struct role_of_number {
	enum node_role role;
	/* The shortest prefix from which on the number has this role. 0: it has none. */
	digits_t network;
	/* The shortest under which every number has that network. 0: there is none. */
	digits_t safe_prefix;
};

/* Returns 0, or -1 if the table is full or the prefix has another role already. */
int roles_add(struct roles *roles, digits_t prefix, enum node_role role, struct error *error);
struct role_of_number roles_find(const struct roles *roles, digits_t number);
void roles_destroy(struct roles *roles);
