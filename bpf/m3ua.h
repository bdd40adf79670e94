/* SPDX-License-Identifier: GPL-2.0-or-later */
/* M3UA DATA (RFC 4666 3.3.1), with its parameters in any order. */
#pragma once

#include "frame.h"

/* Network appearance, routing context, protocol data, correlation id. */
#define M3UA_PARAMS_MAX 4

INLINE int m3ua_read_label(const uint8_t *label, struct request *r)
{
	uint32_t dpc = get32(label + 4);

	if ((dpc != settings.point_code && dpc != settings.shared_point_code) ||
	    label[8] != M3UA_SI_SCCP || label[9] != settings.network_indicator)
		return PUNT_NOT_OUR_ADDRESS;
	r->opc = get32(label);
	r->priority = label[10];
	r->sls = label[11];
	return REASON_NONE;
}

/* The parameter at pos, whose length the caller has checked. */
INLINE int m3ua_read_param(const struct frame *f, struct request *r, uint32_t pos, uint32_t len)
{
	const uint8_t *p;

	p = at(f, pos);
	if (get16(p) == M3UA_IEI_PROT_DATA) {
		if (r->rest.end || len < M3UA_PARAM_HEADER_LEN + M3UA_LABEL_LEN)
			return PUNT_M3UA_UNSUPPORTED;
		r->rest =
			(struct cursor){ pos + M3UA_PARAM_HEADER_LEN + M3UA_LABEL_LEN, pos + len };
		return m3ua_read_label(p + M3UA_PARAM_HEADER_LEN, r);
	}
	if (len != M3UA_PARAM_HEADER_LEN + 4)
		return PUNT_M3UA_UNSUPPORTED;
	switch (get16(p)) {
	case M3UA_IEI_ROUTE_CTX:
		if (r->has_routing_context)
			return PUNT_M3UA_UNSUPPORTED;
		r->has_routing_context = true;
		r->routing_context = get32(p + 4);
		return REASON_NONE;
	case M3UA_IEI_NET_APPEAR:
		if (r->has_network_appearance)
			return PUNT_M3UA_UNSUPPORTED;
		r->has_network_appearance = true;
		r->network_appearance = get32(p + 4);
		if (settings.has_network_appearance && get32(p + 4) != settings.network_appearance)
			return PUNT_NOT_OUR_ADDRESS;
		return REASON_NONE;
	case M3UA_IEI_CORR_ID:
		return REASON_NONE;
	default:
		return PUNT_M3UA_UNSUPPORTED;
	}
}

/* Leaves the SCCP message in r->rest. */
GLOBAL int m3ua_parse(const struct frame *f, struct request *r, uint32_t pos, uint32_t size)
{
	const uint8_t *p;
	uint32_t end;

	if (!f || !r || size < M3UA_HEADER_LEN)
		return PUNT_M3UA_UNSUPPORTED;
	p = at(f, pos);
	if (p[2] != M3UA_MSGC_XFER)
		return PUNT_M3UA_MANAGEMENT;
	/* 3.1.4: the length may leave out the last padding. */
	if (p[0] != M3UA_VERSION || p[3] != M3UA_XFER_DATA || get32(p + 4) > size ||
	    PAD4(get32(p + 4)) < size)
		return PUNT_M3UA_UNSUPPORTED;
	end = pos + get32(p + 4);
	pos += M3UA_HEADER_LEN;
	for (int i = 0; i < M3UA_PARAMS_MAX; i++) {
		uint32_t len = get16(at(f, pos) + 2);
		int reason;

		if (len < M3UA_PARAM_HEADER_LEN || pos + len > end)
			return PUNT_M3UA_UNSUPPORTED;
		reason = m3ua_read_param(f, r, pos, len);
		if (reason)
			return reason;
		pos += PAD4(len);
		if (pos >= end)
			return r->rest.end ? REASON_NONE : PUNT_M3UA_UNSUPPORTED;
	}
	return PUNT_LOOP_BOUND;
}
