/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/xdp/claim.h"

#include <errno.h>
#include <stdio.h>
#include <sys/un.h>
#include <unistd.h>

/* An abstract socket name belongs to the network namespace, and dies with its process. */
static struct sockaddr_un name_of(const struct device *device)
{
	struct sockaddr_un name = { .sun_family = AF_UNIX };

	snprintf(name.sun_path + 1, sizeof(name.sun_path) - 1, "xhlr/interface/%u",
	         device->ifindex);
	return name;
}

int claim_take(const struct device *device, struct error *error)
{
	struct sockaddr_un name = name_of(device);
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	if (!bind(fd, (struct sockaddr *)&name, sizeof(name)))
		return fd;
	fail(error, "interface %s: %s", device->name,
	     errno == EADDRINUSE ? "another xhlrd is using it" : strerror(errno));
	close(fd);
	return -1;
}

bool claim_is_taken(const struct device *device)
{
	struct sockaddr_un name = name_of(device);
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	bool taken = !connect(fd, (struct sockaddr *)&name, sizeof(name));

	close(fd);
	return taken;
}
