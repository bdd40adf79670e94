/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The connectionless SCCP messages (Q.713 4.10, 4.11, 4.18 to 4.21). */
#pragma once

#include "sccp/unitdata.h"

#define SCCP_UDT_MAX (16 + 2 * (1 + SCCP_ADDRESS_MAX) + SCCP_UDT_DATA_MAX)
#define SCCP_MESSAGE_MAX (20 + 2 * (1 + SCCP_ADDRESS_MAX) + SCCP_DATA_MAX)

/* Q.713 3.12 */
enum sccp_return_cause {
	SCCP_NO_TRANSLATION = 1,
	SCCP_UNEQUIPPED_USER = 4,
	SCCP_CANNOT_REASSEMBLE = 10,
	SCCP_SEGMENTATION_FAILURE = 14,
};

/* Q.713 3.17 */
struct sccp_segment {
	bool first;
	uint8_t protocol_class;
	uint8_t remaining;
	uint32_t reference;
};

struct sccp_message {
	uint8_t type;
	bool wide_point_codes;
	uint8_t return_cause; /* of a service message */
	bool segmented;
	struct sccp_segment segment;
	struct unitdata unitdata;
};

static inline bool sccp_is_service(uint8_t type)
{
	return type == SCCP_UDTS || type == SCCP_XUDTS || type == SCCP_LUDTS;
}

/* Leaves the route and wide_point_codes alone. The data points into the input. */
bool sccp_decode(struct sccp_message *out, struct bytes in);
/* Returns the length, or 0 if the data is too long. SCCP_UDT_MAX holds all but LUDT and LUDTS. */
size_t sccp_encode(uint8_t *out, const struct sccp_message *message);
