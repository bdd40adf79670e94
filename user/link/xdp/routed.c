/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/xdp/routed.h"

#include <errno.h>
#include <unistd.h>

#include "link/xdp/frame.h"

union socket_address {
	struct sockaddr any;
	struct sockaddr_in ipv4;
	struct sockaddr_in6 ipv6;
};

static union socket_address socket_address(const union xhlr_address *address)
{
	union socket_address out = { .any.sa_family =
		                             address_is_ipv4(address) ? AF_INET : AF_INET6 };

	bytes_copy(address_is_ipv4(address) ? (uint8_t *)&out.ipv4.sin_addr
	                                    : out.ipv6.sin6_addr.s6_addr,
	           address_bytes(address));
	return out;
}

/* With IPPROTO_RAW we write the IP header, and the socket receives nothing. */
int routed_open(struct routed *r, const struct address_list *locals, const uint32_t *vrfs,
                struct error *error)
{
	r->locals = locals;
	r->vrfs = vrfs;
	for (uint32_t i = 0; i < locals->count; i++) {
		int *fd = &r->sockets[address_is_ipv4(&locals->all[i])];

		if (!*fd)
			*fd = socket(socket_address(&locals->all[i]).any.sa_family,
			             SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, IPPROTO_RAW);
		if (*fd < 0)
			return fail(error, "cannot open a raw socket for %s: %s",
			            ADDRESS(&locals->all[i]), strerror(errno));
	}
	return 0;
}

void routed_close(struct routed *r)
{
	for (size_t i = 0; i < ARRAY_SIZE(r->sockets); i++)
		if (r->sockets[i] > 0)
			close(r->sockets[i]);
	*r = (struct routed){ 0 };
}

/* Asks which source the kernel would choose in a VRF. Connecting a UDP socket sends nothing. */
static bool find_route(const union xhlr_address *to, uint32_t vrf, union xhlr_address *source)
{
	union socket_address name = socket_address(to);
	int fd = socket(name.any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	socklen_t len = sizeof(name);
	bool found;

	if (vrf)
		setsockopt(fd, SOL_SOCKET, SO_BINDTOIFINDEX, &vrf, sizeof(vrf));
	found = !connect(fd, &name.any, len) && !getsockname(fd, &name.any, &len);
	close(fd);
	if (address_is_ipv4(to))
		*source = address_of_ipv4(name.ipv4.sin_addr.s_addr);
	else
		memcpy(source, &name.ipv6.sin6_addr, sizeof(*source));
	return found;
}

/* The place of the address that the kernel would choose, if that is ours. Else the first of the
 * right family, and of those by preference one with a route. */
static int choose_source(const struct routed *r, const union xhlr_address *to)
{
	int with_route = -1;

	for (int i = 0; i < (int)r->locals->count; i++) {
		const union xhlr_address *local = &r->locals->all[i];
		union xhlr_address chosen;

		if (address_is_ipv4(local) != address_is_ipv4(to) ||
		    !find_route(to, LOAD(r->vrfs[i]), &chosen))
			continue;
		if (address_equal(&chosen, local))
			return i;
		if (with_route < 0)
			with_route = i;
	}
	return with_route >= 0 ? with_route
	                       : address_find(r->locals, address_of_family(r->locals, to));
}

static void put_control(struct msghdr *message, int level, int type, const void *value, size_t len)
{
	struct cmsghdr *header =
		(struct cmsghdr *)((uint8_t *)message->msg_control + message->msg_controllen);

	header->cmsg_level = level;
	header->cmsg_type = type;
	header->cmsg_len = CMSG_LEN(len);
	memcpy(CMSG_DATA(header), value, len);
	message->msg_controllen += CMSG_SPACE(len);
}

/* Routing looks at this, and not at the header that we write. */
static void describe_to_routing(struct msghdr *message, const struct sctp_path *path, uint32_t vrf)
{
	union socket_address source = socket_address(&path->hop.local);
	struct in_pktinfo ipv4 = { .ipi_ifindex = (int)vrf, .ipi_spec_dst = source.ipv4.sin_addr };
	struct in6_pktinfo ipv6 = { .ipi6_ifindex = vrf, .ipi6_addr = source.ipv6.sin6_addr };
	int traffic_class = path->traffic_class;

	if (address_is_ipv4(&path->address)) {
		put_control(message, IPPROTO_IP, IP_PKTINFO, &ipv4, sizeof(ipv4));
		put_control(message, IPPROTO_IP, IP_TOS, &traffic_class, sizeof(traffic_class));
	} else {
		put_control(message, IPPROTO_IPV6, IPV6_PKTINFO, &ipv6, sizeof(ipv6));
		put_control(message, IPPROTO_IPV6, IPV6_TCLASS, &traffic_class,
		            sizeof(traffic_class));
	}
}

int routed_transmit(const struct routed *r, const struct sctp_path *to, struct bytes packet)
{
	uint64_t control[2 * CMSG_SPACE(sizeof(struct in6_pktinfo)) / 8] = { 0 };
	union socket_address name = socket_address(&to->address);
	uint8_t ip[IPV6_HEADER_LEN + SCTP_PACKET_MAX];
	struct iovec data = { .iov_base = ip };
	struct msghdr message = { .msg_name = &name,
		                  .msg_namelen = sizeof(name),
		                  .msg_iov = &data,
		                  .msg_iovlen = 1,
		                  .msg_control = control };
	struct sctp_path path = *to;
	int source = address_find(r->locals, &to->hop.local);

	if (source < 0)
		source = choose_source(r, &to->address);
	path.hop.local = r->locals->all[source];
	data.iov_len = frame_write_ip(ip, &path, packet);
	describe_to_routing(&message, &path, LOAD(r->vrfs[source]));
	return sendmsg(r->sockets[address_is_ipv4(&to->address)], &message, 0) < 0 ? -errno : 0;
}
