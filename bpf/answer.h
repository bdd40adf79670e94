/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writes the M3UA message that answers a request. Fields are copied in whole words, each running
 * over into the place of the next, so the order of the writes matters. */
#pragma once

#include "sccp.h"

INLINE uint32_t answer_param32(const struct frame *out, uint32_t pos, uint32_t tag, uint32_t value)
{
	uint8_t *p = at(out, pos);

	put32(p, tag << 16 | 8);
	put32(p + 4, value);
	return pos + 8;
}

/* An End with its length octet for SCCP in front. */
INLINE uint32_t answer_tcap(const struct frame *out, uint32_t pos, const struct request *r)
{
	uint32_t len = 2 + r->otid_len + settings.tail_len;
	uint8_t *p = at(out, pos);

	put32(p, (2 + len) << 24 | TCAP_END << 16 | len << 8 | TCAP_DTID);
	p[4] = r->otid_len;
	*(any32 *)(p + 5) = r->otid;
	pos += 5 + r->otid_len;
	copy_words(at(out, pos), settings.tail[r->update.domain & 1], sizeof(settings.tail[0]));
	*at(out, pos + settings.tail_invoke_id) = r->invoke_id;
	return pos + settings.tail_len;
}

/* A UDT to the request's calling address, from ours. */
INLINE uint32_t answer_sccp(const struct frame *out, uint32_t pos, const struct frame *in,
                            const struct request *r)
{
	const uint8_t *called = at(in, r->calling);
	uint32_t called_len = called[0];
	uint32_t calling_len = settings.calling[0];
	uint8_t *p = at(out, pos);

	put32(p, SCCP_UDT << 24 | r->protocol_class << 16 | 3 << 8 | (3 + called_len));
	p[4] = 3 + called_len + calling_len;
	copy_words(p + 5, called, 1 + SCCP_CALLING_MAX);
	pos += 6 + called_len;
	copy_words(at(out, pos), settings.calling, sizeof(settings.calling));
	return answer_tcap(out, pos + 1 + calling_len, r);
}

/* Returns the message's length, a multiple of 4. */
INLINE uint32_t answer_write(struct frame *out, uint32_t start, const struct frame *in,
                             const struct request *r)
{
	uint32_t pos = start + M3UA_HEADER_LEN;
	uint32_t end;
	uint8_t *p;

	if (r->has_network_appearance)
		pos = answer_param32(out, pos, M3UA_IEI_NET_APPEAR, r->network_appearance);
	if (r->has_routing_context)
		pos = answer_param32(out, pos, M3UA_IEI_ROUTE_CTX, r->routing_context);
	end = answer_sccp(out, pos + M3UA_PARAM_HEADER_LEN + M3UA_LABEL_LEN, in, r);
	put32(at(out, end), 0);

	p = at(out, pos);
	put32(p, M3UA_IEI_PROT_DATA << 16 | (end - pos));
	put32(p + 4, settings.point_code);
	put32(p + 8, r->opc);
	put32(p + 12,
	      M3UA_SI_SCCP << 24 | settings.network_indicator << 16 | r->priority << 8 | r->sls);

	p = at(out, start);
	put32(p, M3UA_VERSION << 24 | M3UA_MSGC_XFER << 8 | M3UA_XFER_DATA);
	put32(p + 4, PAD4(end - start));
	return PAD4(end - start);
}
