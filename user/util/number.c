/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/number.h"

struct digits_text digits_format(digits_t d)
{
	struct digits_text out = { 0 };
	unsigned count = digits_count(d);

	for (unsigned i = 0; i < count; i++, d >>= 4)
		out.text[i] = (char)('0' + (d & 0xf));
	return out;
}

digits_t digits_parse(const char *text)
{
	size_t count = strspn(text, "0123456789");
	uint64_t tbcd = 0;

	if (!count || count > DIGITS_MAX || text[count])
		return 0;
	for (size_t i = 0; i < count; i++)
		tbcd |= (uint64_t)(text[i] - '0') << (4 * i);
	return digits_cut(tbcd, count);
}

digits_t digits_from_tbcd(struct bytes tbcd)
{
	digits_t d = ~0ULL;

	if (tbcd.len > sizeof(d))
		return 0;
	bytes_copy((uint8_t *)&d, tbcd);
	return digits_valid(d) ? d : 0;
}

size_t digits_to_tbcd(digits_t d, uint8_t *out)
{
	size_t len = (digits_count(d) + 1) / 2;

	memcpy(out, &d, len);
	return len;
}

digits_t digits_from_integer(uint64_t value, unsigned count)
{
	digits_t d = ~0ULL;

	for (unsigned i = 0; i < count; i++, value /= 10)
		d = d << 4 | value % 10;
	return d;
}

bool digits_start_with_any(digits_t d, const digits_t *prefixes, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (digits_start_with(d, prefixes[i]))
			return true;
	return false;
}

/* By the lengths that E.164 assigns. */
digits_t digits_country(digits_t number)
{
	static const char two_digits[] =
		"20 27 30 31 32 33 34 36 39 40 41 43 44 45 46 47 48 49 51 52 53 "
		"54 55 56 57 58 60 61 62 63 64 65 66 81 82 84 86 90 91 92 93 94 "
		"95 98";
	unsigned first = number & 0xf;

	if (first == 1 || first == 7)
		return digits_cut(number, 1);
	return digits_cut(number, strstr(two_digits, DIGITS(digits_cut(number, 2))) ? 2 : 3);
}
