/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a device's driver says of itself. None of this needs a capability, but driver_far_end(). */
#pragma once

#include "link/xdp/devices.h"

/* An ioctl on a device of our own namespace. Returns 0, or -1 with errno. */
int driver_ioctl(const char *device, unsigned long request, struct ifreq *ifr);
/* The number of receive queues, or 0 if the driver does not say. */
uint32_t driver_queues(const char *device);
/* Whether native XDP's first answer could crash the kernel. With more queues in use than CPUs,
 * virtio_net takes for granted that it has a further queue for each CPU, and sends on one that is
 * not there. Seen on Linux 6.12. */
bool driver_lacks_xdp_queues(const char *device);
/* Whether the card takes VLAN tags off before XDP sees them. */
bool driver_strips_tags(const char *device);

/* What the driver offers to XDP. Linux tells from 6.3 on. */
struct xdp_support {
	bool known;
	bool native;
	bool jumbo;
};

struct xdp_support driver_xdp_support(uint32_t ifindex);

/* The settings of a veth's other end that matter to XDP on this one. */
struct veth_far_end {
	bool visible;    /* if not, the rest holds the defaults of a veth */
	bool takes_xdp;  /* GRO is on; without it, what native XDP sends there is lost */
	bool unsummed;   /* it offers to sum SCTP, and then does not */
	bool hides_tags; /* it hands VLAN tags over beside the frame */
};

/* The other end is visible in our own namespace, and with CAP_SYS_ADMIN in one that `ip netns` has
 * named. */
struct veth_far_end driver_far_end(const struct device *veth);

/* Frames that native XDP has sent from a veth, and that its other end has not taken. */
struct veth_counts {
	uint64_t sent;
	uint64_t lost;
};

struct veth_counts driver_veth_counts(const char *veth);
