/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Each VLR and SGSN, with its subscribers and its traffic. */
#pragma once

#include <jansson.h>

#include "monitor/monitor.h"

enum outcome report_nodes(const struct monitor *m, json_t **out, struct error *error);
