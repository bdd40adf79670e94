/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sccp/address.h"

#include <osmocom/sigtran/sccp_sap.h>
#include <stdio.h>

static size_t title_offset(uint8_t indicator, bool wide_point_code)
{
	return 1 + (indicator & SCCP_AI_PC ? 2 + wide_point_code : 0) +
	       (indicator & SCCP_AI_SSN ? 1 : 0);
}

bool sccp_address_read(struct sccp_address *out, struct bytes in, bool wide_point_code)
{
	if (!in.len || in.len > SCCP_ADDRESS_MAX ||
	    in.len < title_offset(in.data[0], wide_point_code) + sccp_title_header_len(in.data[0]))
		return false;
	out->len = in.len;
	out->wide_point_code = wide_point_code;
	bytes_copy(out->bytes, in);
	return true;
}

static digits_t title_digits(struct bytes bcd, bool odd)
{
	uint64_t tbcd = 0;
	size_t count;

	if (!bcd.len)
		return 0;
	count = MIN(2 * bcd.len - odd, (size_t)DIGITS_MAX);
	memcpy(&tbcd, bcd.data, MIN(bcd.len, sizeof(tbcd)));
	tbcd = digits_cut(tbcd, count);
	return digits_valid(tbcd) ? tbcd : 0;
}

struct sccp_party sccp_address_party(const struct sccp_address *address)
{
	uint8_t indicator = address->bytes[0];
	const uint8_t *title = address->bytes + title_offset(indicator, address->wide_point_code);
	size_t skip = title - address->bytes + sccp_title_header_len(indicator);
	struct bytes bcd = { address->bytes + skip, address->len - skip };
	struct sccp_party party = {
		.route_on_ssn = indicator & SCCP_AI_ROUTE_ON_SSN,
		.has_title = SCCP_AI_GTI(indicator),
		.ssn = indicator & SCCP_AI_SSN ? title[-1] : 0,
	};

	switch (SCCP_AI_GTI(indicator)) {
	case SCCP_GTI_NATURE_ONLY:
		party.is_national = (title[0] & ~SCCP_NATURE_ODD) == OSMO_SCCP_NAI_NATL;
		party.digits = title_digits(bcd, title[0] & SCCP_NATURE_ODD);
		break;
	case SCCP_GTI_TYPE_ONLY:
		party.digits = title_digits(bcd, false);
		break;
	case SCCP_GTI_NO_NATURE:
	case SCCP_GTI_FULL:
		party.is_national = SCCP_AI_GTI(indicator) == SCCP_GTI_FULL &&
		                    (title[2] & ~SCCP_NATURE_ODD) == OSMO_SCCP_NAI_NATL;
		party.plan = title[1] >> 4;
		party.digits = title_digits(bcd, (title[1] & 0x0f) == SCCP_BCD_ODD);
		break;
	default:
		break;
	}
	return party;
}

struct party_text sccp_address_format(const struct sccp_address *address)
{
	struct sccp_party party = sccp_address_party(address);
	struct party_text out;

	if (party.digits)
		snprintf(out.text, sizeof(out.text), "%s", DIGITS(party.digits));
	else if (party.has_title)
		snprintf(out.text, sizeof(out.text), "a title that we cannot read");
	else
		snprintf(out.text, sizeof(out.text), "subsystem %u", party.ssn);
	return out;
}

struct sccp_address sccp_address_make(uint8_t plan, digits_t digits, uint8_t ssn)
{
	bool odd = digits_count(digits) % 2;
	struct sccp_address address = {
		.bytes = { SCCP_GTI_FULL << 2 | SCCP_AI_SSN, ssn, 0,
		           plan << 4 | (odd ? SCCP_BCD_ODD : SCCP_BCD_EVEN), OSMO_SCCP_NAI_INTL },
	};

	address.len = 5 + digits_to_tbcd(digits, address.bytes + 5);
	if (odd)
		address.bytes[address.len - 1] &= 0x0f;
	return address;
}
