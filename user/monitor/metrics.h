/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The statistics and the links in Prometheus's text format. The names are public. */
#pragma once

#include "monitor/monitor.h"
#include "util/stream.h"

/* Takes both snapshots now. The stream writes them in one piece. */
enum outcome metrics_open(const struct monitor *m, struct stream *out, struct error *error);
