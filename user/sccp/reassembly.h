/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Puts segmented XUDT and LUDT messages together again (Q.714 4.1.1.2). */
#pragma once

#include "sccp/codec.h"

#define SCCP_REASSEMBLIES_MAX 256
#define SCCP_T_REASSEMBLY (15 * SECONDS)

struct sccp_partial {
	uint64_t expires; /* the slot is free from then on */
	struct sccp_segment last;
	struct sccp_message first;
	struct unitdata unitdata;
	uint8_t data[SCCP_DATA_MAX];
};

struct sccp_reassembly {
	/* Gets the first segment of a message that is given up, or a stray later one. */
	void (*failed)(struct sccp_reassembly *r, const struct sccp_message *first, uint8_t cause);
	struct sccp_partial partials[SCCP_REASSEMBLIES_MAX];
};

/* Returns the whole message with its last segment, valid until the next call; else NULL. */
const struct unitdata *sccp_reassemble(struct sccp_reassembly *r,
                                       const struct sccp_message *segment, uint64_t now);
