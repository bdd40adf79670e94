/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/xdp/netlink.h"

#include <errno.h>

/* The kernel fills no more than this with one part of a list. */
#define ANSWER_MAX 32768

struct nlmsghdr *netlink_start(struct netlink_request *room, uint16_t type, uint16_t flags,
                               const void *header, size_t header_len)
{
	struct nlmsghdr *request;

	*room = (struct netlink_request){ 0 };
	request = mnl_nlmsg_put_header(room);
	request->nlmsg_type = type;
	request->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags;
	memcpy(mnl_nlmsg_put_extra_header(request, header_len), header, header_len);
	return request;
}

int netlink_ask(int protocol, const struct nlmsghdr *request, mnl_cb_t visit, void *context)
{
	struct mnl_socket *socket = mnl_socket_open2(protocol, SOCK_CLOEXEC);
	uint32_t answer[ANSWER_MAX / 4];
	int progress = MNL_CB_OK, code;

	if (!socket)
		return -errno;
	if (mnl_socket_sendto(socket, request, request->nlmsg_len) < 0)
		progress = MNL_CB_ERROR;
	while (progress == MNL_CB_OK) {
		ssize_t len = mnl_socket_recvfrom(socket, answer, sizeof(answer));

		progress = len < 0 ? MNL_CB_ERROR : mnl_cb_run(answer, len, 0, 0, visit, context);
	}
	code = progress == MNL_CB_ERROR ? -errno : 0;
	mnl_socket_close(socket);
	return code;
}

static int keep_attribute(const struct nlattr *attribute, void *context)
{
	struct attributes *all = context;
	uint16_t type = mnl_attr_get_type(attribute);

	if (type < NETLINK_ATTRIBUTES_MAX)
		all->of[type] = attribute;
	return MNL_CB_OK;
}

struct attributes netlink_attributes(const struct nlmsghdr *message, size_t header_len)
{
	struct attributes all = { 0 };

	mnl_attr_parse(message, header_len, keep_attribute, &all);
	return all;
}

struct attributes netlink_nested(const struct nlattr *nest)
{
	struct attributes all = { 0 };

	if (nest)
		mnl_attr_parse_nested(nest, keep_attribute, &all);
	return all;
}

uint64_t netlink_number(const struct nlattr *attribute)
{
	uint64_t number = 0;

	if (attribute && mnl_attr_get_payload_len(attribute) <= sizeof(number))
		memcpy(&number, mnl_attr_get_payload(attribute),
		       mnl_attr_get_payload_len(attribute));
	return number;
}
