/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What follows from the stacking of devices: where the program must be attached, and which frames
 * the kernel would deliver from there to our addresses. There is no I/O here. */
#pragma once

#include "fastpath/ingress.h"
#include "link/xdp/devices.h"

/* Those that are configured, and the device of each address. */
#define INTERFACES_MAX (XHLR_INTERFACES_MAX + XHLR_ADDRESSES_MAX)
#define ATTACH_POINTS_MAX 32U

/* The devices on which the daemon sends. */
struct interfaces {
	uint32_t ifindexes[INTERFACES_MAX];
	uint32_t count;
};

/* A device that gets the program: an interface, or for a bond, each of its members. */
struct attach_point {
	uint32_t ifindex;
	uint8_t interface; /* its place among the interfaces */
	bool unsummed;     /* as in xhlr_ingress_state */
	bool generic;      /* native XDP is not to be tried */
};

struct attach_points {
	struct attach_point all[ATTACH_POINTS_MAX];
	uint32_t count;
	uint32_t left_out; /* for want of room */
};

/* Finds the attach points, but does not say which are unsummed or generic. */
struct attach_points topology_attach_points(const struct devices *devices,
                                            const struct interfaces *interfaces);
/* NULL if the device is none of them. */
const struct attach_point *topology_find_point(const struct attach_points *points,
                                               uint32_t ifindex);
/* Lists the ways in. Those that end at the device which has the address come first. */
void topology_ingress(const struct devices *devices, const struct attach_points *points,
                      struct ingress_list *out);

/* The ifindex of the device's VRF, or 0. */
uint32_t topology_vrf(const struct devices *devices, const struct device *device);
/* Whether upper gets frames from lower: it is the same device, or is stacked on it. */
bool topology_is_above(const struct devices *devices, const struct device *upper,
                       const struct device *lower);
/* The same, if there is a VLAN device on the way, upper included. */
bool topology_is_vlan_above(const struct devices *devices, const struct device *upper,
                            const struct device *lower);
/* The DEVICE_SWITCH into which the device's frames go, or NULL. */
const struct device *topology_switch_above(const struct devices *devices,
                                           const struct device *device);
