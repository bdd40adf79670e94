/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Puts what XDP has dropped into the log, since XDP itself can only count. */
#pragma once

#include "fastpath/program.h"

struct drop_log {
	uint64_t logged[REASON_COUNT]; /* the count at each reason's last line */
	uint64_t quiet_until[REASON_COUNT];
};

/* Call it about once a second. Each reason gets at most one line in ten seconds. */
void drop_log_look(struct drop_log *log, const struct fastpath *f);
