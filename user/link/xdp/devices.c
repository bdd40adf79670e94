/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/xdp/devices.h"

#include <errno.h>
#include <linux/if_bonding.h>
#include <linux/if_bridge.h>
#include <linux/rtnetlink.h>
#include <net/if_arp.h>
#include <stdlib.h>

#include "link/xdp/netlink.h"

/* A list that changes while it is read is read again. */
#define READ_TRIES 20

struct reading {
	struct devices *devices;
	const struct address_list *locals;
	size_t room;
	uint8_t owned; /* bit per local address that some device has */
};

static const struct {
	const char *name;
	enum device_kind kind;
} kinds[] = {
	{ .name = "veth", .kind = DEVICE_VETH },
	{ .name = "netkit", .kind = DEVICE_VETH },
	{ .name = "vlan", .kind = DEVICE_VLAN },
	{ .name = "macvlan", .kind = DEVICE_MACVLAN },
	{ .name = "bond", .kind = DEVICE_BOND },
	{ .name = "team", .kind = DEVICE_BOND },
	{ .name = "bridge", .kind = DEVICE_BRIDGE },
	{ .name = "openvswitch", .kind = DEVICE_SWITCH },
	{ .name = "vrf", .kind = DEVICE_VRF },
};

static bool says(const struct nlattr *attribute, const char *text)
{
	return attribute && !strcmp(mnl_attr_get_str(attribute), text);
}

static void read_kind(struct device *device, const struct attributes *info)
{
	struct attributes data = netlink_nested(info->of[IFLA_INFO_DATA]);

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		if (says(info->of[IFLA_INFO_KIND], kinds[i].name))
			device->kind = kinds[i].kind;
	if (device->kind == DEVICE_VLAN) {
		device->vlan_type = ntohs(netlink_number(data.of[IFLA_VLAN_PROTOCOL]));
		device->vlan_id = netlink_number(data.of[IFLA_VLAN_ID]);
	} else if (device->kind == DEVICE_BOND) {
		device->takes_from_standby = netlink_number(data.of[IFLA_BOND_ALL_SLAVES_ACTIVE]);
	} else if (device->kind == DEVICE_BRIDGE &&
	           netlink_number(data.of[IFLA_BR_VLAN_FILTERING])) {
		device->kind = DEVICE_SWITCH;
	}
}

static bool is_standby(const struct attributes *info)
{
	struct attributes data = netlink_nested(info->of[IFLA_INFO_SLAVE_DATA]);

	if (says(info->of[IFLA_INFO_SLAVE_KIND], "bond"))
		return netlink_number(data.of[IFLA_BOND_SLAVE_STATE]) == BOND_STATE_BACKUP;
	if (says(info->of[IFLA_INFO_SLAVE_KIND], "bridge"))
		return netlink_number(data.of[IFLA_BRPORT_STATE]) != BR_STATE_FORWARDING;
	return false;
}

static int take_device(const struct nlmsghdr *message, void *context)
{
	const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
	struct attributes link = netlink_attributes(message, sizeof(*header));
	struct attributes info = netlink_nested(link.of[IFLA_LINKINFO]);
	struct reading *reading = context;
	struct devices *devices = reading->devices;
	struct device device = {
		.ifindex = header->ifi_index,
		.ethernet = header->ifi_type == ARPHRD_ETHER || header->ifi_type == ARPHRD_LOOPBACK,
		.loopback = header->ifi_flags & IFF_LOOPBACK,
		.up = header->ifi_flags & IFF_UP,
		.mac = netlink_number(link.of[IFLA_ADDRESS]),
		.mtu = netlink_number(link.of[IFLA_MTU]),
		.master = netlink_number(link.of[IFLA_MASTER]),
		.standby = is_standby(&info),
		.link = netlink_number(link.of[IFLA_LINK]),
		.link_namespace = SAME_NAMESPACE,
	};

	if (link.of[IFLA_IFNAME])
		OSMO_STRLCPY_ARRAY(device.name, mnl_attr_get_str(link.of[IFLA_IFNAME]));
	if (link.of[IFLA_LINK_NETNSID])
		device.link_namespace = (int32_t)netlink_number(link.of[IFLA_LINK_NETNSID]);
	read_kind(&device, &info);
	if (devices->count == DEVICES_MAX) {
		errno = E2BIG;
		return MNL_CB_ERROR;
	}
	if (devices->count == reading->room) {
		reading->room = 2 * reading->room + 16;
		devices->all = realloc_array(devices->all, reading->room, sizeof(device));
	}
	devices->all[devices->count++] = device;
	return MNL_CB_OK;
}

static int take_address(const struct nlmsghdr *message, void *context)
{
	const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
	struct attributes all = netlink_attributes(message, sizeof(*header));
	/* Where there are both, IFA_ADDRESS is the far end of a point-to-point link. */
	const struct nlattr *own = all.of[IFA_LOCAL] ? all.of[IFA_LOCAL] : all.of[IFA_ADDRESS];
	struct reading *reading = context;
	struct device *device = (struct device *)devices_find(reading->devices, header->ifa_index);
	union xhlr_address address;
	int place;

	if (!device || !own || (header->ifa_flags & IFA_F_DADFAILED) ||
	    (header->ifa_family != AF_INET && header->ifa_family != AF_INET6))
		return MNL_CB_OK;
	address = address_of_bytes((struct bytes){ .data = mnl_attr_get_payload(own),
	                                           .len = mnl_attr_get_payload_len(own) });
	place = address_find(reading->locals, &address);
	if (place >= 0) {
		device->addresses |= 1U << place;
		reading->owned |= 1U << place;
	}
	return MNL_CB_OK;
}

static int take_route(const struct nlmsghdr *message, void *is_local)
{
	const struct rtmsg *route = mnl_nlmsg_get_payload(message);

	*(bool *)is_local = route->rtm_type == RTN_LOCAL;
	return MNL_CB_OK;
}

/* As after `ip route add local PREFIX dev lo`. */
static bool has_local_route(const union xhlr_address *address)
{
	struct bytes bytes = address_bytes(address);
	struct rtmsg header = { .rtm_family = address_is_ipv4(address) ? AF_INET : AF_INET6,
		                .rtm_dst_len = 8 * bytes.len };
	struct netlink_request room;
	struct nlmsghdr *request = netlink_start(&room, RTM_GETROUTE, 0, &header, sizeof(header));
	bool is_local = false;

	mnl_attr_put(request, RTA_DST, bytes.len, bytes.data);
	netlink_ask(NETLINK_ROUTE, request, take_route, &is_local);
	return is_local;
}

static int read_lists(struct reading *reading)
{
	struct ifinfomsg links = { .ifi_family = AF_UNSPEC };
	struct ifaddrmsg addresses = { .ifa_family = AF_UNSPEC };
	struct netlink_request room;
	struct nlmsghdr *request;
	int code;

	reading->devices->count = 0;
	reading->owned = 0;
	request = netlink_start(&room, RTM_GETLINK, NLM_F_DUMP, &links, sizeof(links));
	mnl_attr_put_u32(request, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	code = netlink_ask(NETLINK_ROUTE, request, take_device, reading);
	if (code)
		return code;
	request = netlink_start(&room, RTM_GETADDR, NLM_F_DUMP, &addresses, sizeof(addresses));
	return netlink_ask(NETLINK_ROUTE, request, take_address, reading);
}

int devices_read(struct devices *devices, const struct address_list *locals, struct error *error)
{
	struct reading reading = { .devices = devices, .locals = locals };
	int code = -EINTR;

	*devices = (struct devices){ 0 };
	for (int i = 0; code == -EINTR && i < READ_TRIES; i++)
		code = read_lists(&reading);
	if (code == -E2BIG)
		return fail(error, "the host has more than %u network devices", DEVICES_MAX);
	if (code)
		return fail(error, "cannot list the network devices: %s", strerror(-code));
	for (uint32_t i = 0; i < locals->count; i++)
		if (!(reading.owned >> i & 1) && has_local_route(&locals->all[i]))
			devices->routed_here |= 1U << i;
	return 0;
}

void devices_free(struct devices *devices)
{
	free(devices->all);
	*devices = (struct devices){ 0 };
}

const struct device *devices_find(const struct devices *devices, uint32_t ifindex)
{
	FOR_EACH_DEVICE(device, devices)
		if (device->ifindex == ifindex)
			return device;
	return NULL;
}

/* The kernel resolves the name, since it also knows a device's alternative names. */
const struct device *devices_find_name(const struct devices *devices, const char *name)
{
	return devices_find(devices, if_nametoindex(name));
}

const struct device *devices_find_owner(const struct devices *devices, uint32_t address)
{
	FOR_EACH_DEVICE(device, devices)
		if (device->addresses >> address & 1)
			return device;
	return NULL;
}
