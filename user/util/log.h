#pragma once

#include <osmocom/core/logging.h>

#include "util/number.h"

#define LOG_CATEGORIES(X)                         \
	X(DMAIN, "Start, stop and configuration") \
	X(DXDP, "The XDP program and its maps")   \
	X(DSCTP, "SCTP associations")             \
	X(DM3UA, "M3UA and ASP states")           \
	X(DHLR, "HLR procedures")                 \
	X(DSTORE, "The subscriber store")         \
	X(DAPI, "Management")

#define LOG_CATEGORY_ENUM(name, description) name,
enum {
	LOG_CATEGORIES(LOG_CATEGORY_ENUM) LOG_CATEGORY_COUNT
};

#define LOG_IMSI(imsi, level, format, ...) \
	LOGP(DHLR, level, "IMSI %s: " format "\n", DIGITS(imsi), ##__VA_ARGS__)

/* Logs to stderr from any thread, until the configuration says otherwise. */
void log_start(void);
