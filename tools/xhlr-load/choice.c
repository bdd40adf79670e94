/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "choice.h"

#include <math.h>

/* A prime beyond any count, so multiplying by it shuffles the ranks. */
#define SCATTER 2654435761ULL

bool choice_init(struct choice *c, const char *kind, uint32_t count, double exponent, uint64_t seed)
{
	static const struct value_string kinds[] = { { CHOICE_UNIFORM, "uniform" },
		                                     { CHOICE_ZIPF, "zipf" },
		                                     { CHOICE_SEQUENTIAL, "sequential" },
		                                     { 0 } };
	int found = get_string_value(kinds, kind);

	*c = (struct choice){ .kind = found,
		              .count = count,
		              .exponent = exponent,
		              .state = seed * 0x9e3779b97f4a7c15ULL + 1 };
	return found >= 0;
}

double choice_fraction(struct choice *c)
{
	c->state = c->state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (double)(c->state >> 11) * 0x1p-53;
}

/* Inverts the continuous distribution with density x^-exponent from 1 to count + 1. */
static uint32_t zipf_rank(struct choice *c)
{
	double top = c->count + 1.0, power = 1 - c->exponent, u = choice_fraction(c);
	double x = fabs(power) < 1e-9 ? pow(top, u) : pow(1 + u * (pow(top, power) - 1), 1 / power);

	return MIN((uint32_t)x, c->count) - 1;
}

uint32_t choice_next(struct choice *c)
{
	if (c->kind == CHOICE_SEQUENTIAL)
		return c->next++ % c->count;
	if (c->kind == CHOICE_ZIPF)
		return zipf_rank(c) * SCATTER % c->count;
	return (uint32_t)(choice_fraction(c) * c->count);
}
