/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the checks of a host have found. A start logs the findings; --check-host prints them. */
#pragma once

#include "util/base.h"

enum finding {
	FINDING_GOOD,
	FINDING_NOTE,  /* xhlrd works, though not in the way that one may expect */
	FINDING_FAULT, /* it starts, but signalling is likely to be lost */
	FINDING_FATAL, /* it does not start */
	FINDING_COUNT,
};

struct findings {
	void (*write)(enum finding finding, const char *text);
	unsigned counts[FINDING_COUNT];
};

/* Counts and writes one finding. The text of a problem also says what to do about it. */
void findings_add(struct findings *findings, enum finding finding, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
