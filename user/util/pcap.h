/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A capture file. */
#pragma once

#include <stdio.h>

#include "util/base.h"

#define LINKTYPE_ETHERNET 1
#define LINKTYPE_RAW 101

static inline void pcap_write_header(FILE *out, uint32_t link_type)
{
	const uint32_t header[] = { 0xa1b2c3d4, 4 << 16 | 2, 0, 0, UINT16_MAX, link_type };

	fwrite(header, sizeof(header), 1, out);
}

/* Before each packet. */
struct pcap_record {
	uint32_t seconds, microseconds, len, len_on_wire;
};

static inline struct pcap_record pcap_record(uint64_t realtime, size_t len)
{
	return (struct pcap_record){ realtime / SECONDS, realtime % SECONDS / 1000, len, len };
}
