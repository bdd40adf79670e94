/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hlr/roles.h"

#include <stdlib.h>

struct role_branch {
	uint32_t next[10];   /* 0: none */
	uint8_t role;        /* of the prefix that ends here */
	uint8_t roles_below; /* a bit for the role of each longer one */
};

static uint32_t add_branch(struct roles *roles)
{
	uint32_t count = roles->branch_count;

	if (!(count & (count - 1)))
		roles->branches =
			realloc_array(roles->branches, 2 * count + 1, sizeof(*roles->branches));
	roles->branches[count] = (struct role_branch){ 0 };
	return roles->branch_count++;
}

int roles_add(struct roles *roles, digits_t prefix, enum node_role role, struct error *error)
{
	uint32_t at = roles->branch_count ? 0 : add_branch(roles);

	for (unsigned i = 0; i < digits_count(prefix); i++) {
		unsigned digit = prefix >> 4 * i & 0xf;

		if (!roles->branches[at].next[digit]) {
			uint32_t added = add_branch(roles);

			roles->branches[at].next[digit] = added;
		}
		roles->branches[at].roles_below |= 1U << role;
		at = roles->branches[at].next[digit];
	}
	if (roles->branches[at].role && roles->branches[at].role != role)
		return fail(error, "a line above gives the prefix another role");
	if (!roles->branches[at].role && roles->count == ROLES_PREFIXES_MAX)
		return fail(error, "more than %d of these", ROLES_PREFIXES_MAX);
	roles->count += !roles->branches[at].role;
	roles->branches[at].role = role;
	return 0;
}

struct role_of_number roles_find(const struct roles *roles, digits_t number)
{
	struct role_of_number found = { .role = MAY_NOT_ASK };
	unsigned count = roles->branch_count ? digits_count(number) : 0;
	uint32_t at = 0;

	for (unsigned len = 1; len <= count && !found.safe_prefix; len++) {
		static const struct role_branch leaf;
		const struct role_branch *branch;

		at = roles->branches[at].next[number >> 4 * (len - 1) & 0xf];
		branch = at ? &roles->branches[at] : &leaf;
		if (branch->role && branch->role != found.role) {
			found.role = branch->role;
			found.network = digits_cut(number, len);
		}
		if (!(branch->roles_below & ~(1U << found.role)))
			found.safe_prefix = digits_cut(number, len);
	}
	return found;
}

void roles_destroy(struct roles *roles)
{
	free(roles->branches);
	*roles = (struct roles){ 0 };
}
