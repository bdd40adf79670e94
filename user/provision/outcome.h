/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How a request to provisioning or monitoring has ended. */
#pragma once

#include "util/base.h"

/* A function that returns any but OUTCOME_OK has set its error. */
enum outcome {
	OUTCOME_OK,
	OUTCOME_INVALID,     /* the request is wrong in itself */
	OUTCOME_NOT_FOUND,   /* it names a subscriber, profile or policy that there is not */
	OUTCOME_CONFLICT,    /* it does not fit the present data or configuration */
	OUTCOME_UNAVAILABLE, /* the fault is ours, and the same request may succeed later */
};

/* Sets the error's text, and has the value of its first argument. */
#define REFUSE(outcome, error, ...) (fail(error, __VA_ARGS__), (outcome))

#define STOPPING "xhlrd is stopping"
#define LOADING "the store is being loaded; try again"
#define NO_SUBSCRIBER "no subscriber has IMSI %s"
