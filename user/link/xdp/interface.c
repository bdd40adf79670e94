#include "link/xdp/interface.h"

#include <errno.h>
#include <ifaddrs.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/un.h>
#include <unistd.h>

int interface_ioctl(const char *interface, unsigned long request, struct ifreq *ifr)
{
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	int result;

	snprintf(ifr->ifr_name, sizeof(ifr->ifr_name), "%s", interface);
	result = ioctl(fd, request, ifr);
	close(fd);
	return result;
}

uint32_t interface_mtu(const char *interface)
{
	struct ifreq ifr = { 0 };

	return interface_ioctl(interface, SIOCGIFMTU, &ifr) ? 0 : ifr.ifr_mtu;
}

uint32_t interface_queues(const char *interface)
{
	struct ethtool_channels channels = { .cmd = ETHTOOL_GCHANNELS };
	struct ifreq ifr = { .ifr_data = (void *)&channels };

	if (interface_ioctl(interface, SIOCETHTOOL, &ifr))
		return 1;
	return MAX(channels.rx_count + channels.combined_count, 1U);
}

bool interface_strips_tags(const char *interface)
{
	struct ethtool_value flags = { .cmd = ETHTOOL_GFLAGS };
	struct ifreq ifr = { .ifr_data = (void *)&flags };

	return !interface_ioctl(interface, SIOCETHTOOL, &ifr) && (flags.data & ETH_FLAG_RXVLAN);
}

static bool is_address(const struct sockaddr *name, const union xhlr_address *address)
{
	if (!name || name->sa_family != (address_is_ipv4(address) ? AF_INET : AF_INET6))
		return false;
	if (name->sa_family == AF_INET)
		return ((const struct sockaddr_in *)name)->sin_addr.s_addr == address->words[3];
	return !memcmp(&((const struct sockaddr_in6 *)name)->sin6_addr, address, sizeof(*address));
}

bool interface_with_address(const union xhlr_address *address, char name[IF_NAMESIZE])
{
	struct ifaddrs *all = NULL;

	name[0] = 0;
	getifaddrs(&all);
	for (const struct ifaddrs *one = all; one; one = one->ifa_next)
		if (is_address(one->ifa_addr, address))
			snprintf(name, IF_NAMESIZE, "%.*s", (int)strcspn(one->ifa_name, ":"),
			         one->ifa_name);
	freeifaddrs(all);
	return name[0];
}

/* An abstract socket name belongs to the network namespace, and dies with its process. */
int interface_claim(const char *interface, struct error *error)
{
	struct sockaddr_un name = { .sun_family = AF_UNIX };
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	snprintf(name.sun_path + 1, sizeof(name.sun_path) - 1, "xhlr/interface/%u",
	         if_nametoindex(interface));
	if (!bind(fd, (struct sockaddr *)&name, sizeof(name)))
		return fd;
	fail(error, "interface %s: %s", interface,
	     errno == EADDRINUSE ? "another xhlrd is using it" : strerror(errno));
	close(fd);
	return -1;
}
