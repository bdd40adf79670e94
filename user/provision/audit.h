/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The audit log's line for a change: who has made it, and what it was, with no secret. */
#pragma once

#include "provision/change.h"

void audit_change(const struct change *change, const char *verb,
                  const struct change_result *result);
