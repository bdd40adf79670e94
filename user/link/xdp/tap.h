/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A copy of what the link receives and sends, on both paths, for one reader on another thread. What
 * the reader is too slow for is counted, and signalling never waits. */
#pragma once

#include <pthread.h>

#include "fastpath/program.h"
#include "link/sctp/packet.h"

#define TAP_BUFFER (8U << 20)

struct tap {
	struct xhlr_control *control;
	struct ring_buffer *samples;
	uint64_t collecting_at;
	uint64_t epoch; /* from the monotonic clock to the real one */
	uint64_t started_at;

	pthread_mutex_t lock; /* over the rest */
	uint8_t *buffer;      /* pcap records; NULL without a reader */
	size_t len;
	uint64_t lost;
};

int tap_open(struct tap *t, const struct fastpath *f, struct error *error);
void tap_close(struct tap *t);

/* On the signalling thread: what XDP has seen so far, and a packet that the daemon sends. */
void tap_collect(struct tap *t);
void tap_add(struct tap *t, const struct sctp_path *to, struct bytes packet);

/* Returns false if the tap has a reader already. */
bool tap_start(struct tap *t);
/* Moves what has been collected into a buffer of TAP_BUFFER bytes. Returns false after tap_stop().
 */
bool tap_take(struct tap *t, uint8_t *out, size_t *len);
/* Returns how many packets the last reader has missed. */
uint64_t tap_stop(struct tap *t);
void tap_release(struct tap *t);
