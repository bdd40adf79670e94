/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a subscriber may do to forwarding, barring and waiting from the phone: TS 23.011, 23.082,
 * 23.083 and 23.088. These functions only compute, and serve any thread. */
#pragma once

#include "subscriber/supplementary.h"

struct control {
	enum map_operation operation;
	uint8_t code;
	struct map_basic_service basic_service;
	digits_t forwarded_to;
	uint8_t no_reply_time; /* 0: as it is */
	int password;          /* as entered; -1 if that was no password */
	int new_password;      /* -1 until it has been confirmed */
	struct countries countries;
};

/* All that can be refused without a password. The error's code is 0 if nothing is. */
struct map_error control_check(const struct control *c, const struct services *in_force);
bool control_needs_password(const struct control *c);
/* Checks again, and makes the change in the overrides, as a services_request's edit() does. A wrong
 * password is an error, and a change too, since it is counted. */
struct map_error control_apply(const struct control *c, const struct services *in_force,
                               struct services *overrides);
/* The result of an operation that has been applied. */
struct map_ss_info control_result(const struct control *c, const struct services *now);
/* The result of interrogateSS, once control_check() has passed it. */
struct map_ss_state control_interrogate(const struct control *c, const struct services *in_force);
