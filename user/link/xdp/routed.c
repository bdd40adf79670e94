#include "link/xdp/routed.h"

#include <errno.h>
#include <unistd.h>

#include "link/xdp/frame.h"
#include "util/counters.h"
#include "util/log.h"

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
int routed_open(struct routed *r, const struct address_list *locals, struct error *error)
{
	r->locals = locals;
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

/* The source that the kernel would choose, if that is ours. Connecting a UDP socket sends nothing.
 */
static union xhlr_address choose_source(const struct routed *r, const union xhlr_address *to)
{
	union socket_address name = socket_address(to);
	int fd = socket(name.any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	union xhlr_address source = { 0 };

	if (!connect(fd, &name.any, sizeof(name)) &&
	    !getsockname(fd, &name.any, &(socklen_t){ sizeof(name) }))
		source = address_is_ipv4(to) ? address_of_ipv4(name.ipv4.sin_addr.s_addr)
		                             : address_of_bytes((struct bytes){
						       name.ipv6.sin6_addr.s6_addr, 16 });
	close(fd);
	return address_find(r->locals, &source) >= 0 ? source : *address_of_family(r->locals, to);
}

/* Routing rules that select by source see only this, and not the header. */
static void name_source(struct msghdr *message, const union xhlr_address *source)
{
	union socket_address name = socket_address(source);
	struct in_pktinfo ipv4 = { .ipi_spec_dst = name.ipv4.sin_addr };
	struct in6_pktinfo ipv6 = { .ipi6_addr = name.ipv6.sin6_addr };
	bool is_ipv4 = address_is_ipv4(source);
	size_t len = is_ipv4 ? sizeof(ipv4) : sizeof(ipv6);
	struct cmsghdr *header = message->msg_control;

	header->cmsg_level = is_ipv4 ? IPPROTO_IP : IPPROTO_IPV6;
	header->cmsg_type = is_ipv4 ? IP_PKTINFO : IPV6_PKTINFO;
	header->cmsg_len = CMSG_LEN(len);
	memcpy(CMSG_DATA(header), is_ipv4 ? (void *)&ipv4 : &ipv6, len);
	message->msg_controllen = CMSG_SPACE(len);
}

void routed_transmit(const struct routed *r, const struct sctp_path *to, struct bytes packet)
{
	uint64_t control[CMSG_SPACE(sizeof(struct in6_pktinfo)) / 8] = { 0 };
	union socket_address name = socket_address(&to->address);
	uint8_t ip[IPV6_HEADER_LEN + SCTP_PACKET_MAX];
	struct iovec data = { ip };
	struct msghdr message = { &name, sizeof(name), &data, 1, control };
	struct sctp_path path = *to;

	if (address_find(r->locals, &path.hop.local) < 0)
		path.hop.local = choose_source(r, &to->address);
	data.iov_len = frame_write_ip(ip, &path, packet);
	name_source(&message, &path.hop.local);
	if (sendmsg(r->sockets[address_is_ipv4(&to->address)], &message, 0) < 0) {
		int code = errno;

		counters.sctp_transmit_failed++;
		LOGP(DSCTP, LOGL_INFO, "cannot send to %s: %s\n", ADDRESS(&to->address),
		     strerror(code));
	}
}
