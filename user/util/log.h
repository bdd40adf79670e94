/* SPDX-License-Identifier: GPL-2.0-or-later */
#pragma once

#include <osmocom/core/logging.h>

#include "util/number.h"

#define LOG_CATEGORIES(X)                         \
	X(DMAIN, "Start, stop and configuration") \
	X(DXDP, "The XDP program and its maps")   \
	X(DSCTP, "SCTP associations")             \
	X(DM3UA, "M3UA and ASP states")           \
	X(DSCCP, "SCCP and TCAP")                 \
	X(DHLR, "HLR procedures")                 \
	X(DSTORE, "The subscriber store")         \
	X(DAPI, "Management")                     \
	X(DAUDIT, "Who has changed or exported what")

#define LOG_CATEGORY_ENUM(name, description) name,
enum {
	LOG_CATEGORIES(LOG_CATEGORY_ENUM) LOG_CATEGORY_COUNT
};

#define LOG_IMSI(imsi, level, format, ...) \
	LOGP(DHLR, level, "IMSI %s: " format "\n", DIGITS(imsi), ##__VA_ARGS__)

/* For what may happen at any rate: one line in ten seconds from this place in the code. The next
 * says how many were left out. */
#define LOG_LIMITED(category, level, format, ...)                                         \
	do {                                                                              \
		static struct log_limit limit;                                            \
		struct log_remark remark;                                                 \
		if (log_limit_allows(&limit, &remark))                                    \
			LOGP(category, level, format "%s\n", ##__VA_ARGS__, remark.text); \
	} while (0)

struct log_limit {
	uint64_t next_at;
	uint64_t left_out;
};

struct log_remark {
	char text[64];
};

bool log_limit_allows(struct log_limit *limit, struct log_remark *remark);

/* Logs to stderr from any thread, until the configuration says otherwise. */
void log_start(void);
