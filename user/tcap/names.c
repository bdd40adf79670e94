/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tcap/names.h"

#include "util/problem.h"

const char *tcap_abort_cause_name(enum tcap_p_abort_cause cause)
{
	static const char *const names[] = {
		[TCAP_UNRECOGNIZED_MESSAGE] = "unrecognized message type",
		[TCAP_UNRECOGNIZED_TRANSACTION] = "unrecognized transaction id",
		[TCAP_BADLY_FORMATTED] = "badly formatted transaction portion",
		[TCAP_INCORRECT_TRANSACTION] = "incorrect transaction portion",
		[TCAP_RESOURCE_LIMITATION] = "resource limitation",
	};

	return NAME_OF(names, cause);
}

/* Q.773 4.2.2.3, by the kind of problem and its code. */
const char *tcap_problem_name(enum tcap_problem problem)
{
	static const char *const names[4][8] = {
		{ "unrecognized component", "mistyped component", "badly structured component" },
		{ "duplicate invoke id", "unrecognized operation", "mistyped argument",
		  "resource limitation", "initiating release", "unrecognized linked id",
		  "linked response unexpected", "unexpected linked operation" },
		{ "result for an unknown invoke", "result unexpected", "mistyped result" },
		{ "error for an unknown invoke", "error unexpected", "unrecognized error",
		  "unexpected error", "mistyped error parameter" },
	};

	return NAME_OF(names[problem >> 8 & 3], problem & 0xff);
}

/* X.690 8.19.4: the first octet holds two arcs. MAP's others take one octet each. */
struct context_text tcap_context_format(const struct tcap_context *context)
{
	struct context_text out = { "none" };
	size_t len = 0;

	if (context->len)
		len = snprintf(out.text, sizeof(out.text), "%u.%u", context->oid[0] / 40U,
		               context->oid[0] % 40U);
	for (size_t i = 1; i < context->len; i++)
		len += snprintf(out.text + len, sizeof(out.text) - len, ".%u", context->oid[i]);
	return out;
}
