/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/xdp/survey.h"

#include <errno.h>

#include "fastpath/attach.h"
#include "link/xdp/driver.h"

#define ETHERNET_MTU 1500U

struct surveyor {
	struct survey *survey;
	const struct devices *devices;
	const struct xdp_link_config *config;
	struct findings *findings;
};

static const struct device *device_of(const struct surveyor *s, const struct attach_point *point)
{
	return devices_find(s->devices, point->ifindex);
}

static void add_interface(struct interfaces *list, const struct device *device)
{
	for (uint32_t i = 0; i < list->count; i++)
		if (list->ifindexes[i] == device->ifindex)
			return;
	list->ifindexes[list->count++] = device->ifindex;
}

/* The first of the devices that receive for an interface whose VLAN tags XDP cannot see, or NULL.
 */
static const struct device *find_hidden_tags(const struct surveyor *s,
                                             const struct device *interface)
{
	const struct interfaces one = { .ifindexes = { interface->ifindex }, .count = 1 };
	struct attach_points points = topology_attach_points(s->devices, &one);

	for (uint32_t i = 0; i < points.count; i++) {
		const struct device *device = device_of(s, &points.all[i]);

		if (driver_strips_tags(device->name) ||
		    (device->kind == DEVICE_VETH && driver_far_end(device).hides_tags))
			return device;
	}
	return NULL;
}

/* XDP would answer a tagged frame without its tag. On the VLAN's own device the kernel adds it. */
static void add_hidden_vlans(const struct surveyor *s, const struct device *interface)
{
	const struct device *hiding = find_hidden_tags(s, interface);

	if (!hiding)
		return;
	FOR_EACH_DEVICE(owner, s->devices) {
		if (!owner->addresses || s->survey->interfaces.count == INTERFACES_MAX ||
		    !topology_is_vlan_above(s->devices, owner, interface))
			continue;
		add_interface(&s->survey->interfaces, owner);
		findings_add(s->findings, FINDING_NOTE,
		             "%s hides VLAN tags from XDP, so xhlrd serves on %s; for native XDP: "
		             "ethtool -K %s rxvlan off%s",
		             hiding->name, owner->name, hiding->name,
		             hiding->kind == DEVICE_VETH ? ", and txvlan off at its far end" : "");
	}
}

static void add_owners_behind_switch(const struct surveyor *s, const struct device *interface,
                                     const struct device *the_switch)
{
	bool any = false;

	for (uint32_t i = 0; i < s->config->sctp.locals.count; i++) {
		const struct device *owner = devices_find_owner(s->devices, i);

		if (!owner || owner->loopback || s->survey->interfaces.count == INTERFACES_MAX)
			continue;
		any = true;
		add_interface(&s->survey->interfaces, owner);
		findings_add(s->findings, FINDING_NOTE,
		             "XDP cannot follow the rules of %s, of which %s is a port, so xhlrd "
		             "serves on %s",
		             the_switch->name, interface->name, owner->name);
	}
	if (!any)
		findings_add(
			s->findings, FINDING_FATAL,
			"interface %s is a port of %s, whose rules XDP cannot follow; name the "
			"device on which the host receives from there",
			interface->name, the_switch->name);
}

static void choose_interface(const struct surveyor *s, const char *name)
{
	const struct device *device = devices_find_name(s->devices, name);
	const struct device *the_switch = topology_switch_above(s->devices, device);

	if (!device) {
		findings_add(s->findings, FINDING_FATAL,
		             "interface %s: %s; `ip link` lists those that there are", name,
		             strerror(ENODEV));
	} else if (!device->ethernet || device->kind == DEVICE_VRF) {
		findings_add(s->findings, FINDING_FATAL,
		             "interface %s receives no Ethernet frames; name the card or bond on "
		             "which signalling arrives",
		             name);
	} else if (the_switch) {
		add_owners_behind_switch(s, device, the_switch);
	} else if (s->survey->interfaces.count < INTERFACES_MAX) {
		add_interface(&s->survey->interfaces, device);
		add_hidden_vlans(s, device);
	}
}

static bool has_attach_point(const struct survey *survey, const struct device *interface)
{
	for (uint32_t i = 0; i < survey->points.count; i++) {
		const struct device *point =
			devices_find(&survey->devices, survey->points.all[i].ifindex);

		if (topology_is_above(&survey->devices, interface, point))
			return true;
	}
	return false;
}

static void check_interface(const struct surveyor *s, const struct device *device)
{
	if (s->config->sctp.mtu > device->mtu)
		findings_add(s->findings, FINDING_FATAL,
		             "mtu %u is more than that of %s, %u; lower `sctp mtu`",
		             s->config->sctp.mtu, device->name, device->mtu);
	if (device->mtu > XHLR_MTU_MAX)
		findings_add(s->findings, FINDING_NOTE,
		             "%s has an MTU of %u, and xhlrd drops packets of more than %u bytes",
		             device->name, device->mtu, XHLR_MTU_MAX);
	if (!device->up)
		findings_add(s->findings, FINDING_FAULT, "%s is down: ip link set %s up",
		             device->name, device->name);
	if (!has_attach_point(s->survey, device))
		findings_add(s->findings, FINDING_FAULT,
		             "%s has no member yet: ip link set CARD master %s", device->name,
		             device->name);
	if (!s->config->sctp.mtu)
		s->survey->mtu = MIN(s->survey->mtu, device->mtu);
}

static void check_occupant(const struct surveyor *s, const struct device *device)
{
	struct occupant other = attach_find_occupant(device->ifindex);

	if (other.name[0] && other.dispatched)
		findings_add(
			s->findings, FINDING_NOTE,
			"%s also runs the XDP program %s; from Linux 6.12 on, sharing a device "
			"needs libxdp 1.5.5",
			device->name, other.name);
	else if (other.name[0])
		findings_add(s->findings, FINDING_FATAL,
		             "%s runs the XDP program %s, which shares it with no other; load that "
		             "with libxdp, or remove it: xdp-loader unload --all %s",
		             device->name, other.name, device->name);
}

/* Why native XDP cannot work on the device, if we can be sure of that; else NULL. */
static const char *native_obstacle(const struct device *device, enum attach_mode mode)
{
	struct veth_far_end far_end;

	if (driver_lacks_xdp_queues(device->name))
		return "with more queues in use than CPUs, and none to spare, virtio_net would "
		       "crash "
		       "the kernel; use as many queues as CPUs, with ethtool -L";
	if (device->kind != DEVICE_CARD && device->kind != DEVICE_VETH)
		return "only the card below it has native XDP; name that";
	if (device->kind != DEVICE_VETH)
		return NULL;
	far_end = driver_far_end(device);
	if (far_end.visible && !far_end.takes_xdp)
		return "the veth's far end would lose what native XDP sends; there: ethtool -K "
		       "NAME "
		       "gro on";
	if (!far_end.visible && mode == ATTACH_MODE_AUTO)
		return "the veth's far end is out of sight; if that has GRO on, set `xdp-mode "
		       "native`";
	return NULL;
}

/* Why the driver is likely to refuse native XDP, or NULL. Only trying it tells for sure. */
static const char *native_doubt(const struct device *device)
{
	struct xdp_support support = driver_xdp_support(device->ifindex);

	if (support.known && !support.native)
		return "its driver does not offer native XDP";
	if (support.known && !support.jumbo && device->mtu > ETHERNET_MTU)
		return "its driver offers native XDP only for frames that fit into a page; lower "
		       "the "
		       "MTU if it refuses";
	return NULL;
}

static void move_to_front(struct attach_points *points, uint32_t place)
{
	struct attach_point moved = points->all[place];

	memmove(points->all + 1, points->all, place * sizeof(moved));
	points->all[0] = moved;
}

/* A card that refuses is asked first, so that no other has had its link reset for nothing. */
static void check_mode(const struct surveyor *s, uint32_t place)
{
	const struct device *device = device_of(s, &s->survey->points.all[place]);
	const char *obstacle = native_obstacle(device, s->config->xdp_mode);
	const char *doubt = obstacle ? NULL : native_doubt(device);

	if (obstacle && s->config->xdp_mode == ATTACH_MODE_AUTO) {
		findings_add(s->findings, FINDING_NOTE, "%s gets generic XDP, which is slower: %s",
		             device->name, obstacle);
	} else if (obstacle) {
		findings_add(s->findings,
		             device->kind == DEVICE_VETH ? FINDING_FAULT : FINDING_FATAL,
		             "xdp-mode is native, but %s: %s", device->name, obstacle);
	} else if (doubt && s->config->xdp_mode == ATTACH_MODE_NATIVE) {
		move_to_front(&s->survey->points, place);
		findings_add(s->findings, FINDING_FAULT,
		             "xdp-mode is native, but %s: %s; `xdp-mode auto` serves on any device",
		             device->name, doubt);
	} else if (doubt) {
		move_to_front(&s->survey->points, place);
		findings_add(s->findings, FINDING_NOTE, "%s may need generic XDP: %s", device->name,
		             doubt);
	}
}

/* Whether a packet can reach the device from a veth that has not summed it. */
static bool is_unsummed(const struct devices *devices, const struct device *device)
{
	FOR_EACH_DEVICE(below, devices)
		if (below->kind == DEVICE_VETH && topology_is_above(devices, device, below) &&
		    driver_far_end(below).unsummed)
			return true;
	return false;
}

void survey_describe_point(const struct devices *devices, enum attach_mode mode,
                           struct attach_point *point)
{
	const struct device *device = devices_find(devices, point->ifindex);

	point->unsummed = is_unsummed(devices, device);
	point->generic = mode == ATTACH_MODE_GENERIC ||
	                 (mode == ATTACH_MODE_AUTO && native_obstacle(device, mode));
}

static void check_points(const struct surveyor *s)
{
	struct attach_points *points = &s->survey->points;

	if (points->left_out)
		findings_add(s->findings, FINDING_FATAL,
		             "the interfaces have %u members; xhlrd takes at most %u",
		             points->count + points->left_out, ATTACH_POINTS_MAX);
	for (uint32_t i = 0; i < points->count; i++) {
		const struct device *device = device_of(s, &points->all[i]);

		survey_describe_point(s->devices, s->config->xdp_mode, &points->all[i]);
		s->survey->jumbo |= device->mtu > ETHERNET_MTU;
		check_occupant(s, device);
		if (s->config->xdp_mode != ATTACH_MODE_GENERIC)
			check_mode(s, i);
	}
}

/* An address on a loopback device, say, may be reached over a VLAN whose tags XDP does not see. */
static void check_tags_towards(const struct surveyor *s, const union xhlr_address *address)
{
	for (uint32_t i = 0; i < s->survey->interfaces.count; i++) {
		const struct device *interface =
			devices_find(s->devices, s->survey->interfaces.ifindexes[i]);
		const struct device *hiding = find_hidden_tags(s, interface);

		if (hiding)
			findings_add(
				s->findings, FINDING_NOTE,
				"%s is on none of the interfaces; if it is reached over a VLAN of "
				"%s, XDP needs the tags: ethtool -K %s rxvlan off",
				ADDRESS(address), interface->name, hiding->name);
	}
}

/* None of this is fatal: an address may come later, as a floating one does. */
static void check_address(const struct surveyor *s, const struct ingress_list *ways, uint32_t place)
{
	const union xhlr_address *address = &s->config->sctp.locals.all[place];
	const struct device *owner = devices_find_owner(s->devices, place);
	bool reached = false;

	for (uint32_t i = 0; i < ways->count; i++)
		reached |= ways->all[i].state.taken >> place & 1;
	if (!owner && !(s->devices->routed_here >> place & 1))
		findings_add(s->findings, FINDING_FAULT,
		             "no interface has local-ip %s, and nothing is taken for it until one "
		             "has: ip address add",
		             ADDRESS(address));
	else if (!reached)
		findings_add(
			s->findings, FINDING_FAULT,
			"no interface delivers to local-ip %s; one must be up, and in the VRF of "
			"the address",
			ADDRESS(address));
	else if (!owner || !has_attach_point(s->survey, owner))
		check_tags_towards(s, address);
	else
		findings_add(s->findings, FINDING_GOOD, "local-ip %s is on %s", ADDRESS(address),
		             owner->name);
}

void survey_take(struct survey *survey, const struct xdp_link_config *config,
                 struct findings *findings)
{
	const struct surveyor s = { .survey = survey,
		                    .devices = &survey->devices,
		                    .config = config,
		                    .findings = findings };
	struct ingress_list ways;
	struct error error;

	*survey = (struct survey){ .mtu = config->sctp.mtu ? config->sctp.mtu : ETHERNET_MTU };
	if (devices_read(&survey->devices, &config->sctp.locals, &error)) {
		findings_add(findings, FINDING_FATAL, "%s", error.text);
		return;
	}
	for (uint32_t i = 0; i < config->interface_count; i++)
		choose_interface(&s, config->interfaces[i]);
	survey->points = topology_attach_points(s.devices, &survey->interfaces);
	for (uint32_t i = 0; i < survey->interfaces.count; i++)
		check_interface(&s, devices_find(s.devices, survey->interfaces.ifindexes[i]));
	check_points(&s);
	topology_ingress(s.devices, &survey->points, &ways);
	for (uint32_t i = 0; survey->interfaces.count && i < config->sctp.locals.count; i++)
		check_address(&s, &ways, i);
}

void survey_free(struct survey *survey)
{
	devices_free(&survey->devices);
}
