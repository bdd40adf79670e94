/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "wire.h"

#include <arpa/inet.h>
#include <errno.h>
#include <net/if_arp.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "capture.skel.h"
#include "link/xdp/driver.h"

#define RX_FRAMES 8192
#define MAC_LEN 6
#define ARP_TRIES 300
#define DISCARD_PORT 9

/* The HLR must be a neighbour. An empty datagram makes the kernel look it up. */
static int resolve(struct wire *w, const struct options *o, struct error *error)
{
	struct sockaddr_in hlr = { .sin_family = AF_INET,
		                   .sin_port = htons(DISCARD_PORT),
		                   .sin_addr.s_addr = o->target.address };
	struct sockaddr_in local = { 0 };
	int fd = socket(AF_INET, SOCK_DGRAM, 0);
	struct arpreq arp = { 0 };

	memcpy(&arp.arp_pa, &hlr, sizeof(hlr));
	OSMO_STRLCPY_ARRAY(arp.arp_dev, o->interface);
	if (!setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, arp.arp_dev, sizeof(arp.arp_dev)) &&
	    !connect(fd, (struct sockaddr *)&hlr, sizeof(hlr)) && !send(fd, "", 0, 0))
		for (int i = 0;
		     i < ARP_TRIES && (ioctl(fd, SIOCGARP, &arp) || !(arp.arp_flags & ATF_COM));
		     i++)
			usleep(10000);
	getsockname(fd, (struct sockaddr *)&local, &(socklen_t){ sizeof(local) });
	close(fd);
	if (!(arp.arp_flags & ATF_COM))
		return fail(error, "%s is no neighbour on %s", o->target.address_text,
		            o->interface);
	memcpy(w->path.hop.macs + MAC_LEN, arp.arp_ha.sa_data, MAC_LEN);
	w->path.address = address_of_ipv4(o->target.address);
	w->path.hop.local = address_of_ipv4(local.sin_addr.s_addr);
	return 0;
}

int wire_open(struct wire *w, const struct options *options, port_receive *receive,
              struct error *error)
{
	struct port_receiver receiver = { .frames = RX_FRAMES, .receive = receive };
	struct ifreq ifr = { 0 };
	struct capture_bpf *capture;

	if (driver_ioctl(options->interface, SIOCGIFHWADDR, &ifr))
		return fail(error, "interface %s: %m", options->interface);
	memcpy(w->path.hop.macs, ifr.ifr_hwaddr.sa_data, MAC_LEN);
	if (resolve(w, options, error))
		return -1;
	w->first_port = (0xc0 + random32() % 0x30) << 8;
	capture = capture_bpf__open();
	if (capture) {
		capture->rodata->hlr_address = options->target.address;
		capture->rodata->port_prefix = w->first_port >> 8;
	}
	if (!capture || capture_bpf__load(capture) ||
	    !bpf_program__attach_xdp(capture->progs.xhlr_load,
	                             (int)if_nametoindex(options->interface)))
		return fail(error, "cannot attach an XDP program to %s: %m", options->interface);
	receiver.socket_map = bpf_map__fd(capture->maps.sockets);
	return port_open(&w->port, options->interface, &receiver, error);
}
