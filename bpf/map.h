/* The arguments of updateLocation and updateGprsLocation (TS 29.002 17.7.1). */
#pragma once

#include "ber.h"

/* More than the standard defines in an argument or in a capability list. */
#define MAP_FIELDS_MAX 32
#define PER_DOMAIN(domain, tag) ((domain) << 8 | (tag))
#define CS(tag) PER_DOMAIN(DOMAIN_CS, tag)
#define PS(tag) PER_DOMAIN(DOMAIN_PS, tag)

/* The next field as an international E.164 number, or 0. */
INLINE digits_t map_number(const struct frame *f, struct cursor *c, uint32_t tag)
{
	struct cursor v = { 0 };
	digits_t number;

	if (ber_next(f, c, &v) != tag || left(v) < 2 || left(v) > 9 ||
	    *at(f, v.pos) != MAP_INTERNATIONAL_E164)
		return 0;
	number = digits_cut(word(at(f, v.pos) + 1), 2 * (left(v) - 1));
	return digits_valid(number) ? number : 0;
}

GLOBAL int map_parse_cs(const struct frame *f, struct request *r)
{
	if (!f || !r)
		return PUNT_MAP_UNSUPPORTED;
	r->update.msc = map_number(f, &r->rest, UL_MSC_NUMBER);
	r->update.node = map_number(f, &r->rest, BER_OCTETS);
	return r->update.msc && r->update.node ? REASON_NONE : PUNT_MAP_UNSUPPORTED;
}

GLOBAL int map_parse_ps(const struct frame *f, struct request *r)
{
	struct cursor v = { 0 };

	if (!f || !r)
		return PUNT_MAP_UNSUPPORTED;
	r->update.node = map_number(f, &r->rest, BER_OCTETS);
	if (!r->update.node || ber_next(f, &r->rest, &v) != BER_OCTETS ||
	    left(v) < MAP_GSN_ADDRESS_MIN || left(v) > MAP_GSN_ADDRESS_MAX)
		return PUNT_MAP_UNSUPPORTED;
	r->update.gsn_address_len = left(v);
	__builtin_memcpy(r->update.gsn_address, at(f, v.pos), MAP_GSN_ADDRESS_MAX);
	return REASON_NONE;
}

INLINE int map_parse_super_charger(const struct frame *f, struct request *r, struct cursor c)
{
	if (*at(f, c.pos) == SUPER_CHARGER_SEND_DATA)
		return PUNT_NO_AGE;
	if (r->presented_age || !ber_enter(f, &c, SUPER_CHARGER_DATA_STORED))
		return PUNT_MAP_UNSUPPORTED;
	if (left(c) != MAP_AGE_LEN)
		return PUNT_STALE_AGE;
	r->update.age = __builtin_bswap64(word(at(f, c.pos))) >> 16;
	r->presented_age = true;
	return REASON_NONE;
}

/* Reads one capability. Returns the next position, or a negated reason. */
GLOBAL int map_parse_capability(const struct frame *f, struct request *r, uint32_t pos,
                                uint32_t end)
{
	struct cursor c = { pos, end };
	struct cursor v = { 0 };
	uint32_t tag;
	int reason = REASON_NONE;

	if (!f || !r)
		return -PUNT_MAP_UNSUPPORTED;
	tag = ber_next(f, &c, &v);
	if (!tag)
		return -PUNT_MAP_UNSUPPORTED;
	if (tag == (r->update.domain == DOMAIN_CS ? UL_SUPER_CHARGER : UGL_SUPER_CHARGER))
		reason = map_parse_super_charger(f, r, v);
	return reason ? -reason : (int)c.pos;
}

INLINE int map_parse_capabilities(const struct frame *f, struct request *r, int pos, int end)
{
	for (int i = 0; i < MAP_FIELDS_MAX; i++) {
		if (pos == end)
			return REASON_NONE;
		pos = map_parse_capability(f, r, pos, end);
		if (pos < 0)
			return -pos;
	}
	return PUNT_LOOP_BOUND;
}

GLOBAL int map_parse_add_info(const struct frame *f, struct request *r, uint32_t pos, uint32_t end)
{
	struct cursor c = { pos, end };
	struct cursor v = { 0 };

	if (!f || !r || ber_next(f, &c, &v) != ADD_IMEISV || left(v) != MAP_IMEISV_LEN)
		return PUNT_MAP_UNSUPPORTED;
	copy_words(r->update.imeisv, at(f, v.pos), MAP_IMEISV_LEN);
	return !left(c) || ber_enter(f, &c, ADD_SKIP_UPDATE) ? REASON_NONE : PUNT_MAP_UNSUPPORTED;
}

/* Fields that change neither the answer nor what the HLR keeps. */
INLINE bool map_field_is_inert(uint32_t field)
{
	switch (field) {
	case CS(BER_SEQUENCE): /* extensionContainer */
	case CS(0x8c):         /* cs-LCS-NotSupportedByUE */
	case CS(0x82):         /* v-gmlc-Address */
	case CS(0xae):         /* pagingArea */
	case CS(0x8f):         /* skipSubscriberDataUpdate */
	case PS(BER_SEQUENCE): /* extensionContainer */
	case PS(0x82):         /* ps-LCS-NotSupportedByUE */
	case PS(0x83):         /* v-gmlc-Address */
	case PS(0x87):         /* skipSubscriberDataUpdate */
	case PS(0x88):         /* usedRAT-Type */
	case PS(0x8d):         /* epsSubscriptionDataNotNeeded */
	case PS(0x8e):         /* ue-srvcc-Capability */
		return true;
	default:
		return false;
	}
}

GLOBAL int map_parse_option(const struct frame *f, struct request *r)
{
	struct cursor v = { 0 };
	uint32_t field;

	if (!f || !r)
		return PUNT_MAP_UNSUPPORTED;
	field = PER_DOMAIN(r->update.domain, ber_next(f, &r->rest, &v));
	switch (field) {
	case CS(UL_CAPABILITY):
	case PS(UGL_CAPABILITY):
		return map_parse_capabilities(f, r, (int)v.pos, (int)v.end);
	case CS(UL_INFORM_PREVIOUS):
	case PS(UGL_INFORM_PREVIOUS):
		return PUNT_INFORM_PREVIOUS;
	case CS(UL_ADD_INFO):
	case PS(UGL_ADD_INFO):
		return map_parse_add_info(f, r, v.pos, v.end);
	case CS(UL_LMSI):
		r->update.has_lmsi = true;
		*(any32 *)r->update.lmsi = *(const any32 *)at(f, v.pos);
		return left(v) == MAP_LMSI_LEN ? REASON_NONE : PUNT_MAP_UNSUPPORTED;
	default:
		return map_field_is_inert(field) ? REASON_NONE : PUNT_MAP_UNSUPPORTED;
	}
}

INLINE int map_parse_options(const struct frame *f, struct request *r)
{
	for (int i = 0; i < MAP_FIELDS_MAX; i++) {
		int reason;

		if (!left(r->rest))
			return r->presented_age ? REASON_NONE : PUNT_NO_AGE;
		reason = map_parse_option(f, r);
		if (reason)
			return reason;
	}
	return PUNT_LOOP_BOUND;
}

GLOBAL int map_parse(const struct frame *f, struct request *r)
{
	struct cursor v = { 0 };
	int reason;

	if (!f || !r || !ber_enter(f, &r->rest, BER_SEQUENCE) ||
	    ber_next(f, &r->rest, &v) != BER_OCTETS || left(v) < 3 || left(v) > 8)
		return PUNT_MAP_UNSUPPORTED;
	r->update.imsi = digits_cut(word(at(f, v.pos)), 2 * left(v));
	if (!digits_valid(r->update.imsi))
		return PUNT_MAP_UNSUPPORTED;
	reason = r->update.domain == DOMAIN_CS ? map_parse_cs(f, r) : map_parse_ps(f, r);
	return reason ? reason : map_parse_options(f, r);
}
