/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "map/ussd_text.h"

#include <osmocom/gsm/gsm_utils.h>

#define CODING_NO_LANGUAGE 0x0f
#define SEPTETS_MAX (MAP_USSD_MAX * 8 / 7)

enum alphabet {
	ALPHABET_DEFAULT,
	ALPHABET_OTHER,
	ALPHABET_UCS2,
};

static enum alphabet alphabet_of(uint8_t coding)
{
	int group = coding >> 4;

	if (group == 0 || group == 2 || group == 3 || (coding & 0xfc) == 0xf0)
		return ALPHABET_DEFAULT;
	/* General data coding, if it is not compressed. */
	if ((group == 4 || group == 5) && !(coding & 0x04))
		return coding & 0x08 ? ALPHABET_UCS2 : ALPHABET_DEFAULT;
	return ALPHABET_OTHER;
}

bool ussd_read_text(const struct map_ussd *ussd, struct ussd_text *out)
{
	enum alphabet alphabet = alphabet_of(ussd->coding.bytes[0]);
	/* The library reads one octet beyond the last septet. */
	uint8_t octets[MAP_USSD_MAX + 1] = { 0 };

	*out = (struct ussd_text){ 0 };
	memcpy(octets, ussd->string.bytes, ussd->string.len);
	if (alphabet == ALPHABET_DEFAULT)
		gsm_7bit_decode_n(out->text, sizeof(out->text), octets, ussd->string.len * 8 / 7);
	for (size_t i = 0; alphabet == ALPHABET_UCS2 && i < ussd->string.len / 2U; i++)
		out->text[i] = (char)(octets[2 * i] ? '?' : octets[2 * i + 1]);
	/* TS 23.038 6.1.2.3.1: a carriage return fills seven spare bits. */
	if (*out->text && out->text[strlen(out->text) - 1] == '\r')
		out->text[strlen(out->text) - 1] = 0;
	return alphabet != ALPHABET_OTHER;
}

struct map_ussd ussd_of_text(const char *text)
{
	struct map_ussd ussd = { .coding = ONE_OCTET(CODING_NO_LANGUAGE) };
	uint8_t octets[4 * MAP_USSD_MAX] = { 0 };
	char cut[SEPTETS_MAX + 1];
	int len = 0;

	OSMO_STRLCPY_ARRAY(cut, *text ? text : " ");
	gsm_7bit_encode_n_ussd(octets, sizeof(octets), cut, &len);
	ussd.string.len = MIN(len, MAP_USSD_MAX);
	memcpy(ussd.string.bytes, octets, ussd.string.len);
	return ussd;
}
