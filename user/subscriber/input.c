/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "subscriber/input.h"

#include <ctype.h>
#include <strings.h>

#define ICCID_DIGITS_MAX 22

struct quoted input_quote(const char *text)
{
	struct quoted out = { 0 };
	size_t i;

	for (i = 0; text[i] && i < QUOTED_MAX; i++)
		out.text[i] = isprint((unsigned char)text[i]) ? text[i] : '?';
	if (text[i])
		memcpy(out.text + i, "...", 3);
	return out;
}

static int refuse(const char *what, const char *text, unsigned least, unsigned most,
                  struct error *error)
{
	if (!*text)
		return fail(error, "the %s is missing", what);
	if (strpbrk(text, "eE.,") && !text[strspn(text, "0123456789eE+.,")])
		return fail(error,
		            "%s '%s' has been turned into a number, probably by a spreadsheet; "
		            "format the column as text",
		            what, input_quote(text).text);
	return fail(error, "%s '%s' is not %u to %u digits", what, input_quote(text).text, least,
	            most);
}

int input_imsi(const char *text, digits_t *out, struct error *error)
{
	*out = digits_parse(text);
	if (digits_count(*out) < IMSI_DIGITS_MIN)
		return refuse("IMSI", text, IMSI_DIGITS_MIN, DIGITS_MAX, error);
	/* E.212 has no country code that starts with 1; the test network's 001 becomes one. */
	if (text[0] == '1')
		return fail(
			error,
			"IMSI '%s' starts with no valid country code; if a spreadsheet has dropped "
			"its leading zeros, format the column as text",
			text);
	return 0;
}

int input_number(const char *what, const char *text, digits_t *out, struct error *error)
{
	if (!text)
		return fail(error, "the %s must be a string of digits", what);
	*out = digits_parse(text + (*text == '+'));
	if (!*out)
		return refuse(what, text, 1, DIGITS_MAX, error);
	return 0;
}

int input_iccid(const char *text, struct attribute *out, struct error *error)
{
	/* Some issuers put letters behind the 89 of telecommunications. */
	const char *allowed = strncmp(text, "89", 2) ? "0123456789" : "0123456789ABCDEFabcdef";
	size_t len = strlen(text);

	while (len && toupper((unsigned char)text[len - 1]) == 'F')
		len--;
	if (!len || len > ICCID_DIGITS_MAX || strspn(text, allowed) < len)
		return refuse("ICCID", text, 1, ICCID_DIGITS_MAX, error);
	*out = (struct attribute){ 0 };
	for (size_t i = 0; i < len; i++)
		out->text[i] = (char)toupper((unsigned char)text[i]);
	return 0;
}

bool input_hex_digits(const char *text, uint8_t *out, size_t len)
{
	/* The value with VALID added, so that the loop needs no branch. */
	enum {
		VALID = 0x10
	};
	static const uint8_t values[256] = {
		['0'] = 0x10, 0x11, 0x12,         0x13, 0x14, 0x15, 0x16, 0x17,
		0x18,         0x19, ['A'] = 0x1a, 0x1b, 0x1c, 0x1d, 0x1e, 0x1f,
		['a'] = 0x1a, 0x1b, 0x1c,         0x1d, 0x1e, 0x1f,
	};
	uint8_t valid = VALID;

	for (size_t i = 0; i < len; i++) {
		uint8_t high = values[(uint8_t)text[2 * i]], low = values[(uint8_t)text[2 * i + 1]];

		valid &= high & low;
		out[i] = high << 4 | (low & 0xf);
	}
	return valid;
}

bool input_hex(const char *text, uint8_t *out, size_t len)
{
	return text && strlen(text) == 2 * len && input_hex_digits(text, out, len);
}

json_t *json_digits(digits_t digits)
{
	return digits ? json_string(DIGITS(digits)) : json_null();
}

json_t *json_hex(const uint8_t *bytes, size_t len)
{
	return len ? json_string(osmo_hexdump_nospc(bytes, len)) : json_null();
}

json_t *json_age(uint64_t age)
{
	return json_sprintf("%012llx", (unsigned long long)age);
}

json_t *json_time(time_t seconds)
{
	char text[32];
	struct tm parts;

	strftime(text, sizeof(text), "%FT%TZ", gmtime_r(&seconds, &parts));
	return seconds ? json_string(text) : json_null();
}

int input_boolean(const char *what, const char *text, struct error *error)
{
	static const char *const words[] = { "false", "true", "no", "yes", "0", "1" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (!strcasecmp(text, words[i]))
			return (int)i % 2;
	return fail(error, "%s must be true or false, not '%s'", what, input_quote(text).text);
}

int input_name(const char *const *names, const char *text, struct error *error)
{
	for (int i = 0; text && names[i]; i++)
		if (!strcmp(names[i], text))
			return i;
	fail(error, "takes");
	for (int i = 0; names[i]; i++)
		fail(error, "%s%s \"%s\"", error->text, i ? "," : "", names[i]);
	return -1;
}

int input_check_keys(json_t *object, const char *const *keys, struct error *error)
{
	const char *key;
	json_t *value;

	if (!json_is_object(object))
		return fail(error, "must be a JSON object");
	json_object_foreach(object, key, value)
		if (input_name(keys, key, error) < 0)
			return fail(error, "has no key '%s', and %s", input_quote(key).text,
			            error->text);
	return 0;
}

int input_name_at(json_t *object, const char *key, const char *const *names, int *out,
                  struct error *error)
{
	json_t *value = json_object_get(object, key);

	if (!value)
		return 0;
	*out = input_name(names, json_string_value(value), error);
	return *out < 0 ? fail(error, "%s %s", key, error->text) : 0;
}

int input_integer_at(json_t *object, const char *key, int64_t least, int64_t most, int64_t *out,
                     struct error *error)
{
	json_t *value = json_object_get(object, key);

	if (!value)
		return 0;
	*out = json_integer_value(value);
	if (!json_is_integer(value) || *out < least || *out > most)
		return fail(error, "%s must be a number from %lld to %lld", key, (long long)least,
		            (long long)most);
	return 0;
}
