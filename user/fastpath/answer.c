/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "fastpath/answer.h"

#include "map/codec.h"

#define CRC32C_POLYNOMIAL 0x82f63b78U

void fastpath_fill_crc_table(uint32_t table[16][256])
{
	for (uint32_t byte = 0; byte < 256; byte++) {
		uint32_t crc = byte;

		for (int zeros = 0; zeros < 16; zeros++) {
			for (int bit = 0; bit < 8; bit++)
				crc = crc >> 1 ^ (crc & 1 ? CRC32C_POLYNOMIAL : 0);
			table[zeros][byte] = crc;
		}
	}
}

static void write_tail(struct xhlr_settings *settings, enum domain domain, enum map_context context,
                       enum map_operation operation)
{
	uint8_t result[32], component[64], message[128];
	struct ber_writer r = BER_WRITER(result);
	struct ber_writer c = BER_WRITER(component);
	struct ber_writer m = BER_WRITER(message);
	struct tcap_message end = { .type = TCAP_END,
		                    .pdu = { .type = TCAP_AARE,
		                             .diagnostic = TCAP_USER_NULL,
		                             .context = map_context_name(context, 3) } };

	map_encode_result(&r, map_operation_type(operation), 3,
	                  &(struct map_update_result){ .hlr_number = settings->number });
	tcap_encode_component(&c, &(struct tcap_component){ .type = TCAP_RESULT_LAST,
	                                                    .has_id = true,
	                                                    .code = operation,
	                                                    .parameter = ber_written(&r) });
	end.components = ber_written(&c);
	tcap_encode(&m, &end);
	/* With no transaction id the tail is all of the End but its tag and length. The invoke id
	 * follows two such headers into the component. */
	settings->tail_len = m.len - 2;
	settings->tail_invoke_id = settings->tail_len - c.len + 4;
	OSMO_ASSERT(settings->tail_len <= sizeof(settings->tail[domain]));
	memcpy(settings->tail[domain], message + 2, settings->tail_len);
}

void fastpath_describe_hlr(struct xhlr_settings *settings, const struct sccp_identity *identity)
{
	struct sccp_address calling =
		sccp_address_make(SCCP_PLAN_E164, sccp_calling_title(identity), SSN_HLR);

	settings->number = identity->number;
	settings->country = sccp_country(identity);
	settings->country_digits = digits_count(settings->country);
	settings->own_title = identity->own_title;
	settings->e214_count = identity->e214_count;
	memcpy(settings->e214, identity->e214, sizeof(settings->e214));
	settings->calling[0] = calling.len;
	memcpy(settings->calling + 1, calling.bytes, calling.len);
	write_tail(settings, DOMAIN_CS, MAP_AC_NETWORK_LOC_UP, MAP_UPDATE_LOCATION);
	write_tail(settings, DOMAIN_PS, MAP_AC_GPRS_LOCATION_UPDATE, MAP_UPDATE_GPRS_LOCATION);
}
