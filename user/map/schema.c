/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The recursion here follows the tables, never the input, so the tables bound its depth. */
#include "map/schema.h"

#include "util/number.h"

/* Fields with one tag are told apart by position; a repeated optional one replaces the first. */
static const struct field *match(const struct field *fields, uint32_t tag, uint64_t *seen)
{
	const struct field *repeated = NULL;

	for (const struct field *f = fields; f->kind; f++) {
		uint64_t bit = 1ULL << (f - fields);

		if (f->tag != tag)
			continue;
		if (!(*seen & bit)) {
			*seen |= bit;
			return f;
		}
		if (!f->mandatory)
			repeated = f;
	}
	return repeated;
}

static bool decode_list(const struct field *f, uint8_t *base, struct bytes in, digits_t country)
{
	uint8_t *count = base + f->offset;

	while (in.len) {
		struct ber_element item;

		if (!ber_read(&in, &item) || *count == f->max ||
		    !schema_decode(f->members, base + f->items + (size_t)*count * f->stride,
		                   item.whole, country))
			return false;
		++*count;
	}
	return true;
}

static bool decode_number(digits_t *out, struct bytes value, digits_t country)
{
	struct map_address address;

	if (!map_address_read(&address, value, MAP_ISDN_ADDRESS_MAX, country))
		return false;
	*out = address.more[0] ? NUMBER_UNREADABLE : address.number;
	return true;
}

static bool decode_field(const struct field *f, uint8_t *base, struct bytes value, digits_t country)
{
	void *member = base + f->offset;
	struct map_integer *integer = member;
	digits_t *digits = member;

	switch (f->kind) {
	case FIELD_FLAG:
		*(bool *)member = true;
		return true;
	case FIELD_IMSI:
		*digits = value.len >= 3 ? digits_from_tbcd(value) : 0;
		return *digits;
	case FIELD_NUMBER:
		return decode_number(digits, value, country);
	case FIELD_ADDRESS:
		return map_address_read(member, value, f->max, country);
	case FIELD_OCTETS:
		if (value.len < f->min || value.len > f->max)
			return false;
		base[f->offset] = value.len;
		bytes_copy(base + f->offset + 1, value);
		return true;
	case FIELD_INTEGER:
		integer->present = true;
		return ber_integer(value, &integer->value);
	case FIELD_GROUP:
		return schema_decode(f->members, base, value, country);
	default:
		return decode_list(f, base, value, country);
	}
}

bool schema_decode(const struct field *fields, void *out, struct bytes in, digits_t country)
{
	uint64_t seen = 0;

	while (in.len) {
		struct ber_element element;
		const struct field *f;

		if (!ber_read(&in, &element))
			return false;
		f = match(fields, element.tag, &seen);
		if (f && !decode_field(f, out, element.value, country))
			return false;
	}
	for (const struct field *f = fields; f->kind; f++)
		if (f->mandatory && !(seen >> (f - fields) & 1))
			return false;
	return true;
}

static bool present(const struct field *f, const uint8_t *base)
{
	if (f->kind == FIELD_IMSI || f->kind == FIELD_NUMBER || f->kind == FIELD_ADDRESS)
		return *(const digits_t *)(base + f->offset);
	if (f->kind != FIELD_GROUP)
		return base[f->offset]; /* the flag, length or count that each other kind starts
		                           with */
	for (const struct field *member = f->members; member->kind; member++)
		if (present(member, base))
			return true;
	return false;
}

static void encode_digits(const struct field *f, digits_t digits, struct ber_writer *w)
{
	uint8_t octets[1 + sizeof(digits)] = { MAP_INTERNATIONAL_E164 };
	size_t head = f->kind == FIELD_NUMBER;

	ber_put(w, f->tag, (struct bytes){ octets, head + digits_to_tbcd(digits, octets + head) });
}

static void encode_address(const struct field *f, const void *address, struct ber_writer *w)
{
	uint8_t octets[MAP_ADDRESS_MAX];

	ber_put(w, f->tag, (struct bytes){ octets, map_address_write(address, octets) });
}

static void encode_constructed(const struct field *f, const uint8_t *base, struct ber_writer *w)
{
	size_t mark = ber_open(w, f->tag);

	if (f->kind == FIELD_GROUP)
		schema_encode(f->members, base, w);
	for (size_t i = 0; f->kind == FIELD_LIST && i < base[f->offset]; i++)
		schema_encode(f->members, base + f->items + i * f->stride, w);
	ber_close(w, mark);
}

void schema_encode(const struct field *fields, const void *in, struct ber_writer *w)
{
	for (const struct field *f = fields; f->kind; f++) {
		const uint8_t *member = (const uint8_t *)in + f->offset;

		if (!present(f, in) &&
		    !(f->mandatory && (f->kind == FIELD_GROUP || f->kind == FIELD_OCTETS)))
			continue;
		if (f->kind == FIELD_FLAG)
			ber_put(w, f->tag, (struct bytes){ 0 });
		else if (f->kind == FIELD_IMSI || f->kind == FIELD_NUMBER)
			encode_digits(f, *(const digits_t *)member, w);
		else if (f->kind == FIELD_ADDRESS)
			encode_address(f, member, w);
		else if (f->kind == FIELD_OCTETS)
			ber_put(w, f->tag, (struct bytes){ member + 1, member[0] });
		else if (f->kind == FIELD_INTEGER)
			ber_put_integer(w, f->tag, ((const struct map_integer *)member)->value);
		else
			encode_constructed(f, in, w);
	}
}
