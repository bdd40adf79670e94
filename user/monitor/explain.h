/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Why a subscriber's next update would be answered in XDP, or would not. */
#pragma once

#include <jansson.h>

#include "monitor/monitor.h"

/* For an update from this node, or with 0, from the serving one of each domain. With OUTCOME_OK,
 * *out is a new reference, in the form that docs/openapi.yaml gives. */
enum outcome explain_update(const struct monitor *m, digits_t imsi, digits_t node, json_t **out,
                            struct error *error);
