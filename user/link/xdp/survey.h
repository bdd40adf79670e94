/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Looks at the host's devices, changing nothing, and decides where and how the link will work. */
#pragma once

#include "link/xdp/config.h"
#include "link/xdp/topology.h"
#include "util/findings.h"

struct survey {
	struct devices devices;
	struct interfaces interfaces; /* the configured ones first, unless a switch is above them */
	struct attach_points points;  /* those that may refuse native XDP first */
	bool jumbo;                   /* frames may take several of a driver's buffers */
	uint16_t mtu;                 /* for `sctp mtu`: the configured one, or its default */
};

/* The result can be used unless a finding is fatal. It needs CAP_SYS_ADMIN to see other XDP
 * programs and a veth's far end. Free it in any case. */
void survey_take(struct survey *survey, const struct xdp_link_config *config,
                 struct findings *findings);
void survey_free(struct survey *survey);
/* Says whether a point is unsummed or generic, also for one that has come since the survey. */
void survey_describe_point(const struct devices *devices, enum attach_mode mode,
                           struct attach_point *point);
