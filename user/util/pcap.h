/* A capture file of IP packets. */
#pragma once

#include "util/base.h"

#define LINKTYPE_RAW 101
#define PCAP_HEADER ((const uint32_t[]){ 0xa1b2c3d4, 4 << 16 | 2, 0, 0, UINT16_MAX, LINKTYPE_RAW })

/* Before each packet. */
struct pcap_record {
	uint32_t seconds, microseconds, len, len_on_wire;
};

static inline struct pcap_record pcap_record(uint64_t realtime, size_t len)
{
	return (struct pcap_record){ realtime / SECONDS, realtime % SECONDS / 1000, len, len };
}
