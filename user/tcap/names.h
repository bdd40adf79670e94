/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TCAP's causes and contexts in words, for the log. */
#pragma once

#include "tcap/codec.h"

const char *tcap_abort_cause_name(enum tcap_p_abort_cause cause);
const char *tcap_problem_name(enum tcap_problem problem);

struct context_text {
	char text[4 * sizeof(struct tcap_context) + 8];
};

/* Its arcs, with dots between. Valid until the end of the expression. */
struct context_text tcap_context_format(const struct tcap_context *context);
#define CONTEXT_TEXT(context) (tcap_context_format(context).text)
