/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What happens to packets between usrsctp and the network: loss, and a shift of usrsctp's TSNs,
 * whose first one it lets nobody choose. It also watches the numbers on the wire wrap. */
#pragma once

#include "util/base.h"

enum direction {
	TO_HLR,
	FROM_HLR,
};

struct impairment {
	double loss; /* of each packet, in each direction */
	bool has_initial_tsn;
	uint32_t initial_tsn;
	unsigned short random[3];

	uint32_t shift;
	struct {
		uint64_t packets;
		uint64_t lost;
		bool last_tsn_seen; /* 2^32 - 1 */
		bool last_ssn_seen;
		bool tsn_wrapped;
		bool ssn_wrapped;
	} seen[2];
};

/* Returns false if the packet is lost. */
bool impair_packet(struct impairment *t, enum direction direction, uint8_t *packet, size_t len);
