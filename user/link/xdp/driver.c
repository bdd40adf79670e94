/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/xdp/driver.h"

#include <bpf/libbpf.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <glob.h>
#include <linux/ethtool.h>
#include <linux/genetlink.h>
#include <linux/net_namespace.h>
#include <linux/rtnetlink.h>
#include <linux/sockios.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "link/xdp/netlink.h"

#define NAMED_NAMESPACES "/run/netns/*"
/* The kernel writes as many names as there are by then, whatever room we have made. */
#define NAMES_MAX 65536U

/* From linux/netdev.h, which the headers of Linux 6.1 lack. */
enum {
	NETDEV_COMMAND_GET = 1,
	NETDEV_ATTRIBUTE_IFINDEX = 1,
	NETDEV_ATTRIBUTE_XDP_FEATURES = 3,
	NETDEV_XDP_BASIC = 1 << 0,
	NETDEV_XDP_SEVERAL_BUFFERS = 1 << 5,
};

/* A device, and a socket in its namespace. */
struct handle {
	int socket;
	struct ifreq request;
};

static struct handle open_handle(const char *device)
{
	struct handle handle = { .socket = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0) };

	OSMO_STRLCPY_ARRAY(handle.request.ifr_name, device);
	return handle;
}

int driver_ioctl(const char *device, unsigned long request, struct ifreq *ifr)
{
	struct handle handle = open_handle(device);
	int result;

	memcpy(ifr->ifr_name, handle.request.ifr_name, sizeof(ifr->ifr_name));
	result = ioctl(handle.socket, request, ifr);
	close(handle.socket);
	return result;
}

static bool ethtool(struct handle handle, void *command)
{
	handle.request.ifr_data = command;
	return ioctl(handle.socket, SIOCETHTOOL, &handle.request) == 0;
}

/* The names of a driver's features or counters, for free(). There are none after an error. */
static struct ethtool_gstrings *read_names(struct handle handle, enum ethtool_stringset set)
{
	struct ethtool_gstrings *names =
		zalloc(sizeof(*names) + (size_t)NAMES_MAX * ETH_GSTRING_LEN);

	names->cmd = ETHTOOL_GSTRINGS;
	names->string_set = set;
	if (!ethtool(handle, names))
		names->len = 0;
	return names;
}

static const char *name_at(const struct ethtool_gstrings *names, size_t place)
{
	return (const char *)names->data + place * ETH_GSTRING_LEN;
}

/* The feature is named as by `ethtool -K`. */
static bool has_feature(struct handle handle, const char *feature)
{
	struct ethtool_gstrings *names = read_names(handle, ETH_SS_FEATURES);
	uint32_t blocks = names->len / 32 + 1;
	struct ethtool_gfeatures *state =
		zalloc(sizeof(*state) + blocks * sizeof(*state->features));
	bool active = false;

	state->cmd = ETHTOOL_GFEATURES;
	state->size = blocks;
	if (ethtool(handle, state))
		for (uint32_t i = 0; i < names->len; i++)
			if (!strncmp(name_at(names, i), feature, ETH_GSTRING_LEN))
				active = state->features[i / 32].active >> (i % 32) & 1;
	free(state);
	free(names);
	return active;
}

uint32_t driver_queues(const char *device)
{
	struct ethtool_channels channels = { .cmd = ETHTOOL_GCHANNELS };
	struct ifreq ifr = { .ifr_data = (void *)&channels };

	if (driver_ioctl(device, SIOCETHTOOL, &ifr))
		return 0;
	return channels.rx_count + channels.combined_count;
}

bool driver_lacks_xdp_queues(const char *device)
{
	struct ethtool_drvinfo driver = { .cmd = ETHTOOL_GDRVINFO };
	struct ethtool_channels channels = { .cmd = ETHTOOL_GCHANNELS };
	struct handle handle = open_handle(device);
	bool known = ethtool(handle, &driver) && ethtool(handle, &channels);
	uint32_t cpus = libbpf_num_possible_cpus();

	close(handle.socket);
	return known && !strcmp(driver.driver, "virtio_net") && channels.combined_count > cpus &&
	       channels.combined_count + cpus > channels.max_combined;
}

bool driver_strips_tags(const char *device)
{
	struct handle handle = open_handle(device);
	bool strips = has_feature(handle, "rx-vlan-hw-parse");

	close(handle.socket);
	return strips;
}

struct veth_counts driver_veth_counts(const char *veth)
{
	struct handle handle = open_handle(veth);
	struct ethtool_gstrings *names = read_names(handle, ETH_SS_STATS);
	struct ethtool_stats *values = zalloc(sizeof(*values) + NAMES_MAX * sizeof(*values->data));
	struct veth_counts counts = { 0 };

	values->cmd = ETHTOOL_GSTATS;
	if (!ethtool(handle, values) || values->n_stats != names->len)
		names->len = 0;
	for (uint32_t i = 0; i < names->len; i++) {
		if (!fnmatch("rx_queue_*_xdp_tx", name_at(names, i), 0))
			counts.sent += values->data[i];
		if (!fnmatch("rx_queue_*_xdp_tx_errors", name_at(names, i), 0))
			counts.lost += values->data[i];
	}
	free(values);
	free(names);
	close(handle.socket);
	return counts;
}

/* One number that a netlink answer holds. */
struct wanted {
	size_t header_len;
	uint16_t type;
	bool found;
	uint64_t value;
};

static int take_number(const struct nlmsghdr *message, void *context)
{
	struct wanted *wanted = context;
	const struct nlattr *number =
		netlink_attributes(message, wanted->header_len).of[wanted->type];

	wanted->found = number;
	wanted->value = netlink_number(number);
	return MNL_CB_OK;
}

struct xdp_support driver_xdp_support(uint32_t ifindex)
{
	struct genlmsghdr header = { .cmd = CTRL_CMD_GETFAMILY, .version = 1 };
	struct wanted family = { .header_len = sizeof(header), .type = CTRL_ATTR_FAMILY_ID };
	struct wanted features = { .header_len = sizeof(header),
		                   .type = NETDEV_ATTRIBUTE_XDP_FEATURES };
	struct netlink_request room;
	struct nlmsghdr *request = netlink_start(&room, GENL_ID_CTRL, 0, &header, sizeof(header));

	mnl_attr_put_strz(request, CTRL_ATTR_FAMILY_NAME, "netdev");
	netlink_ask(NETLINK_GENERIC, request, take_number, &family);
	if (family.found) {
		header.cmd = NETDEV_COMMAND_GET;
		request = netlink_start(&room, family.value, 0, &header, sizeof(header));
		mnl_attr_put_u32(request, NETDEV_ATTRIBUTE_IFINDEX, ifindex);
		netlink_ask(NETLINK_GENERIC, request, take_number, &features);
	}
	return (struct xdp_support){ .known = features.found,
		                     .native = features.value & NETDEV_XDP_BASIC,
		                     .jumbo = features.value & NETDEV_XDP_SEVERAL_BUFFERS };
}

static bool namespace_has_id(int namespace, int32_t id)
{
	struct rtgenmsg header = { .rtgen_family = AF_UNSPEC };
	struct wanted answer = { .header_len = sizeof(header), .type = NETNSA_NSID };
	struct netlink_request room;
	struct nlmsghdr *request = netlink_start(&room, RTM_GETNSID, 0, &header, sizeof(header));

	mnl_attr_put_u32(request, NETNSA_FD, namespace);
	netlink_ask(NETLINK_ROUTE, request, take_number, &answer);
	return answer.found && (int32_t)answer.value == id;
}

/* A socket stays in the namespace in which it was made. Returns -1 if we may not go there. */
static int socket_in(int namespace)
{
	int home = open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC);
	int fd = -1;

	if (home < 0)
		return -1;
	if (!setns(namespace, CLONE_NEWNET)) {
		int not_back;

		fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
		not_back = setns(home, CLONE_NEWNET);
		OSMO_ASSERT(!not_back);
	}
	close(home);
	return fd;
}

static int socket_in_namespace_with_id(int32_t id)
{
	glob_t named = { 0 };
	int fd = -1;

	if (id == SAME_NAMESPACE)
		return socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	glob(NAMED_NAMESPACES, GLOB_NOSORT, NULL, &named);
	for (size_t i = 0; fd < 0 && i < named.gl_pathc; i++) {
		int namespace = open(named.gl_pathv[i], O_RDONLY | O_CLOEXEC);

		if (namespace < 0)
			continue;
		if (namespace_has_id(namespace, id))
			fd = socket_in(namespace);
		close(namespace);
	}
	globfree(&named);
	return fd;
}

struct veth_far_end driver_far_end(const struct device *veth)
{
	struct handle handle = { .socket = socket_in_namespace_with_id(veth->link_namespace),
		                 .request.ifr_ifindex = (int)veth->link };
	struct veth_far_end end = { .unsummed = true, .hides_tags = true };

	if (handle.socket < 0)
		return end;
	if (!ioctl(handle.socket, SIOCGIFNAME, &handle.request))
		end = (struct veth_far_end){ .visible = true,
			                     .takes_xdp = has_feature(handle, "rx-gro"),
			                     .unsummed = has_feature(handle, "tx-checksum-sctp"),
			                     .hides_tags =
			                             has_feature(handle, "tx-vlan-hw-insert") };
	close(handle.socket);
	return end;
}
