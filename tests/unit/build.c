/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "build.h"

#include <stdlib.h>

#define ARENA_SIZE (32 << 20)

static enum lengths style;
static unsigned elements;
static uint8_t padding;

static uint8_t *take(size_t len)
{
	static uint8_t arena[ARENA_SIZE];
	static size_t used;

	if (used + len > sizeof(arena))
		used = 0;
	used += len;
	return arena + used - len;
}

struct bytes build_join(const struct bytes *parts, size_t count)
{
	size_t len = 0;
	uint8_t *out;

	for (size_t i = 0; i < count; i++)
		len += parts[i].len;
	out = take(len);
	for (size_t i = 0, at = 0; i < count; at += parts[i++].len)
		bytes_copy(out + at, parts[i]);
	return (struct bytes){ out, len };
}

struct bytes hex(const char *text)
{
	size_t most = text ? strlen(text) / 2 : 0;
	uint8_t *out = take(most);
	int len = text ? osmo_hexparse(text, out, (int)most) : 0;

	OSMO_ASSERT(len >= 0);
	return (struct bytes){ out, len };
}

struct bytes be16(uint16_t value)
{
	return OCTETS(value >> 8, value);
}

struct bytes be32(uint32_t value)
{
	return OCTETS(value >> 24, value >> 16, value >> 8, value);
}

struct bytes filled(uint8_t value, size_t len)
{
	return (struct bytes){ memset(take(len), value, len), len };
}

struct bytes tbcd(const char *digits, uint8_t filler)
{
	size_t count = strlen(digits);
	uint8_t *out = take((count + 1) / 2);

	for (size_t i = 0; i < count; i += 2)
		out[i / 2] =
			(i + 1 < count ? digits[i + 1] - '0' : filler) << 4 | (digits[i] - '0');
	return (struct bytes){ out, (count + 1) / 2 };
}

struct bytes isdn(const char *digits)
{
	return JOIN(OCTETS(0x91), tbcd(digits, 0xf));
}

struct bytes slice(struct bytes b, size_t from, size_t to)
{
	return (struct bytes){ b.data + from, MIN(to, b.len) - from };
}

struct bytes patched(struct bytes b, size_t at, uint8_t value)
{
	return JOIN(slice(b, 0, at), OCTETS(value), slice(b, at + 1, b.len));
}

bool contains(struct bytes b, struct bytes part)
{
	return b.len && memmem(b.data, b.len, part.data, part.len);
}

struct bytes build_tlv(uint32_t tag, struct bytes value)
{
	enum lengths how =
		style == MIXED ? (enum lengths[]){ INDEFINITE, LONG_1, SHORTEST }[elements++ % 3]
			       : style;

	if (how == INDEFINITE && (tag & 0x20))
		return JOIN(OCTETS(tag, 0x80), value, be16(0));
	if (how == LONG_4_OUTSIDE && tag == 0x62)
		return JOIN(OCTETS(tag, 0x84), be32(value.len), value);
	if (how == LONG_5_OUTSIDE && tag == 0x62)
		return JOIN(OCTETS(tag, 0x85, 0), be32(value.len), value);
	if (how == LONG_2 || value.len > 255)
		return JOIN(OCTETS(tag, 0x82), be16(value.len), value);
	if (how == LONG_1 || value.len > 127)
		return JOIN(OCTETS(tag, 0x81, value.len), value);
	return JOIN(OCTETS(tag, value.len), value);
}

static const char *node_of(const struct form *f)
{
	return f->node ? f->node : VLR_A;
}

static struct bytes number(const struct form *f, uint8_t tag, const char *digits)
{
	return TLV(tag, f->national_numbers ? patched(isdn(digits), 0, 0x81) : isdn(digits));
}

struct bytes build_argument(const struct form *f)
{
	struct bytes imsi = TLV(0x04, tbcd(f->imsi ? f->imsi : IMSI, 0xf));
	struct bytes info =
		f->wants_data ? TLV(0x80, NONE) : TLV(0x81, be16(f->age >> 32), be32(f->age));
	struct bytes super_charger = f->legacy ? NONE : TLV(f->ps ? 0xa2 : 0xa3, info);
	struct bytes mandatory =
		f->ps ? JOIN(number(f, 0x04, node_of(f)), TLV(0x04, hex("04c0000264")))
		      : JOIN(number(f, 0x81, f->msc ? f->msc : MSC), number(f, 0x04, node_of(f)));

	return TLV(0x30, imsi, mandatory, hex(f->before),
	           TLV(f->ps ? 0xa0 : 0xa6, hex(f->capabilities), super_charger,
	               hex(f->more_capabilities)),
	           hex(f->after));
}

struct bytes build_dialogue(struct bytes pdu)
{
	return TLV(0x6b, TLV(0x28, TLV(0x06, hex("00118605010101")), TLV(0xa0, pdu)));
}

struct bytes build_context(uint8_t context, uint8_t version)
{
	return TLV(0xa1, TLV(0x06, OCTETS(4, 0, 0, 1, 0, context, version)));
}

static struct bytes context_of(const struct form *f)
{
	return build_context(f->ps ? 32 : 1, f->version ? f->version : 3);
}

static struct bytes otid_of(const struct form *f)
{
	return slice(hex("a1b2c3d4"), 0, f->otid_len ? f->otid_len : 4);
}

static struct bytes operation_of(const struct form *f)
{
	return TLV(0x02, OCTETS(f->operation ? f->operation : f->ps ? 23 : 2));
}

struct bytes build_begin(const struct form *f, struct bytes argument)
{
	struct bytes open_info = f->map_open ? hex(f->map_open) : TLV(0x80, isdn(HLR));
	struct bytes map_open = TLV(
		0xbe, TLV(0x28, TLV(0x06, hex("04000001010101")), TLV(0xa0, TLV(0xa0, open_info))));
	struct bytes aarq =
		TLV(0x60, f->no_protocol_version ? NONE : TLV(0x80, hex("0780")), context_of(f),
	            f->user_information || f->map_open ? map_open : NONE);

	return TLV(
		0x62, TLV(0x48, otid_of(f)), build_dialogue(aarq),
		TLV(0x6c, TLV(0xa1, TLV(0x02, OCTETS(f->invoke_id)), operation_of(f), argument)));
}

struct bytes build_party(enum party party, const char *digits, uint8_t ssn)
{
	uint8_t odd = strlen(digits) % 2;
	struct bytes title =
		JOIN(OCTETS(0, (party == E214 ? 0x70 : 0x10) | (2 - odd), 4), tbcd(digits, 0));

	switch (party) {
	case SSN_ONLY:
		return OCTETS(0x42, ssn);
	case SSN_AND_PC:
		return OCTETS(0x43, ssn == 6 ? 1 : 2, 0, ssn);
	case SSN_WITH_TITLE:
		return JOIN(OCTETS(0x52, ssn), title);
	case E164_WITH_PC:
		return JOIN(OCTETS(0x13, ssn == 6 ? 1 : 2, 0, ssn), title);
	case E164_NO_SSN:
		return JOIN(OCTETS(0x10), title);
	case E164_SSN_0:
		return JOIN(OCTETS(0x12, 0), title);
	case NO_NATURE:
		return JOIN(OCTETS(0x0e, ssn), slice(title, 0, 2), tbcd(digits, 0));
	case TYPE_ONLY:
		return JOIN(OCTETS(0x0a, ssn, 0), tbcd(digits, 0xf));
	case NATURE_ONLY:
		return JOIN(OCTETS(0x06, ssn, odd << 7 | 4), tbcd(digits, 0));
	default:
		return JOIN(OCTETS(0x12, ssn), title);
	}
}

static struct bytes calling_of(const struct form *f)
{
	return build_party(f->calling, f->calling_digits ? f->calling_digits : node_of(f),
	                   f->ps ? 149 : 7);
}

static struct bytes little(size_t value, size_t width)
{
	return slice(OCTETS(value, value >> 8), 0, width);
}

static struct bytes unitdata(const struct form *f, struct bytes called, struct bytes calling,
                             struct bytes data)
{
	static const char names[] = "cgdo";
	size_t width = f->sccp == LUDT ? 2 : 1;
	size_t count = f->sccp == UDT ? 3 : 4;
	struct bytes parts[] = { JOIN(OCTETS(called.len), called),
		                 JOIN(OCTETS(calling.len), calling),
		                 JOIN(little(data.len, width), data), hex(f->options) };
	struct bytes pointers[4] = { 0 }, body = NONE;

	for (const char *name = f->order ? f->order : names; *name; name++) {
		size_t i = strchr(names, *name) - names;
		size_t distance = (count - i) * width - (width - 1) + body.len;

		if (i < count)
			pointers[i] = little(parts[i].len ? distance : 0, width);
		body = JOIN(body, parts[i]);
	}
	return JOIN(OCTETS((uint8_t[]){ 0x09, 0x11, 0x13 }[f->sccp], f->protocol_class),
	            f->sccp == UDT ? NONE : OCTETS(15), build_join(pointers, count), body);
}

struct bytes build_sccp(const struct form *f, struct bytes tcap)
{
	return unitdata(f, build_party(f->called, f->called_digits ? f->called_digits : HLR, 6),
	                calling_of(f), tcap);
}

struct bytes build_item(uint16_t head, struct bytes value)
{
	return JOIN(be16(head), be16(4 + value.len), value, filled(padding, -value.len % 4));
}

struct bytes build_m3ua(uint8_t class, uint8_t type, struct bytes params)
{
	return JOIN(OCTETS(1, 0, class, type), be32(8 + params.len), params);
}

static struct bytes transfer(const struct form *f, uint32_t opc, uint32_t dpc, struct bytes sccp)
{
	struct bytes context = f->no_routing_context
	                               ? NONE
	                               : build_item(0x0006, be32(MAX(f->routing_context, 1U)));
	struct bytes data =
		build_item(0x0210, JOIN(be32(opc), be32(dpc), OCTETS(3, 2, 1, 9), sccp));

	if (f->short_length)
		data.len = 16 + sccp.len;
	return build_m3ua(1, 1,
	                  JOIN(f->network_appearance ? build_item(0x0200, be32(77)) : NONE,
	                       f->context_last ? JOIN(data, context) : JOIN(context, data),
	                       f->correlation_id ? build_item(0x0013, be32(5)) : NONE));
}

struct bytes build_m3ua_data(const struct form *f, struct bytes sccp)
{
	return transfer(f, 2, f->dpc ? f->dpc : 1, sccp);
}

struct bytes build_update(const struct form *f)
{
	struct bytes message;

	style = f->lengths;
	padding = f->padding;
	message = build_m3ua_data(f, build_sccp(f, build_begin(f, build_argument(f))));
	style = SHORTEST;
	padding = 0;
	return message;
}

struct bytes build_result(const struct form *f)
{
	struct form reply = { .protocol_class = f->protocol_class & 1,
		              .no_routing_context = f->no_routing_context,
		              .network_appearance = f->network_appearance };
	struct bytes aare =
		TLV(0x61, TLV(0x80, hex("0780")), context_of(f), TLV(0xa2, TLV(0x02, OCTETS(0))),
	            TLV(0xa3, TLV(0xa1, TLV(0x02, OCTETS(0)))));
	struct bytes result = TLV(0xa2, TLV(0x02, OCTETS(f->invoke_id)),
	                          TLV(0x30, operation_of(f), TLV(0x30, TLV(0x04, isdn(HLR)))));
	struct bytes end =
		TLV(0x64, TLV(0x49, otid_of(f)), build_dialogue(aare), TLV(0x6c, result));
	struct bytes from = build_party(E164, f->answering_digits ? f->answering_digits : HLR, 6);

	return transfer(&reply, 1, 2, unitdata(&reply, calling_of(f), from, end));
}

struct bytes build_data(uint8_t flags, uint32_t tsn, uint16_t stream, struct bytes payload)
{
	/* Padding that is not zero, which a receiver must ignore. */
	return JOIN(OCTETS(0, flags), be16(16 + payload.len), be32(tsn), be16(stream), be16(0),
	            be32(3), payload, filled(0xee, -payload.len % 4));
}

struct bytes build_sack(uint32_t tsn, uint32_t rwnd, struct bytes gap_blocks)
{
	return build_item(
		3 << 8, JOIN(be32(tsn), be32(rwnd), be16(gap_blocks.len / 4), be16(0), gap_blocks));
}

uint32_t reference_crc32c(struct bytes b)
{
	uint32_t crc = ~0U;

	for (size_t bit = 0; bit < 8 * b.len; bit++)
		crc = crc >> 1 ^ ((crc ^ b.data[bit / 8] >> bit % 8) & 1 ? 0x82f63b78 : 0);
	return ~crc;
}

struct bytes build_sctp(uint16_t port, uint32_t tag, struct bytes chunks)
{
	struct bytes head = JOIN(be16(port), be16(2905), be32(tag));
	uint32_t crc = reference_crc32c(JOIN(head, be32(0), chunks));

	return JOIN(head, be32(__builtin_bswap32(crc)), chunks);
}

struct bytes resummed(struct bytes frame)
{
	uint32_t sum = 0;

	for (int at = 0; at < 4 * (frame.data[14] & 15); at += 2)
		sum += at == 10 ? 0 : load16(frame.data + 14 + at);
	return JOIN(slice(frame, 0, 24), be16(0xffff - sum % 0xffff), slice(frame, 26, frame.len));
}

struct bytes build_frame(struct bytes ip_options, struct bytes sctp)
{
	return resummed(
		JOIN(hex("020000000001 020000000002 0800"), OCTETS(0x45 + ip_options.len / 4, 0),
	             be16(20 + ip_options.len + sctp.len), be32(0x4000), OCTETS(64, 132, 0, 0),
	             OCTETS(192, 0, 2, 2), OCTETS(192, 0, 2, 1), ip_options, sctp));
}

union xhlr_address ip(const char *text)
{
	union xhlr_address address;

	OSMO_ASSERT(address_parse(&address, text));
	return address;
}

struct bytes build_frame_on(const struct way *way, struct bytes sctp)
{
	union xhlr_address from = ip(way->from ? way->from : "192.0.2.2"),
			   to = ip(way->to ? way->to : "192.0.2.1");
	struct bytes link = JOIN(hex("020000000001 0200000000"), OCTETS(2 + way->neighbour),
	                         hex(way->tags ? way->tags : ""));
	struct bytes addresses = JOIN(address_bytes(&from), address_bytes(&to));
	struct bytes chain = hex(way->extensions ? way->extensions : "84");

	if (address_is_ipv4(&from))
		return JOIN(link, slice(resummed(JOIN(slice(build_frame(NONE, sctp), 0, 26),
		                                      addresses, sctp)),
		                        12, SIZE_MAX));
	return JOIN(link, hex("86dd 60000000"), be16(chain.len - 1 + sctp.len),
	            OCTETS(chain.data[0], 64), addresses, slice(chain, 1, SIZE_MAX), sctp);
}
