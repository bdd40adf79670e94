/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "map/address.h"

#include <osmocom/core/utils.h>

#include "xhlr/wire.h"

static digits_t part_of(const char *text, size_t index)
{
	char part[DIGITS_MAX + 1] = "";

	if (strlen(text) > index * DIGITS_MAX)
		OSMO_STRLCPY_ARRAY(part, text + index * DIGITS_MAX);
	return digits_parse(part);
}

static void read_any(struct map_address *out, struct bytes tbcd, digits_t prefix)
{
	char text[DIGITS_MAX + MAP_ADDRESS_DIGITS_MAX + 1];
	size_t len = OSMO_STRLCPY_ARRAY(text, DIGITS(prefix)), start = len;

	for (size_t i = 0; i < 2 * tbcd.len; i++)
		text[len++] = (char)('0' + (tbcd.data[i / 2] >> i % 2 * 4 & 0xf));
	while (len > start && text[len - 1] == '0' + 0xf)
		len--;
	text[len] = 0;
	out->number = NUMBER_UNREADABLE;
	if (len == start || len > MAP_ADDRESS_DIGITS_MAX || strspn(text, "0123456789") < len)
		return;
	out->number = part_of(text, 0);
	out->more[0] = part_of(text, 1);
	out->more[1] = part_of(text, 2);
}

bool map_address_read(struct map_address *out, struct bytes in, size_t max, digits_t country)
{
	struct bytes tbcd;
	bool is_national;

	if (!in.len || in.len > max)
		return false;
	tbcd = (struct bytes){ in.data + 1, in.len - 1 };
	is_national = country && MAP_NATURE_OF(in.data[0]) == MAP_NATURE_NATIONAL;
	*out = (struct map_address){ .number = digits_from_tbcd(tbcd),
		                     .indicator = is_national ? 0 : in.data[0] | 0x80 };
	if (!out->number || is_national)
		read_any(out, tbcd, is_national ? country : 0);
	return true;
}

struct map_address_text map_address_format(const struct map_address *address)
{
	struct map_address_text out;

	snprintf(out.text, sizeof(out.text), "%s%s%s", DIGITS(address->number),
	         DIGITS(address->more[0]), DIGITS(address->more[1]));
	return out;
}

size_t map_address_write(const struct map_address *address, uint8_t out[MAP_ADDRESS_MAX])
{
	out[0] = address->indicator ? address->indicator : MAP_INTERNATIONAL_E164;
	if (!address->more[0])
		return 1 + digits_to_tbcd(address->number, out + 1);
	return 1 + osmo_str2bcd(out + 1, MAP_ADDRESS_MAX - 1, map_address_format(address).text, 0,
	                        -1, false);
}
