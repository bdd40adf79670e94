/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SCCP unitdata that is a whole message (Q.713 4.10, 4.18, 4.20), read through its pointers. */
#pragma once

#include "frame.h"

/* With its length octet the address is three words, which the answer copies. */
#define SCCP_CALLING_MAX 23U
/* Optional parameters of one message. Q.713 defines two. */
#define SCCP_OPTIONS_MAX 8

/* A pointer or a length: one octet, or in an LUDT two, the low one first. */
INLINE uint32_t sccp_number(const struct frame *f, uint32_t pos, uint32_t width)
{
	return width == 2 ? *(const any16 *)at(f, pos) : *at(f, pos);
}

/* 2.3: a pointer counts from its own last octet. */
INLINE uint32_t sccp_follow(const struct frame *f, uint32_t pointer, uint32_t width)
{
	return pointer + width - 1 + sccp_number(f, pointer, width);
}

/* Reads the variable part at pos, which must lie within body and not be empty. */
INLINE bool sccp_part(const struct frame *f, uint32_t pos, uint32_t length_width,
                      struct cursor body, struct cursor *part)
{
	part->pos = pos + length_width;
	part->end = part->pos + sccp_number(f, pos, length_width);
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
	uint32_t header = sccp_title_header_len(indicator);

	if (header)
		return len > sccp_title_offset(indicator) + header;
	return !SCCP_AI_GTI(indicator) && (indicator & SCCP_AI_ROUTE_ON_SSN) &&
	       len == sccp_title_offset(indicator);
}

INLINE bool sccp_title_has_plan(uint32_t indicator)
{
	return SCCP_AI_GTI(indicator) >= SCCP_GTI_NO_NATURE;
}

/* The first DIGITS_MAX digits of a title, or 0. */
INLINE digits_t sccp_title_digits(uint32_t indicator, const uint8_t *title, uint32_t len)
{
	uint32_t header = sccp_title_header_len(indicator);
	uint32_t count = 2 * (len - header);
	digits_t digits;

	if (sccp_title_has_plan(indicator)) {
		uint32_t encoding = title[1] & 0x0f;

		if (encoding != SCCP_BCD_ODD && encoding != SCCP_BCD_EVEN)
			return 0;
		count -= encoding == SCCP_BCD_ODD;
	} else if (SCCP_AI_GTI(indicator) == SCCP_GTI_NATURE_ONLY && (title[0] & SCCP_NATURE_ODD)) {
		count--;
	}
	digits = digits_cut(word(title + header), count < DIGITS_MAX ? count : DIGITS_MAX);
	return digits_valid(digits) ? digits : 0;
}

/* A title that names neither numbering plan may be of either. */
INLINE int sccp_check_title(uint32_t indicator, const uint8_t *title, uint32_t len)
{
	digits_t digits = sccp_title_digits(indicator, title, len);
	uint32_t plan = sccp_title_has_plan(indicator) ? title[1] >> 4 : 0;

	if (!digits)
		return PUNT_SCCP_UNSUPPORTED;
	if (plan != SCCP_PLAN_E214 && (digits == settings.number || digits == settings.own_title))
		return REASON_NONE;
	for (int i = 0; plan != SCCP_PLAN_E164 && i < XHLR_TITLES_MAX; i++)
		if (i < settings.e214_count && digits_start_with(digits, settings.e214[i]))
			return REASON_NONE;
	return PUNT_NOT_OUR_ADDRESS;
}

INLINE int sccp_read_calling(const struct frame *f, struct request *r, uint32_t pos, uint32_t len)
{
	uint32_t indicator;
	uint32_t title;

	if (len > SCCP_CALLING_MAX)
		return PUNT_SCCP_UNSUPPORTED;
	indicator = *at(f, pos);
	title = sccp_title_offset(indicator);
	if (!sccp_address_understood(indicator, len))
		return PUNT_SCCP_UNSUPPORTED;
	r->calling = pos - 1;
	if (!SCCP_AI_GTI(indicator))
		return REASON_NONE;
	r->update.title = sccp_title_digits(indicator, at(f, pos + title), len - title);
	return r->update.title ? REASON_NONE : PUNT_SCCP_UNSUPPORTED;
}

/* An address that is routed on its title may leave the subsystem out, or give it as 0. */
INLINE int sccp_check_called(const struct frame *f, uint32_t pos, uint32_t len)
{
	uint32_t indicator, title, ssn;

	if (len > SCCP_CALLING_MAX)
		return PUNT_SCCP_UNSUPPORTED;
	indicator = *at(f, pos);
	title = sccp_title_offset(indicator);
	if (!sccp_address_understood(indicator, len))
		return PUNT_SCCP_UNSUPPORTED;
	ssn = indicator & SCCP_AI_SSN ? *at(f, pos + title - 1) : 0;
	if (indicator & SCCP_AI_ROUTE_ON_SSN)
		return ssn == SSN_HLR ? REASON_NONE : PUNT_NOT_OUR_ADDRESS;
	if (ssn && ssn != SSN_HLR)
		return PUNT_NOT_OUR_ADDRESS;
	return sccp_check_title(indicator, at(f, pos + title), len - title);
}

/* Of the optional parameters only the segmentation matters. A first segment that is also the last
 * is a whole message, of the class that it names; any other needs the daemon to reassemble. */
GLOBAL int sccp_read_options(const struct frame *f, struct request *r, uint32_t pos, uint32_t end)
{
	if (!f || !r)
		return PUNT_SCCP_UNSUPPORTED;
	for (int i = 0; i < SCCP_OPTIONS_MAX; i++) {
		const uint8_t *p = at(f, pos);

		if (pos == end || (pos < end && p[0] == SCCP_PARAM_END))
			return REASON_NONE;
		pos += 2 + p[1];
		if (pos > end)
			return PUNT_SCCP_UNSUPPORTED;
		if (p[0] != SCCP_PARAM_SEGMENTATION)
			continue;
		if (p[1] != SCCP_SEGMENT_LEN || !(p[2] & SCCP_SEGMENT_FIRST) ||
		    (p[2] & SCCP_SEGMENT_REMAINING))
			return PUNT_SCCP_UNSUPPORTED;
		r->protocol_class = !!(p[2] & SCCP_SEGMENT_CLASS_1);
	}
	return PUNT_LOOP_BOUND;
}

/* The pointers lead to the called address, the calling address, the data and, if there are four,
 * the optional part. */
INLINE int sccp_read_parts(const struct frame *f, struct request *r, uint32_t pointers,
                           uint32_t count, uint32_t width)
{
	struct cursor body = { pointers + count * width, r->rest.end };
	uint32_t options = pointers + 3 * width;
	struct cursor called, calling;
	int reason = REASON_NONE;

	if (!sccp_part(f, sccp_follow(f, pointers, width), 1, body, &called) ||
	    !sccp_part(f, sccp_follow(f, pointers + width, width), 1, body, &calling) ||
	    !sccp_part(f, sccp_follow(f, pointers + 2 * width, width), width, body, &r->rest) ||
	    left(r->rest) > SCCP_DATA_MAX)
		return PUNT_SCCP_UNSUPPORTED;
	if (count == 4 && sccp_number(f, options, width))
		reason = sccp_read_options(f, r, sccp_follow(f, options, width), body.end);
	if (!reason)
		reason = sccp_read_calling(f, r, calling.pos, left(calling));
	return reason ? reason : sccp_check_called(f, called.pos, left(called));
}

/* Leaves the TCAP message in r->rest. */
GLOBAL int sccp_parse(const struct frame *f, struct request *r)
{
	const uint8_t *p;

	if (!f || !r)
		return PUNT_SCCP_UNSUPPORTED;
	p = at(f, r->rest.pos);
	r->protocol_class = p[1] & SCCP_CLASS_MASK;
	if (r->protocol_class > 1)
		return PUNT_SCCP_UNSUPPORTED;
	if (likely(p[0] == SCCP_UDT))
		return sccp_read_parts(f, r, r->rest.pos + 2, 3, 1);
	/* The other two have a hop counter before their pointers. */
	if (p[0] == SCCP_XUDT)
		return sccp_read_parts(f, r, r->rest.pos + 3, 4, 1);
	if (p[0] == SCCP_LUDT)
		return sccp_read_parts(f, r, r->rest.pos + 3, 4, 2);
	return PUNT_SCCP_UNSUPPORTED;
}
