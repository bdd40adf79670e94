/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "monitor/capture_filter.h"

#include "link/m3ua/codec.h"
#include "link/sctp/packet.h"
#include "sccp/codec.h"

/* As a whole value, behind its length. An address has an octet for its type in between. */
static bool mentions(struct bytes data, digits_t number, bool is_address)
{
	uint8_t value[10] = { 0, MAP_INTERNATIONAL_E164 };
	size_t len = number ? digits_to_tbcd(number, value + 1 + is_address) + is_address : 0;

	value[0] = len;
	return len && data.len && memmem(data.data, data.len, value, 1 + len);
}

static struct filter_transaction *find(struct capture_filter *f, struct tcap_id id, digits_t owner)
{
	for (size_t i = 0; id.len && i < MIN(f->count, (size_t)FILTER_TRANSACTIONS_MAX); i++) {
		struct filter_transaction *t = &f->transactions[i];

		if (t->id.len == id.len && !memcmp(t->id.bytes, id.bytes, id.len) &&
		    t->owner == owner)
			return t;
	}
	return NULL;
}

static bool wants_unitdata(struct capture_filter *f, const struct unitdata *unitdata)
{
	digits_t from = sccp_address_party(&unitdata->calling).digits;
	digits_t to = sccp_address_party(&unitdata->called).digits;
	bool named = mentions(unitdata->data, f->imsi, false) ||
	             mentions(unitdata->data, f->msisdn, true);
	struct tcap_message m = { 0 };
	struct filter_transaction *own;

	tcap_decode(&m, unitdata->data);
	own = find(f, m.otid, from);
	if (!named && !find(f, m.dtid, to)) {
		if (own) /* the id is used again */
			own->id.len = 0;
		return false;
	}
	if (m.otid.len && !own)
		f->transactions[f->count++ % FILTER_TRANSACTIONS_MAX] =
			(struct filter_transaction){ .id = m.otid, .owner = from };
	return true;
}

static bool wants_chunk(struct capture_filter *f, struct bytes chunk)
{
	struct sccp_message sccp = { .wide_point_codes = f->wide_point_codes };
	struct m3ua_message message;
	struct m3ua_data data;

	if (chunk.data[0] != CHUNK_DATA || chunk.len <= SCTP_DATA_HEADER_LEN)
		return false;
	chunk = (struct bytes){ chunk.data + SCTP_DATA_HEADER_LEN,
		                chunk.len - SCTP_DATA_HEADER_LEN };
	if (m3ua_decode(&message, chunk) || message.kind != M3UA_KIND(XFER, DATA) ||
	    m3ua_decode_data(&data, &message) || !sccp_decode(&sccp, data.user_data))
		return mentions(chunk, f->imsi, false);
	return wants_unitdata(f, &sccp.unitdata);
}

bool capture_filter_wants(struct capture_filter *f, struct bytes ip)
{
	size_t header = ip.len && ip.data[0] >> 4 == 4 ? 4U * (ip.data[0] & 0xf) : IPV6_HEADER_LEN;
	struct bytes chunks, chunk;
	bool wanted = false;

	header += SCTP_HEADER_LEN;
	if (ip.len < header)
		return false;
	chunks = (struct bytes){ ip.data + header, ip.len - header };
	while (sctp_next(&chunks, &chunk))
		wanted |= wants_chunk(f, chunk);
	return wanted;
}
