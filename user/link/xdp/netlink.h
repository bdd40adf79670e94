/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Questions to the kernel over netlink. None needs a capability. */
#pragma once

#include <libmnl/libmnl.h>

#include "util/base.h"

#define NETLINK_REQUEST_MAX 256
/* Attributes with a higher type are of no interest here. */
#define NETLINK_ATTRIBUTES_MAX 64

struct netlink_request {
	uint32_t words[NETLINK_REQUEST_MAX / 4];
};

/* By type; NULL where there is none. */
struct attributes {
	const struct nlattr *of[NETLINK_ATTRIBUTES_MAX];
};

/* Starts a request. header is the protocol's own, such as an ifinfomsg. */
struct nlmsghdr *netlink_start(struct netlink_request *room, uint16_t type, uint16_t flags,
                               const void *header, size_t header_len);
/* Calls visit for each message of the answer. Returns 0 or a negative errno; -EINTR if what was
 * being listed has changed meanwhile. */
int netlink_ask(int protocol, const struct nlmsghdr *request, mnl_cb_t visit, void *context);

struct attributes netlink_attributes(const struct nlmsghdr *message, size_t header_len);
/* nest may be NULL. */
struct attributes netlink_nested(const struct nlattr *nest);
/* An attribute of up to 8 octets, or 0 for NULL. */
uint64_t netlink_number(const struct nlattr *attribute);
