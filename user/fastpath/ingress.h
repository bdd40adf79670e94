/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The daemon's end of xhlr_ingress, the list of the ways in. One thread at a time writes it. */
#pragma once

#include "util/base.h"
#include "xhlr/maps.h"

struct ingress_list {
	struct xhlr_ingress all[XHLR_INGRESS_MAX];
	uint32_t count;
	uint32_t left_out; /* for want of room */
};

/* Adds a way, or adds its addresses to those of the same way in the list. */
void ingress_add(struct ingress_list *list, struct xhlr_ingress way);
/* Makes XDP's table say what the list says. A way that is in both never stops working meanwhile. */
void ingress_publish(struct xhlr_ingress table[XHLR_INGRESS_MAX], const struct ingress_list *list);
