/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The transaction portion (Q.773 4.2.1) and the dialogue portion (4.2.3). */
#include "tcap/codec.h"

#define AARE_RESULT 0xa2
#define AARE_DIAGNOSTIC 0xa3
#define ABRT_SOURCE 0x80

static const uint8_t dialogue_as_id[] = { 0x00, 0x11, 0x86, 0x05, 0x01, 0x01, 0x01 };
static const uint8_t version_1[] = { 0x07, 0x80 };

static bool decode_aare_outcome(struct tcap_pdu *pdu, struct bytes in)
{
	struct ber_element source;
	struct bytes value;
	int32_t number;

	if (!ber_take(&in, AARE_RESULT, &value) || !ber_take_integer(&value, BER_INTEGER, &number))
		return false;
	pdu->rejected = number;
	if (!ber_take(&in, AARE_DIAGNOSTIC, &value) || !ber_read(&value, &source) ||
	    !ber_take_integer(&source.value, BER_INTEGER, &number))
		return false;
	pdu->diagnostic = source.tag << 8 | (number & 0xff);
	return true;
}

static bool decode_association(struct tcap_pdu *pdu, struct bytes in)
{
	struct bytes value, oid;

	if (ber_take(&in, TCAP_PROTOCOL_VERSION, &value))
		pdu->other_version = value.len < 2 || !(value.data[1] & version_1[1]);
	if (!ber_take(&in, TCAP_CONTEXT_NAME, &value) || !ber_take(&value, BER_OID, &oid) ||
	    !oid.len || oid.len > sizeof(pdu->context.oid))
		return false;
	pdu->context.len = oid.len;
	bytes_copy(pdu->context.oid, oid);
	if (pdu->type == TCAP_AARQ)
		ber_take(&in, TCAP_USER_INFORMATION, &pdu->user_information);
	return pdu->type == TCAP_AARQ || decode_aare_outcome(pdu, in);
}

static bool decode_pdu(struct tcap_pdu *pdu, struct bytes in)
{
	struct bytes external, oid, single;
	struct ber_element element;
	int32_t source;

	if (!ber_take(&in, BER_EXTERNAL, &external) || !ber_take(&external, BER_OID, &oid) ||
	    oid.len != sizeof(dialogue_as_id) || memcmp(oid.data, dialogue_as_id, oid.len) != 0 ||
	    !ber_take(&external, TCAP_SINGLE_TYPE, &single) || !ber_read(&single, &element))
		return false;
	pdu->type = element.tag;
	if (element.tag == TCAP_AARQ || element.tag == TCAP_AARE)
		return decode_association(pdu, element.value);
	if (element.tag != TCAP_ABRT || !ber_take_integer(&element.value, ABRT_SOURCE, &source))
		return false;
	pdu->from_provider = source;
	return true;
}

static void take_id(struct bytes *in, uint8_t tag, struct tcap_id *id)
{
	struct bytes value;

	if (ber_take(in, tag, &value) && value.len <= sizeof(id->bytes)) {
		id->len = value.len;
		bytes_copy(id->bytes, value);
	}
}

/* The contents of a message whose length is wrong: its ids may still be there (Q.774 3.3.4). */
static struct bytes salvage(struct bytes in)
{
	size_t header = 2;

	if (in.len >= 2 && in.data[1] > BER_INDEFINITE)
		header += in.data[1] - BER_INDEFINITE;
	return header < in.len ? (struct bytes){ in.data + header, in.len - header }
	                       : (struct bytes){ 0 };
}

static enum tcap_p_abort_cause check_ids(const struct tcap_message *m)
{
	bool otid = m->type == TCAP_BEGIN || m->type == TCAP_CONTINUE;
	bool dtid = m->type == TCAP_CONTINUE || m->type == TCAP_END || m->type == TCAP_ABORT;

	if (!otid && !dtid)
		return TCAP_UNRECOGNIZED_MESSAGE;
	return otid == !!m->otid.len && dtid == !!m->dtid.len ? TCAP_NO_CAUSE
	                                                      : TCAP_INCORRECT_TRANSACTION;
}

enum tcap_p_abort_cause tcap_decode(struct tcap_message *out, struct bytes in)
{
	struct ber_element element;
	struct bytes body, value;
	bool whole;
	int32_t cause;

	*out = (struct tcap_message){ .type = in.len ? in.data[0] : 0, .cause = TCAP_NO_CAUSE };
	whole = ber_read(&in, &element);
	body = whole ? element.value : salvage(in);
	take_id(&body, TCAP_OTID, &out->otid);
	take_id(&body, TCAP_DTID, &out->dtid);
	if (check_ids(out) != TCAP_NO_CAUSE)
		return check_ids(out);
	if (out->type == TCAP_ABORT && ber_take_integer(&body, TCAP_P_ABORT_CAUSE, &cause))
		out->cause = cause;
	if (ber_take(&body, TCAP_DIALOGUE, &value))
		out->pdu.malformed = !decode_pdu(&out->pdu, value);
	ber_take(&body, TCAP_COMPONENTS, &out->components);
	return whole && !body.len ? TCAP_NO_CAUSE : TCAP_BADLY_FORMATTED;
}

static void put_wrapped_integer(struct ber_writer *w, uint8_t tag, int32_t value)
{
	size_t mark = ber_open(w, tag);

	ber_put_integer(w, BER_INTEGER, value);
	ber_close(w, mark);
}

static void encode_association(struct ber_writer *w, const struct tcap_pdu *pdu)
{
	size_t mark;

	ber_put(w, TCAP_PROTOCOL_VERSION, (struct bytes){ version_1, sizeof(version_1) });
	mark = ber_open(w, TCAP_CONTEXT_NAME);
	ber_put(w, BER_OID, (struct bytes){ pdu->context.oid, pdu->context.len });
	ber_close(w, mark);
	if (pdu->type == TCAP_AARQ && pdu->user_information.len)
		ber_put(w, TCAP_USER_INFORMATION, pdu->user_information);
	if (pdu->type == TCAP_AARQ)
		return;
	put_wrapped_integer(w, AARE_RESULT, pdu->rejected);
	mark = ber_open(w, AARE_DIAGNOSTIC);
	put_wrapped_integer(w, pdu->diagnostic >> 8, pdu->diagnostic & 0xff);
	ber_close(w, mark);
}

static void encode_pdu(struct ber_writer *w, const struct tcap_pdu *pdu)
{
	size_t marks[4];

	marks[0] = ber_open(w, TCAP_DIALOGUE);
	marks[1] = ber_open(w, BER_EXTERNAL);
	ber_put(w, BER_OID, (struct bytes){ dialogue_as_id, sizeof(dialogue_as_id) });
	marks[2] = ber_open(w, TCAP_SINGLE_TYPE);
	marks[3] = ber_open(w, pdu->type);
	if (pdu->type == TCAP_ABRT)
		ber_put_integer(w, ABRT_SOURCE, pdu->from_provider);
	else
		encode_association(w, pdu);
	for (size_t i = ARRAY_SIZE(marks); i-- > 0;)
		ber_close(w, marks[i]);
}

void tcap_encode(struct ber_writer *w, const struct tcap_message *message)
{
	size_t mark = ber_open(w, message->type);

	if (message->otid.len)
		ber_put(w, TCAP_OTID, (struct bytes){ message->otid.bytes, message->otid.len });
	if (message->dtid.len)
		ber_put(w, TCAP_DTID, (struct bytes){ message->dtid.bytes, message->dtid.len });
	if (message->pdu.type)
		encode_pdu(w, &message->pdu);
	else if (message->type == TCAP_ABORT && message->cause != TCAP_NO_CAUSE)
		ber_put_integer(w, TCAP_P_ABORT_CAUSE, message->cause);
	if (message->components.len)
		ber_put(w, TCAP_COMPONENTS, message->components);
	ber_close(w, mark);
}
