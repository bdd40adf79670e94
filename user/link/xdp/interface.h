/* What we ask the kernel about a network interface. */
#pragma once

#include <net/if.h>

#include "link/sctp/address.h"

int interface_ioctl(const char *interface, unsigned long request, struct ifreq *ifr);
/* Returns 0 if there is no such interface. */
uint32_t interface_mtu(const char *interface);
uint32_t interface_queues(const char *interface);
/* Whether the card takes VLAN tags off before XDP sees them. */
bool interface_strips_tags(const char *interface);
/* Finds the interface that has an address. Returns false if none has. */
bool interface_with_address(const union xhlr_address *address, char name[IF_NAMESIZE]);
/* Returns a descriptor that keeps other daemons off the interface while it is open, or -1. */
int interface_claim(const char *interface, struct error *error);
