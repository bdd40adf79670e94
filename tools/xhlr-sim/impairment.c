/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "impairment.h"

#include <stdlib.h>
#include <usrsctp.h>

#include "link/sctp/packet.h"

static uint32_t swap_checksum(uint8_t *packet, uint32_t checksum)
{
	uint32_t old;

	memcpy(&old, packet + 8, sizeof(old));
	memcpy(packet + 8, &checksum, sizeof(checksum));
	return old;
}

static void add_at(uint8_t *field, uint32_t amount)
{
	store32(field, load32(field) + amount);
}

static void shift_chunk(struct impairment *t, enum direction direction, uint8_t *chunk, size_t len)
{
	if (direction == TO_HLR && chunk[0] == CHUNK_INIT) {
		t->shift = t->initial_tsn - load32(chunk + 16);
		add_at(chunk + 16, t->shift);
	} else if (direction == TO_HLR && chunk[0] == CHUNK_DATA) {
		add_at(chunk + 4, t->shift);
	} else if (direction == FROM_HLR && len >= 8 &&
	           (chunk[0] == CHUNK_SACK || chunk[0] == CHUNK_SHUTDOWN)) {
		add_at(chunk + 4, -t->shift);
	}
}

static void watch_data(struct impairment *t, enum direction direction, const uint8_t *chunk)
{
	typeof(t->seen[0]) *seen = &t->seen[direction];
	uint32_t tsn = load32(chunk + 4);
	uint16_t ssn = load16(chunk + 10);

	seen->last_tsn_seen |= tsn == UINT32_MAX;
	seen->last_ssn_seen |= ssn == UINT16_MAX;
	seen->tsn_wrapped |= seen->last_tsn_seen && tsn < INT32_MAX;
	seen->ssn_wrapped |= seen->last_ssn_seen && ssn < INT16_MAX;
}

bool impair_packet(struct impairment *t, enum direction direction, uint8_t *packet, size_t len)
{
	struct bytes rest = { packet + SCTP_HEADER_LEN, len - SCTP_HEADER_LEN };
	uint32_t checksum = swap_checksum(packet, 0);
	/* A wrong checksum stays wrong by the same bits, for usrsctp to find. */
	uint32_t error = checksum ^ usrsctp_crc32c(packet, len);
	struct bytes chunk;

	while (sctp_next(&rest, &chunk)) {
		if (t->has_initial_tsn)
			shift_chunk(t, direction, (uint8_t *)chunk.data, chunk.len);
		if (chunk.data[0] == CHUNK_DATA && chunk.len >= SCTP_DATA_HEADER_LEN)
			watch_data(t, direction, chunk.data);
	}
	swap_checksum(packet, usrsctp_crc32c(packet, len) ^ error);
	t->seen[direction].packets++;
	if (erand48(t->random) >= t->loss)
		return true;
	t->seen[direction].lost++;
	return false;
}
