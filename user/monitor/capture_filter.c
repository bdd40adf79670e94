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

static struct followed *find(struct follow *f, struct tcap_id id, digits_t owner)
{
	for (size_t i = 0; id.len && i < MIN(f->count, (size_t)FOLLOWED_MAX); i++) {
		struct followed *t = &f->transactions[i];

		if (t->id.len == id.len && !memcmp(t->id.bytes, id.bytes, id.len) &&
		    t->owner == owner)
			return t;
	}
	return NULL;
}

static bool follow_unitdata(struct follow *f, const struct unitdata *unitdata)
{
	digits_t from = sccp_address_party(&unitdata->calling).digits;
	digits_t to = sccp_address_party(&unitdata->called).digits;
	bool named = mentions(unitdata->data, f->imsi, false) ||
	             mentions(unitdata->data, f->msisdn, true);
	struct tcap_message m = { 0 };
	struct followed *own;

	tcap_decode(&m, unitdata->data);
	own = find(f, m.otid, from);
	if (!named && !find(f, m.dtid, to)) {
		if (own) /* the id is used again */
			own->id.len = 0;
		return false;
	}
	if (m.otid.len && !own)
		f->transactions[f->count++ % FOLLOWED_MAX] = (struct followed){ m.otid, from };
	return true;
}

static bool follow_chunk(struct follow *f, struct bytes chunk)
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
	return follow_unitdata(f, &sccp.unitdata);
}

bool follow_packet(struct follow *f, struct bytes ip)
{
	size_t header = ip.len && ip.data[0] >> 4 == 4 ? 4U * (ip.data[0] & 0xf) : IPV6_HEADER_LEN;
	struct bytes chunks, chunk;
	bool wanted = false;

	header += SCTP_HEADER_LEN;
	if (ip.len < header)
		return false;
	chunks = (struct bytes){ ip.data + header, ip.len - header };
	while (sctp_next(&chunks, &chunk))
		wanted |= follow_chunk(f, chunk);
	return wanted;
}
