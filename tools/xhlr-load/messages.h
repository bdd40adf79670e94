/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The SCCP messages of one node, which is a VLR with its MSC and gateways, or an SGSN. Its requests
 * are encoded once, and patched for each use. */
#pragma once

#include "map/codec.h"
#include "mix.h"
#include "sccp/codec.h"

struct prepared {
	size_t len;
	size_t id_at, subscriber_at, subscriber_len, age_at;
	uint8_t bytes[SCCP_UDT_MAX];
};

struct node_setup {
	enum domain domain;
	digits_t number;
	digits_t hlr_number;
	unsigned msisdn_digits;
	int vectors;
};

struct node {
	digits_t number;
	struct sccp_address address;
	struct sccp_address hlr;
	struct prepared requests[KIND_COUNT];
	struct prepared result; /* of an update, when no Insert has come before it */
};

void node_init(struct node *node, const struct node_setup *setup);

/* The subscriber is an IMSI, or for routing an MSISDN. Only a hot update has the age. The bytes
 * last until the next call. */
struct bytes node_request(struct node *node, enum kind kind, uint32_t id, digits_t subscriber,
                          uint64_t age);

/* Whether this is, byte for byte but for its id, the one-message answer to an update. */
bool node_has_result(const struct node *node, struct bytes sccp);

/* Answers a Begin with an End, or a Continue with a Continue, from whoever was called. */
struct bytes reply_with(uint8_t out[SCCP_UDT_MAX], const struct unitdata *in,
                        const struct tcap_message *m, const struct tcap_component *component);
