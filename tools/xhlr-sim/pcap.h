/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A capture file of IP packets. */
#pragma once

#include <stdio.h>

#include "util/base.h"

FILE *pcap_create(const char *path, struct error *error);
/* Returns -1 if anything could not be written. */
int pcap_finish(FILE *pcap, struct error *error);
/* Addresses are in network order. Both do nothing for NULL. */
void pcap_add_sctp(FILE *pcap, uint32_t from, uint32_t to, struct bytes packet);
/* A message that has crossed no wire, as if on an association over loopback. */
void pcap_add_m3ua(FILE *pcap, uint64_t time, struct bytes message);
