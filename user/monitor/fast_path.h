/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Switching the fast path and its tracing, until the next start. On the socket link both return
 * OUTCOME_CONFLICT. */
#pragma once

#include "monitor/monitor.h"

enum outcome fast_path_switch(const struct monitor *m, bool enabled, struct error *error);
/* Has XDP write its decisions to the kernel's trace log: for one subscriber, or with 0, for all. */
enum outcome fast_path_trace(const struct monitor *m, bool enabled, digits_t imsi,
                             struct error *error);
