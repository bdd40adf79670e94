/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The host's network devices at one moment: how they are stacked, and which have our addresses. */
#pragma once

#include <net/if.h>

#include "link/sctp/address.h"

#define DEVICES_MAX 65536U
#define SAME_NAMESPACE (-1)

enum device_kind {
	DEVICE_CARD, /* or a virtual one that is none of the following */
	DEVICE_VETH,
	DEVICE_VLAN,
	DEVICE_MACVLAN,
	DEVICE_BOND,   /* or a team */
	DEVICE_BRIDGE, /* that leaves VLAN tags alone */
	DEVICE_SWITCH, /* with rules that we cannot follow: Open vSwitch, a bridge that filters
	                  VLANs */
	DEVICE_VRF,
};

struct device {
	uint32_t ifindex;
	char name[IF_NAMESIZE];
	enum device_kind kind;
	bool ethernet;
	bool loopback;
	bool up;
	uint64_t mac; /* as in xhlr_ingress */
	uint32_t mtu;
	uint32_t master;         /* its bond, bridge or VRF; 0: none */
	bool standby;            /* a bond's backup member, or a bridge's blocked port */
	bool takes_from_standby; /* a bond with all_slaves_active */
	uint32_t link;           /* the device under a VLAN or macvlan, or a veth's far end */
	int32_t link_namespace;  /* the id of the namespace that it is in, or SAME_NAMESPACE */
	uint16_t vlan_type;      /* the Ethernet type of a VLAN's tag */
	uint16_t vlan_id;
	uint8_t addresses; /* bit per local address that it has */
};

struct devices {
	struct device *all;
	size_t count;
	uint8_t routed_here; /* bit per local address that no device has, but a local route covers
	                      */
};

/* Free the list also if this fails. It may wait for a driver, so not on the signalling thread. */
int devices_read(struct devices *devices, const struct address_list *locals, struct error *error);
void devices_free(struct devices *devices);

/* Each returns NULL if there is none. */
const struct device *devices_find(const struct devices *devices, uint32_t ifindex);
const struct device *devices_find_name(const struct devices *devices, const char *name);
/* The first that has the local address at this place in the configuration. */
const struct device *devices_find_owner(const struct devices *devices, uint32_t address);

/* NOLINTBEGIN(bugprone-macro-parentheses): `one` is declared */
#define FOR_EACH_DEVICE(one, devices)                                                            \
	for (const struct device *one = (devices)->all; one < (devices)->all + (devices)->count; \
	     one++)
/* NOLINTEND(bugprone-macro-parentheses) */
