/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which subscriber moves next. */
#pragma once

#include "util/base.h"

enum choice_kind {
	CHOICE_UNIFORM,
	CHOICE_ZIPF,
	CHOICE_SEQUENTIAL,
};

struct choice {
	enum choice_kind kind;
	uint32_t count;
	double exponent;
	uint64_t state;
	uint32_t next;
};

/* Returns false if there is no kind of that name. */
bool choice_init(struct choice *c, const char *kind, uint32_t count, double exponent,
                 uint64_t seed);
uint32_t choice_next(struct choice *c);
/* From 0 up to, but not including, 1. */
double choice_fraction(struct choice *c);
