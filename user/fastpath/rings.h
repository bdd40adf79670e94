/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the associations' rings as one stream, in the order of time. */
#pragma once

#include "util/base.h"
#include "xhlr/record.h"

#define RINGS_MAX 129

struct ring_reader {
	/* Returns false to leave this record, and all later ones, for another time. */
	bool (*take)(void *context, uint32_t slot, const struct xhlr_record *record);
	void *context;
	/* If not NULL, it hears the id in an answered record some time before that is taken. */
	void (*expect)(void *context, uint32_t id);
};

enum rings_outcome {
	RINGS_DRAINED,
	RINGS_BUDGET_SPENT,
	RINGS_BLOCKED,
};

/* Reads up to budget records made no later than until, which the caller has read from the clock.
 * If one update was answered before another was sent, it is read first, whichever their rings. */
enum rings_outcome rings_drain(struct xhlr_ring *rings, uint32_t count, uint64_t until,
                               size_t budget, const struct ring_reader *reader);

/* Reads all records of rings that lie stride bytes apart, as those of an earlier layout may. */
enum rings_outcome rings_drain_left(void *rings, size_t stride, uint32_t count,
                                    const struct ring_reader *reader);

static inline uint32_t ring_bytes_used(const struct xhlr_ring *ring)
{
	return __atomic_load_n(&ring->head, __ATOMIC_SEQ_CST) - ring->tail;
}

/* The chunk in a record: received, or for an answered one, sent. */
struct bytes record_chunk(const struct xhlr_record *record);
