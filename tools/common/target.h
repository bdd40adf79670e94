/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The HLR and the subscribers that a test tool works on, and the options that name them. */
#pragma once

#include "link/m3ua/asp.h"
#include "util/options.h"

#define TEST_IMSI_DIGITS 15

struct target {
	const char *address_text;
	const char *number_text;
	const char *imsi_text;
	const char *control; /* xhlrd's management socket; may be NULL */
	int64_t port, point_code, hlr_point_code, network_indicator, routing_context;
	/* target_check() sets these. */
	uint32_t address; /* network order */
	digits_t number;
	uint64_t first_imsi;
	struct m3ua_config m3ua;
};

#define TARGET_DEFAULTS                                                                          \
	{                                                                                        \
		.number_text = "99900000001", .imsi_text = "001010000000001", .port = M3UA_PORT, \
		.point_code = 2, .hlr_point_code = 1, .network_indicator = 2,                    \
		.routing_context = -1                                                            \
	}

/* clang-format off */
#define TARGET_OPTIONS(t) \
	{ .help = "The HLR:" }, \
	{ OPTION("hlr", "ADDRESS", "its IPv4 address"), .text = &(t).address_text }, \
	{ OPTION("port", "N", "its port"), .integer = &(t).port, .least = 1, .most = UINT16_MAX }, \
	{ OPTION("hlr-number", "DIGITS", "its E.164 number"), .text = &(t).number_text }, \
	{ OPTION("hlr-point-code", "N", "its point code"), .integer = &(t).hlr_point_code, .most = 0xffffff }, \
	{ OPTION("point-code", "N", "ours"), .integer = &(t).point_code, .most = 0xffffff }, \
	{ OPTION("network-indicator", "N", ""), .integer = &(t).network_indicator, .most = 3 }, \
	{ OPTION("routing-context", "N", "none by default"), .integer = &(t).routing_context, \
	  .most = UINT32_MAX }, \
	{ OPTION("imsi", "IMSI", "the first subscriber"), .text = &(t).imsi_text }, \
	{ OPTION("control", "PATH", "xhlrd's socket, to check locations and who answered"), \
	  .text = &(t).control }
/* clang-format on */

/* Ends the process if the options do not name a target. */
void target_check(struct target *t, const struct program *program);

static inline digits_t target_imsi(const struct target *t, uint64_t index)
{
	return digits_from_integer(t->first_imsi + index, TEST_IMSI_DIGITS);
}

/* The M3UA DATA that takes an SCCP message to the HLR. */
struct m3ua_data target_data(const struct target *t, uint8_t sls, struct bytes sccp);
/* ASP Up, or with active, ASP Active. */
struct bytes target_asp_message(const struct target *t, struct m3ua_writer *w, bool active);
/* How many answers XDP has given; 0 without a control socket. */
int target_fast_answers(const struct target *t, int64_t *count, struct error *error);
