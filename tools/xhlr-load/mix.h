/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which kind of request comes next. */
#pragma once

#include "util/base.h"

enum kind {
	KIND_HOT,  /* an update with the current age */
	KIND_COLD, /* an update that asks for data */
	KIND_AUTHENTICATION,
	KIND_SMS,  /* sendRoutingInfoForSM */
	KIND_CALL, /* sendRoutingInfo, and the VLR's answer to the enquiry */
	KIND_COUNT,
};

extern const char *const kind_names[KIND_COUNT];

struct mix {
	double shares[KIND_COUNT]; /* together 1 */
};

/* Reads "busy-hour", or weights such as "sms=1,hot=3". */
int mix_read(struct mix *mix, const char *text, struct error *error);

/* For a fraction from 0 up to, but not including, 1. */
enum kind mix_pick(const struct mix *mix, double fraction);

static inline bool is_update(enum kind kind)
{
	return kind == KIND_HOT || kind == KIND_COLD;
}
