/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "fastpath/rings.h"

/* Bytes: about sixteen answers. */
#define LOOK_AHEAD 4096

struct cursor {
	struct xhlr_ring *ring;
	uint32_t slot;
	uint64_t head;
	uint64_t announced; /* up to here */
};

static const struct xhlr_record *record_at(const struct xhlr_ring *ring, uint64_t position)
{
	return (const struct xhlr_record *)(ring->bytes + position % XHLR_RING_SIZE);
}

static void announce(struct cursor *c, const struct ring_reader *reader)
{
	while (c->announced != c->head && c->announced - c->ring->tail < LOOK_AHEAD) {
		const struct xhlr_record *record = record_at(c->ring, c->announced);

		if (record->kind == RECORD_ANSWERED)
			reader->expect(reader->context,
			               ((const struct xhlr_answered *)record)->update.id);
		c->announced += record->size;
	}
}

static const struct xhlr_record *first_record(const struct xhlr_ring *ring)
{
	return record_at(ring, ring->tail);
}

static struct cursor *earliest(struct cursor *cursors, size_t count)
{
	struct cursor *best = cursors;

	for (size_t i = 1; i < count; i++)
		if (first_record(cursors[i].ring)->time < first_record(best->ring)->time)
			best = &cursors[i];
	return best;
}

static enum rings_outcome drain(void *rings, size_t stride, uint32_t count, uint64_t until,
                                size_t budget, const struct ring_reader *reader)
{
	struct cursor cursors[RINGS_MAX];
	size_t active = 0;

	for (uint32_t i = 0; i < count && i < RINGS_MAX; i++) {
		struct xhlr_ring *ring = (struct xhlr_ring *)((uint8_t *)rings + i * stride);
		uint64_t head = LOAD(ring->head);

		if (head != ring->tail)
			cursors[active++] = (struct cursor){
				.ring = ring, .slot = i, .head = head, .announced = ring->tail
			};
	}
	for (; active; budget--) {
		struct cursor *next = earliest(cursors, active);
		struct xhlr_ring *ring = next->ring;
		const struct xhlr_record *record = first_record(ring);

		if (record->time > until)
			break;
		if (!budget)
			return RINGS_BUDGET_SPENT;
		if (reader->expect)
			announce(next, reader);
		if (!reader->take(reader->context, next->slot, record))
			return RINGS_BLOCKED;
		/* Record by record: after a crash, only the very last one may be read twice. */
		STORE(ring->tail, ring->tail + record->size);
		if (ring->tail == next->head)
			*next = cursors[--active];
	}
	return RINGS_DRAINED;
}

enum rings_outcome rings_drain(struct xhlr_ring *rings, uint32_t count, uint64_t until,
                               size_t budget, const struct ring_reader *reader)
{
	return drain(rings, sizeof(*rings), count, until, budget, reader);
}

enum rings_outcome rings_drain_left(void *rings, size_t stride, uint32_t count,
                                    const struct ring_reader *reader)
{
	return drain(rings, stride, count, NEVER, SIZE_MAX, reader);
}

struct bytes record_chunk(const struct xhlr_record *record)
{
	const uint8_t *chunk = (const uint8_t *)(record + 1);

	if (record->kind == RECORD_ANSWERED)
		chunk = ((const struct xhlr_answered *)record)->answer;
	return (struct bytes){ chunk, load16(chunk + 2) };
}
