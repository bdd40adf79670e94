/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Describes a MAP type as a table of its fields, which then serves to decode and to encode. */
#pragma once

#include "map/address.h"
#include "tcap/ber.h"

enum field_kind {
	FIELD_END,
	FIELD_FLAG,    /* bool */
	FIELD_IMSI,    /* digits_t */
	FIELD_NUMBER,  /* digits_t, from an ISDN-AddressString */
	FIELD_ADDRESS, /* struct map_address */
	FIELD_OCTETS,  /* MAP_OCTETS() */
	FIELD_INTEGER, /* struct map_integer; also for an ENUMERATED or a BOOLEAN */
	FIELD_GROUP,   /* a SEQUENCE or tagged CHOICE whose members lie in the same C struct */
	FIELD_LIST,    /* MAP_LIST(), each item one of the member fields */
};

/* A field that is all zero is absent. */
#define MAP_OCTETS(max)             \
	struct {                    \
		uint8_t len;        \
		uint8_t bytes[max]; \
	}

#define SET_OCTET(field, value) ((field).len = 1, (field).bytes[0] = (value))
/* An initialiser for such a field. */
#define ONE_OCTET(value)                      \
	{                                     \
		.len = 1, .bytes = {(value) } \
	}

/* A BIT STRING is a MAP_OCTETS() with its contents: the count of unused bits, and then the bits, of
 * which bit 0 is the highest. BITS_START() gives a zeroed one its length. */
#define BITS_START(field, count) \
	((field).len = 1 + ((count) + 7) / 8, (field).bytes[0] = (8 - (count) % 8) % 8)
#define BITS_SET(field, bit) ((field).bytes[1 + (bit) / 8] |= 0x80 >> (bit) % 8)

#define BITS_HAVE(field, bit) \
	((field).len > 1 + (bit) / 8 && ((field).bytes[1 + (bit) / 8] & 0x80 >> (bit) % 8))

#define MAP_LIST(type, max)      \
	struct {                 \
		uint8_t count;   \
		type items[max]; \
	}

/* Adds a zeroed item to a list that has room, and gives its address. */
#define LIST_ADD(list)                                                      \
	((typeof(&(list).items[0]))memset(&(list).items[(list).count++], 0, \
	                                  sizeof((list).items[0])))

struct map_integer {
	bool present;
	int32_t value;
};

#define MAP_INTEGER(number) ((struct map_integer){ .present = true, .value = (number) })

struct field {
	uint8_t tag;
	uint8_t kind;
	bool mandatory;
	uint8_t min; /* octets */
	uint8_t max; /* octets or items */
	uint16_t offset;
	uint16_t items; /* offset of a list's first item */
	uint16_t stride;
	const struct field *members;
};

#define MANDATORY true
#define OPTIONAL false

#define MEMBER(type, member) (((type *)0)->member)
#define FIELD(need, tag_, kind_, type, member, ...)                  \
	{                                                            \
		.tag = (tag_), .kind = (kind_), .mandatory = (need), \
		.offset = offsetof(type, member), ##__VA_ARGS__      \
	}

#define FIELDS(...) ((const struct field[]){ __VA_ARGS__, { 0 } })
/* An operation's whole parameter. */
#define PARAMETER(tag, ...) FIELDS(F_GROUP(MANDATORY, tag, __VA_ARGS__))
#define F_FLAG(tag, type, member) FIELD(OPTIONAL, tag, FIELD_FLAG, type, member)
#define F_IMSI(need, tag, type, member) FIELD(need, tag, FIELD_IMSI, type, member)
#define F_NUMBER(need, tag, type, member) FIELD(need, tag, FIELD_NUMBER, type, member)
#define F_ADDRESS(need, tag, type, member, most) \
	FIELD(need, tag, FIELD_ADDRESS, type, member, .max = (most))
#define F_INTEGER(need, tag, type, member) FIELD(need, tag, FIELD_INTEGER, type, member)
#define F_OCTETS(need, tag, type, member, least)                     \
	FIELD(need, tag, FIELD_OCTETS, type, member, .min = (least), \
	      .max = sizeof(MEMBER(type, member).bytes))
/* With a table of their own: clang-tidy 14 takes exponential time over deep nesting. */
#define F_GROUP_OF(need, tag_, table)                                                       \
	{                                                                                   \
		.tag = (tag_), .kind = FIELD_GROUP, .mandatory = (need), .members = (table) \
	}
#define F_LIST_OF(need, tag, type, member, table)                                                 \
	FIELD(need, tag, FIELD_LIST, type, member, .max = ARRAY_SIZE(MEMBER(type, member).items), \
	      .items = offsetof(type, member) + offsetof(typeof(MEMBER(type, member)), items),    \
	      .stride = sizeof(MEMBER(type, member).items[0]), .members = (table))
#define F_GROUP(need, tag, ...) F_GROUP_OF(need, tag, FIELDS(__VA_ARGS__))
#define F_LIST(need, tag, type, member, ...) F_LIST_OF(need, tag, type, member, FIELDS(__VA_ARGS__))

/* Fills the zeroed out from a run of elements. Unknown ones are skipped (TS 29.002 17.1.4).
 * Returns false if a mandatory field is missing or any known one is mistyped. National numbers
 * get the country code, unless that is 0. */
bool schema_decode(const struct field *fields, void *out, struct bytes in, digits_t country);
void schema_encode(const struct field *fields, const void *in, struct ber_writer *w);
