/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The arguments of updateLocation and updateGprsLocation (TS 29.002 17.7.1). */
#pragma once

#include "ber.h"
#include "xhlr/update_fields.h"

/* In an argument or in one of its fields: over twice what the standard defines. */
#define MAP_FIELDS_MAX 64

/* What the rows of update_fields.h mean: in the argument itself, and inside its fields. */
enum update_field {
	UPDATE_MALFORMED,
	UPDATE_IGNORED,
	UPDATE_LMSI,
	UPDATE_VLR_CAPABILITY,
	UPDATE_SGSN_CAPABILITY,
	UPDATE_INFORM_PREVIOUS,
	UPDATE_ADD_INFO,
	UPDATE_EPS_INFO,
	UPDATE_UE_REACHABLE,
};

enum update_member {
	MEMBER_IGNORED,
	MEMBER_SUPER_CHARGER,
	MEMBER_MTRF_SUPPORTED,
	MEMBER_CAMEL_PHASES,
	MEMBER_GPRS_ENHANCEMENTS,
	MEMBER_SMS_BARRING,
	MEMBER_MSISDN_LESS,
	MEMBER_IMEISV,
	MEMBER_PDN_GW_UPDATE,
};

#define RETURN_IF_FIELD(meaning, its_tag) \
	if (tag == (its_tag))             \
		return UPDATE_##meaning;
#define RETURN_IF_MEMBER(meaning, its_tag) \
	if (tag == (its_tag))              \
		return MEMBER_##meaning;

INLINE enum update_field map_field_of(enum domain domain, uint32_t tag)
{
	if (domain == DOMAIN_CS) {
		UPDATE_LOCATION_FIELDS(RETURN_IF_FIELD)
	} else {
		UPDATE_GPRS_LOCATION_FIELDS(RETURN_IF_FIELD)
	}
	return tag ? UPDATE_IGNORED : UPDATE_MALFORMED;
}

INLINE enum update_member map_member_of(enum update_field field, uint32_t tag)
{
	if (field == UPDATE_VLR_CAPABILITY) {
		VLR_CAPABILITY_MEMBERS(RETURN_IF_MEMBER)
	} else if (field == UPDATE_SGSN_CAPABILITY) {
		SGSN_CAPABILITY_MEMBERS(RETURN_IF_MEMBER)
	} else if (field == UPDATE_ADD_INFO) {
		ADD_INFO_MEMBERS(RETURN_IF_MEMBER)
	} else if (field == UPDATE_EPS_INFO) {
		EPS_INFO_MEMBERS(RETURN_IF_MEMBER)
	}
	return MEMBER_IGNORED;
}

/* The digits of the next field, in international form, or 0. */
INLINE digits_t map_number(const struct frame *f, struct cursor *c, uint32_t tag)
{
	struct cursor v = { 0 };
	digits_t number;

	if (ber_next(f, c, &v) != tag || left(v) < 2 || left(v) > 9)
		return 0;
	number = digits_cut(word(at(f, v.pos) + 1), 2 * (left(v) - 1));
	if (MAP_NATURE_OF(*at(f, v.pos)) == MAP_NATURE_NATIONAL && digits_valid(number))
		return digits_join(settings.country, settings.country_digits, number);
	return digits_valid(number) ? number : 0;
}

INLINE int map_parse_cs(const struct frame *f, struct request *r)
{
	r->update.msc = map_number(f, &r->rest, UPDATE_MSC_NUMBER);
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

INLINE int map_parse_imeisv(const struct frame *f, struct request *r, struct cursor c)
{
	if (left(c) != MAP_IMEISV_LEN)
		return PUNT_MAP_UNSUPPORTED;
	copy_words(r->update.imeisv, at(f, c.pos), MAP_IMEISV_LEN);
	return REASON_NONE;
}

INLINE int map_parse_camel_phases(const struct frame *f, struct request *r, struct cursor c)
{
	if (left(c) < 1 || left(c) > MAP_CAMEL_PHASES_LEN)
		return PUNT_MAP_UNSUPPORTED;
	r->update.capabilities &= ~CAN_CAMEL;
	if (left(c) > 1)
		r->update.capabilities |= xhlr_camel_phases(at(f, c.pos)[1]);
	return REASON_NONE;
}

/* Reads the member at pos of a constructed field. Returns the next position, or a negated reason.
 */
GLOBAL int map_parse_member(const struct frame *f, struct request *r, uint32_t field, uint32_t pos,
                            uint32_t end)
{
	struct cursor c = { pos, end };
	struct cursor v = { 0 };
	int reason = REASON_NONE;
	uint32_t tag;

	if (!f || !r)
		return -PUNT_MAP_UNSUPPORTED;
	tag = ber_next(f, &c, &v);
	if (!tag)
		return -PUNT_MAP_UNSUPPORTED;
	switch (map_member_of(field, tag)) {
	case MEMBER_SUPER_CHARGER:
		reason = map_parse_super_charger(f, r, v);
		break;
	case MEMBER_CAMEL_PHASES:
		reason = map_parse_camel_phases(f, r, v);
		break;
	case MEMBER_GPRS_ENHANCEMENTS:
		r->update.capabilities |= CAN_EXTENDED_QOS;
		break;
	case MEMBER_SMS_BARRING:
		r->update.capabilities |= CAN_BAR_SMS;
		break;
	case MEMBER_MSISDN_LESS:
		r->update.capabilities |= CAN_DO_WITHOUT_MSISDN;
		break;
	case MEMBER_IMEISV:
		reason = map_parse_imeisv(f, r, v);
		break;
	case MEMBER_PDN_GW_UPDATE: /* no move, so not what an answered record stands for */
		reason = PUNT_MAP_UNSUPPORTED;
		break;
	case MEMBER_MTRF_SUPPORTED: /* matters only for a Cancel Location, which is a punt */
	case MEMBER_IGNORED:
		break;
	}
	return reason ? -reason : (int)c.pos;
}

INLINE int map_parse_members(const struct frame *f, struct request *r, enum update_field field,
                             struct cursor c)
{
	int pos = (int)c.pos;

	for (int i = 0; i < MAP_FIELDS_MAX; i++) {
		if (pos == (int)c.end)
			return REASON_NONE;
		pos = map_parse_member(f, r, field, pos, c.end);
		if (pos < 0)
			return -pos;
	}
	return PUNT_LOOP_BOUND;
}

GLOBAL int map_parse_option(const struct frame *f, struct request *r)
{
	struct cursor v = { 0 };
	enum update_field field;

	if (!f || !r)
		return PUNT_MAP_UNSUPPORTED;
	field = map_field_of(r->update.domain, ber_next(f, &r->rest, &v));
	switch (field) {
	case UPDATE_IGNORED:
		return REASON_NONE;
	case UPDATE_VLR_CAPABILITY:
	case UPDATE_SGSN_CAPABILITY:
	case UPDATE_ADD_INFO:
	case UPDATE_EPS_INFO:
		return map_parse_members(f, r, field, v);
	case UPDATE_LMSI:
		r->update.has_lmsi = true;
		*(any32 *)r->update.lmsi = *(const any32 *)at(f, v.pos);
		return left(v) == MAP_LMSI_LEN ? REASON_NONE : PUNT_MAP_UNSUPPORTED;
	case UPDATE_INFORM_PREVIOUS:
		return PUNT_INFORM_PREVIOUS;
	case UPDATE_UE_REACHABLE: /* no move either */
	case UPDATE_MALFORMED:
		break;
	}
	return PUNT_MAP_UNSUPPORTED;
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
