/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A TCAP Begin (Q.773) that opens a version 3 location update with a single invoke. */
#pragma once

#include "ber.h"

/* The seven octets of an object identifier, as word() reads them. */
#define OID_MASK 0x00ffffffffffffffULL
#define OID_DIALOGUE_AS 0x0001010105861100ULL /* 0.0.17.773.1.1.1 */
#define OID_MAP_V3(context) (0x0003000001000004ULL | (uint64_t)(context) << 40)
#define OID_LEN 7
/* In the protocol version, a BIT STRING. */
#define TCAP_VERSION_1 0x80

INLINE uint64_t tcap_oid(const struct frame *f, struct cursor oid)
{
	return left(oid) == OID_LEN ? word(at(f, oid.pos)) & OID_MASK : 0;
}

INLINE int tcap_parse_aarq(const struct frame *f, struct request *r, uint32_t pos, uint32_t end)
{
	struct cursor c = { pos, end };
	struct cursor v = { 0 };
	uint64_t context;

	if (*at(f, pos) == TCAP_PROTOCOL_VERSION &&
	    (!ber_next(f, &c, &v) || left(v) < 2 || !(at(f, v.pos)[1] & TCAP_VERSION_1)))
		return PUNT_TCAP_UNSUPPORTED;
	if (ber_next(f, &c, &v) != TCAP_CONTEXT_NAME || !ber_enter(f, &v, BER_OID))
		return PUNT_TCAP_UNSUPPORTED;
	/* A MAP-OPEN has nothing that a location update needs (TS 29.002 7.3.1). */
	if (left(c) && !ber_enter(f, &c, TCAP_USER_INFORMATION))
		return PUNT_TCAP_UNSUPPORTED;
	context = tcap_oid(f, v);
	if (context == OID_MAP_V3(XHLR_CONTEXT_PS))
		r->update.domain = DOMAIN_PS;
	else if (context != OID_MAP_V3(XHLR_CONTEXT_CS))
		return PUNT_OTHER_OPERATION;
	return REASON_NONE;
}

INLINE int tcap_parse_dialogue(const struct frame *f, struct request *r, uint32_t pos, uint32_t end)
{
	struct cursor c = { pos, end };
	struct cursor oid = { 0 };

	if (!ber_enter(f, &c, BER_EXTERNAL) || ber_next(f, &c, &oid) != BER_OID ||
	    tcap_oid(f, oid) != OID_DIALOGUE_AS || !ber_enter(f, &c, TCAP_SINGLE_TYPE) ||
	    !ber_enter(f, &c, TCAP_AARQ))
		return PUNT_TCAP_UNSUPPORTED;
	return tcap_parse_aarq(f, r, c.pos, c.end);
}

INLINE int tcap_parse_invoke(const struct frame *f, struct request *r, uint32_t pos, uint32_t end)
{
	struct cursor c = { pos, end };
	struct cursor v = { 0 };

	if (!ber_enter(f, &c, TCAP_INVOKE) || ber_next(f, &c, &v) != BER_INTEGER || left(v) != 1)
		return PUNT_TCAP_UNSUPPORTED;
	r->invoke_id = *at(f, v.pos);
	if (ber_next(f, &c, &v) != BER_INTEGER || left(v) != 1)
		return PUNT_TCAP_UNSUPPORTED;
	if (*at(f, v.pos) !=
	    (r->update.domain == DOMAIN_CS ? XHLR_OPERATION_CS : XHLR_OPERATION_PS))
		return PUNT_OTHER_OPERATION;
	r->rest = c;
	return REASON_NONE;
}

/* Leaves the operation's argument in r->rest. */
GLOBAL int tcap_parse(const struct frame *f, struct request *r)
{
	struct cursor c, v = { 0 };
	int reason;

	if (!f || !r)
		return PUNT_TCAP_UNSUPPORTED;
	c = r->rest;
	if (*at(f, c.pos) != TCAP_BEGIN)
		return PUNT_TCAP_NOT_BEGIN;
	if (!ber_enter(f, &c, TCAP_BEGIN) || ber_next(f, &c, &v) != TCAP_OTID || left(v) < 1 ||
	    left(v) > 4)
		return PUNT_TCAP_UNSUPPORTED;
	r->otid = *(const any32 *)at(f, v.pos);
	r->otid_len = left(v);
	if (ber_next(f, &c, &v) != TCAP_DIALOGUE || !ber_enter(f, &c, TCAP_COMPONENTS))
		return PUNT_TCAP_UNSUPPORTED;
	reason = tcap_parse_dialogue(f, r, v.pos, v.end);
	return reason ? reason : tcap_parse_invoke(f, r, c.pos, c.end);
}
