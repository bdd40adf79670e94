/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The ring through which the XDP program tells the daemon about each chunk of one association. */
#pragma once

#include "xhlr/digits.h"
#include "xhlr/wire.h"

#define CACHE_ALIGNED __attribute__((aligned(64)))

/* The longest IP packet that we take. A veth hands on several packets of Linux SCTP as one. */
#define XHLR_MTU_MAX 16000U
#define XHLR_FRAME_MAX (ETH_HEADER_LEN + VLAN_TAGS_MAX * VLAN_TAG_LEN + XHLR_MTU_MAX)
/* The longest DATA chunk that XDP writes, rounded up to whole words. */
#define XHLR_ANSWER_MAX 184U

enum xhlr_record_kind {
	RECORD_ANSWERED = 1,
	RECORD_PUNTED,
	RECORD_CONTROL,
};

/* Followed by the received chunk (punted, control), or by the rest of xhlr_answered. */
struct xhlr_record {
	uint64_t time; /* CLOCK_MONOTONIC, ns */
	uint32_t tsn;  /* of the received DATA chunk */
	uint16_t size; /* of the whole record, a multiple of 8 */
	uint8_t kind;
	uint8_t asp_message : 1; /* counted in xhlr_assoc.asp_seen */
	uint8_t path : 7;        /* which of the peer's addresses it came from */
};

/* A location update that presented an age. */
struct xhlr_update {
	digits_t imsi;
	digits_t node; /* VLR or SGSN */
	digits_t msc;
	uint64_t age;
	digits_t title;                 /* the calling one; 0: none */
	uint32_t id;                    /* from the age map; the daemon checks it */
	uint32_t capabilities;          /* enum xhlr_capability; always 0 in layout 1 */
	uint8_t imeisv[MAP_IMEISV_LEN]; /* all zero: none */
	uint8_t lmsi[MAP_LMSI_LEN];
	uint8_t has_lmsi;
	uint8_t domain;
	uint8_t gsn_address_len;
	uint8_t gsn_address[MAP_GSN_ADDRESS_MAX];
};

struct xhlr_answered {
	struct xhlr_record record;
	struct xhlr_update update;
	uint8_t answer[XHLR_ANSWER_MAX]; /* the DATA chunk as sent; the record ends with it */
};

#define XHLR_RING_SIZE (1U << 20)
/* A record that crosses the end runs on into this, so that each is contiguous. */
#define XHLR_RING_SLACK 16384U
/* Room that DATA may not take, so that acknowledgements still get through a full ring. */
#define XHLR_RING_RESERVE (64U << 10)
/* Raise with each change to this file: a new daemon reads the rings that a killed one left.
 * Layout 1 has a slack of 4096 bytes, and no capabilities. */
#define XHLR_RING_LAYOUT 2

struct xhlr_ring {
	uint64_t head CACHE_ALIGNED; /* XDP writes */
	uint64_t tail CACHE_ALIGNED; /* the daemon writes, as it does the next two */
	uint32_t layout;
	uint64_t store_id; /* whose subscribers the records are about */
	uint8_t bytes[XHLR_RING_SIZE + XHLR_RING_SLACK] CACHE_ALIGNED;
};

static inline uint32_t xhlr_record_size(uint32_t used)
{
	return (used + 7) & ~7U;
}
