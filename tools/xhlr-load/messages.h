/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The SCCP messages of one VLR. The two common ones are encoded once, and patched for each use. */
#pragma once

#include "map/codec.h"
#include "sccp/codec.h"

struct template
{
	size_t len;
	size_t id_at, imsi_at, age_at;
	uint8_t bytes[SCCP_UDT_MAX];
};

struct vlr {
	digits_t number;
	struct sccp_address address;
	struct sccp_address hlr;
	struct template update[2]; /* hot, cold */
	struct template result;    /* when no Insert has come before it */
};

void vlr_init(struct vlr *vlr, digits_t number, digits_t hlr_number);
/* With an age of 0 it asks for data. The bytes last until the next call. */
struct bytes vlr_update(struct vlr *vlr, uint32_t id, digits_t imsi, uint64_t age);
/* Whether this is, byte for byte, the one-message answer to some update; sets its id. */
bool vlr_is_result(const struct vlr *vlr, struct bytes sccp, uint32_t *id);
/* An empty result for the invoke in a Begin or Continue, from whoever was called. */
struct bytes confirm_invoke(uint8_t out[SCCP_UDT_MAX], const struct unitdata *in,
                            const struct tcap_message *m, const struct tcap_component *invoke);
