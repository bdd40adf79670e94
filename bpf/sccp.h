/* SCCP UDT and unsegmented XUDT (Q.713 4.10, 4.18), read through their pointers. */
#pragma once

#include "frame.h"

/* With its length octet the address is three words, which the answer copies. */
#define SCCP_CALLING_MAX 23U
/* Translation type, numbering plan and encoding, nature of address. */
#define SCCP_TITLE_HEADER_LEN 3U

/* Follows the pointer at pos to a variable part that must lie within body. */
INLINE bool sccp_part(const struct frame *f, uint32_t pos, struct cursor body, struct cursor *part)
{
	pos += *at(f, pos);
	part->pos = pos + 1;
	part->end = part->pos + *at(f, pos);
	return pos >= body.pos && part->end > part->pos && part->end <= body.end;
}

/* Octets before the global title, Q.713 3.4.1. */
INLINE uint32_t sccp_title_offset(uint32_t indicator)
{
	return 1 + settings.point_code_len * (indicator & SCCP_AI_PC) +
	       ((indicator & SCCP_AI_SSN) >> 1);
}

INLINE bool sccp_address_understood(uint32_t indicator, uint32_t len)
{
	if (SCCP_AI_GTI(indicator) == SCCP_GTI_FULL)
		return len > sccp_title_offset(indicator) + SCCP_TITLE_HEADER_LEN;
	return !SCCP_AI_GTI(indicator) && (indicator & SCCP_AI_ROUTE_ON_SSN) &&
	       len == sccp_title_offset(indicator);
}

/* The digits of a title in the international format, or 0. */
INLINE digits_t sccp_title_digits(const uint8_t *title, uint32_t len)
{
	uint32_t octets = len - SCCP_TITLE_HEADER_LEN;
	uint32_t encoding = title[1] & 0x0f;
	digits_t digits =
		digits_cut(word(title + SCCP_TITLE_HEADER_LEN), 2 * octets - (encoding & 1));

	if (octets > sizeof(digits) || (encoding != SCCP_BCD_ODD && encoding != SCCP_BCD_EVEN))
		return 0;
	return digits_valid(digits) ? digits : 0;
}

INLINE int sccp_check_title(const uint8_t *title, uint32_t len)
{
	digits_t digits = sccp_title_digits(title, len);
	uint32_t plan = title[1] >> 4;

	if (!digits)
		return PUNT_SCCP_UNSUPPORTED;
	if (plan == SCCP_PLAN_E164)
		return digits == settings.number || digits == settings.own_title
		               ? REASON_NONE
		               : PUNT_NOT_OUR_ADDRESS;
	for (int i = 0; plan == SCCP_PLAN_E214 && i < XHLR_TITLES_MAX; i++)
		if (i < settings.e214_count && digits_start_with(digits, settings.e214[i]))
			return REASON_NONE;
	return PUNT_NOT_OUR_ADDRESS;
}

GLOBAL int sccp_read_calling(const struct frame *f, struct request *r, uint32_t pos, uint32_t len)
{
	uint32_t indicator;
	uint32_t title;

	if (!f || !r || len > SCCP_CALLING_MAX)
		return PUNT_SCCP_UNSUPPORTED;
	indicator = *at(f, pos);
	title = sccp_title_offset(indicator);
	if (!sccp_address_understood(indicator, len))
		return PUNT_SCCP_UNSUPPORTED;
	r->calling = pos - 1;
	if (!SCCP_AI_GTI(indicator))
		return REASON_NONE;
	r->update.title = sccp_title_digits(at(f, pos + title), len - title);
	return r->update.title ? REASON_NONE : PUNT_SCCP_UNSUPPORTED;
}

GLOBAL int sccp_check_called(const struct frame *f, uint32_t pos, uint32_t len)
{
	uint32_t indicator;
	uint32_t title;

	if (!f || len > SCCP_CALLING_MAX)
		return PUNT_SCCP_UNSUPPORTED;
	indicator = *at(f, pos);
	title = sccp_title_offset(indicator);
	if (!(indicator & SCCP_AI_SSN) || !sccp_address_understood(indicator, len))
		return PUNT_SCCP_UNSUPPORTED;
	if (*at(f, pos + title - 1) != SSN_HLR)
		return PUNT_NOT_OUR_ADDRESS;
	if (indicator & SCCP_AI_ROUTE_ON_SSN)
		return REASON_NONE;
	return sccp_check_title(at(f, pos + title), len - title);
}

/* The optional part may hold an importance and nothing else. */
INLINE bool sccp_options_understood(const struct frame *f, uint32_t pointer, uint32_t end)
{
	uint32_t pos = pointer + *at(f, pointer);
	const uint8_t *p = at(f, pos);

	if (pos == pointer)
		return true;
	if (p[0] == SCCP_PARAM_IMPORTANCE)
		return pos + 4 <= end && p[1] == 1 && p[3] == SCCP_PARAM_END;
	return pos < end && p[0] == SCCP_PARAM_END;
}

/* Leaves the TCAP message in r->rest. */
GLOBAL int sccp_parse(const struct frame *f, struct request *r)
{
	struct cursor body, called, calling;
	const uint8_t *p;
	uint32_t pointers;

	if (!f || !r)
		return PUNT_SCCP_UNSUPPORTED;
	p = at(f, r->rest.pos);
	pointers = r->rest.pos + (p[0] == SCCP_XUDT ? 3 : 2);
	body = (struct cursor){ pointers + (p[0] == SCCP_XUDT ? 4 : 3), r->rest.end };
	if (p[0] != SCCP_UDT &&
	    (p[0] != SCCP_XUDT || !sccp_options_understood(f, pointers + 3, body.end)))
		return PUNT_SCCP_UNSUPPORTED;
	r->protocol_class = p[1] & SCCP_CLASS_MASK;
	if (r->protocol_class > 1 || !sccp_part(f, pointers, body, &called) ||
	    !sccp_part(f, pointers + 1, body, &calling) ||
	    !sccp_part(f, pointers + 2, body, &r->rest))
		return PUNT_SCCP_UNSUPPORTED;
	if (sccp_read_calling(f, r, calling.pos, left(calling)))
		return PUNT_SCCP_UNSUPPORTED;
	return sccp_check_called(f, called.pos, left(called));
}
