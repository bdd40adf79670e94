/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/xdp/topology.h"

/* The kernel stacks devices no deeper. */
#define DEPTH_MAX 8

static const struct device *master_of(const struct devices *devices, const struct device *device)
{
	return device->master ? devices_find(devices, device->master) : NULL;
}

/* Whether upper is a VLAN or macvlan device right on top of lower. */
static bool is_child(const struct device *upper, const struct device *lower)
{
	return (upper->kind == DEVICE_VLAN || upper->kind == DEVICE_MACVLAN) &&
	       upper->link == lower->ifindex && upper->link_namespace == SAME_NAMESPACE;
}

uint32_t topology_vrf(const struct devices *devices, const struct device *device)
{
	const struct device *master = master_of(devices, device);

	if (device->kind == DEVICE_VRF)
		return device->ifindex;
	return master && master->kind == DEVICE_VRF ? master->ifindex : 0;
}

static bool reaches(const struct devices *devices, const struct device *from,
                    const struct device *to, bool needs_vlan, int depth)
{
	if (from == to)
		return !needs_vlan;
	if (depth == DEPTH_MAX)
		return false;
	FOR_EACH_DEVICE(next, devices) {
		bool is_master = next->ifindex == from->master && next->kind != DEVICE_VRF;

		if ((is_master || is_child(next, from)) &&
		    reaches(devices, next, to, needs_vlan && next->kind != DEVICE_VLAN, depth + 1))
			return true;
	}
	return false;
}

bool topology_is_above(const struct devices *devices, const struct device *upper,
                       const struct device *lower)
{
	return reaches(devices, lower, upper, false, 0);
}

bool topology_is_vlan_above(const struct devices *devices, const struct device *upper,
                            const struct device *lower)
{
	return reaches(devices, lower, upper, true, 0);
}

const struct device *topology_switch_above(const struct devices *devices,
                                           const struct device *device)
{
	for (int depth = 0; device && depth < DEPTH_MAX; depth++) {
		device = master_of(devices, device);
		if (device && device->kind == DEVICE_SWITCH)
			return device;
	}
	return NULL;
}

const struct attach_point *topology_find_point(const struct attach_points *points, uint32_t ifindex)
{
	for (uint32_t i = 0; i < points->count; i++)
		if (points->all[i].ifindex == ifindex)
			return &points->all[i];
	return NULL;
}

static void add_points(const struct devices *devices, const struct device *device,
                       uint8_t interface, int depth, struct attach_points *out)
{
	if (device->kind == DEVICE_BOND) {
		FOR_EACH_DEVICE(member, devices)
			if (member->master == device->ifindex && depth < DEPTH_MAX)
				add_points(devices, member, interface, depth + 1, out);
	} else if (topology_find_point(out, device->ifindex)) {
		return;
	} else if (out->count < ATTACH_POINTS_MAX) {
		out->all[out->count++] =
			(struct attach_point){ .ifindex = device->ifindex, .interface = interface };
	} else {
		out->left_out++;
	}
}

struct attach_points topology_attach_points(const struct devices *devices,
                                            const struct interfaces *interfaces)
{
	struct attach_points points = { 0 };

	for (uint32_t i = 0; i < interfaces->count; i++) {
		const struct device *device = devices_find(devices, interfaces->ifindexes[i]);

		if (device)
			add_points(devices, device, i, 0, &points);
	}
	return points;
}

/* One walk up from an attach point, the way that the kernel hands a frame from device to device. */
struct walk {
	const struct devices *devices;
	const struct attach_points *points;
	const struct attach_point *start;
	bool only_owners; /* list only the ways that end at the device with the address */
	struct ingress_list *out;
};

/* The frames that get as far as one device. */
struct frames {
	uint32_t vlans;
	uint32_t tag_count;
	/* A frame for the address of any device on the way counts as for this host. */
	uint64_t macs[DEPTH_MAX];
	uint32_t mac_count;
	uint32_t depth;
};

static void add_ways(const struct walk *walk, const struct frames *frames, uint32_t vlans,
                     union xhlr_ingress_state state)
{
	if (!state.taken && !state.passed)
		return;
	state.interface = walk->start->interface;
	state.unsummed = walk->start->unsummed;
	for (uint32_t i = 0; i < frames->mac_count; i++)
		ingress_add(walk->out, (struct xhlr_ingress){ .ifindex = walk->start->ifindex,
		                                              .mac = frames->macs[i],
		                                              .vlans = vlans,
		                                              .state = state });
}

/* Linux takes a packet for any address of the VRF in which it arrives (RFC 1122 3.3.4.2). */
static uint8_t delivered_at(const struct devices *devices, const struct device *device)
{
	uint32_t vrf = topology_vrf(devices, device);
	uint8_t addresses = vrf ? 0 : devices->routed_here;

	FOR_EACH_DEVICE(other, devices)
		if (other->addresses && topology_vrf(devices, other) == vrf)
			addresses |= other->addresses;
	return addresses;
}

static void walk_up(const struct walk *walk, const struct device *device, struct frames frames);

static void walk_into_child(const struct walk *walk, const struct device *child,
                            struct frames frames)
{
	if (child->kind == DEVICE_MACVLAN) {
		frames.mac_count = 0;
	} else if (frames.tag_count++ < VLAN_TAGS_MAX) {
		frames.vlans = xhlr_vlans_add(frames.vlans, child->vlan_type, child->vlan_id);
	} else {
		return;
	}
	walk_up(walk, child, frames);
}

static void walk_up(const struct walk *walk, const struct device *device, struct frames frames)
{
	const struct device *master = master_of(walk->devices, device);
	union xhlr_ingress_state state = { .word = 0 };

	if (!device->up || frames.depth++ == DEPTH_MAX)
		return;
	frames.macs[frames.mac_count++] = device->mac;
	/* A device above has the program because the card hides its tags: they seem to be none. */
	if (device->ifindex != walk->start->ifindex &&
	    topology_find_point(walk->points, device->ifindex))
		add_ways(walk, &frames, 0,
		         (union xhlr_ingress_state){ .passed = device->addresses });
	if (!master || master->kind == DEVICE_VRF) {
		state.taken =
			walk->only_owners ? device->addresses : delivered_at(walk->devices, device);
		add_ways(walk, &frames, frames.vlans, state);
	} else if (master->kind != DEVICE_SWITCH &&
	           (!device->standby || master->takes_from_standby)) {
		walk_up(walk, master, frames);
	}
	FOR_EACH_DEVICE(child, walk->devices)
		if (is_child(child, device))
			walk_into_child(walk, child, frames);
}

static void walk_from_each_point(struct walk *walk)
{
	for (uint32_t i = 0; i < walk->points->count; i++) {
		const struct device *device;

		walk->start = &walk->points->all[i];
		device = devices_find(walk->devices, walk->start->ifindex);
		if (device)
			walk_up(walk, device, (struct frames){ 0 });
	}
}

/* XDP reads the list from its start, and the usual ways must not be the ones that find no room. */
void topology_ingress(const struct devices *devices, const struct attach_points *points,
                      struct ingress_list *out)
{
	struct walk walk = {
		.devices = devices, .points = points, .only_owners = true, .out = out
	};

	out->count = out->left_out = 0;
	walk_from_each_point(&walk);
	walk.only_owners = false;
	walk_from_each_point(&walk);
}
