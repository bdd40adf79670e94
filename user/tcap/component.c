/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The component portion, Q.773 4.2.2. */
#include "tcap/codec.h"

#define LINKED_ID 0x80

static bool take_id(struct tcap_component *out, struct bytes *in)
{
	int32_t id;

	if (!ber_take_integer(in, BER_INTEGER, &id) || id < INT8_MIN || id > INT8_MAX)
		return false;
	out->has_id = true;
	out->id = (int8_t)id;
	return true;
}

/* What is left is the parameter. Whether that is well formed is for MAP to say. */
static bool take_code(struct tcap_component *out, struct bytes in)
{
	struct bytes global;

	if (!ber_take(&in, BER_OID, &global) && !ber_take_integer(&in, BER_INTEGER, &out->code))
		return false;
	out->parameter = in;
	return true;
}

static bool decode_reject(struct tcap_component *out, struct bytes in)
{
	struct ber_element problem;
	int32_t code;

	if (!ber_take(&in, BER_NULL, &problem.value) && !take_id(out, &in))
		return false;
	if (!ber_read(&in, &problem) || !ber_integer(problem.value, &code))
		return false;
	out->problem = (problem.tag & 0xff) << 8 | (code & 0xff);
	return true;
}

static bool decode_fields(struct tcap_component *out, struct bytes in)
{
	struct bytes value;

	if (out->type == TCAP_REJECT)
		return decode_reject(out, in);
	if (!take_id(out, &in))
		return false;
	if (out->type == TCAP_INVOKE)
		ber_take(&in, LINKED_ID, &value);
	if (out->type == TCAP_INVOKE || out->type == TCAP_ERROR)
		return take_code(out, in);
	return !in.len || (ber_take(&in, BER_SEQUENCE, &value) && take_code(out, value));
}

enum tcap_problem tcap_decode_component(struct tcap_component *out, struct bytes *in)
{
	struct ber_element element;

	*out = (struct tcap_component){ .code = TCAP_NO_CODE };
	if (!ber_read(in, &element))
		return TCAP_BADLY_STRUCTURED_COMPONENT;
	if ((element.tag < TCAP_INVOKE || element.tag > TCAP_REJECT) &&
	    element.tag != TCAP_RESULT_NOT_LAST)
		return TCAP_UNRECOGNIZED_COMPONENT;
	out->type = element.tag;
	return decode_fields(out, element.value) ? TCAP_NO_PROBLEM : TCAP_MISTYPED_COMPONENT;
}

static void put_code(struct ber_writer *w, const struct tcap_component *c)
{
	ber_put_integer(w, BER_INTEGER, c->code);
	ber_put_raw(w, c->parameter);
}

void tcap_encode_component(struct ber_writer *w, const struct tcap_component *c)
{
	size_t mark = ber_open(w, c->type);

	if (c->has_id)
		ber_put_integer(w, BER_INTEGER, c->id);
	else
		ber_put(w, BER_NULL, (struct bytes){ 0 });
	if (c->has_linked_id)
		ber_put_integer(w, LINKED_ID, c->linked_id);
	if (c->type == TCAP_REJECT) {
		ber_put_integer(w, c->problem >> 8, c->problem & 0xff);
	} else if (c->type == TCAP_INVOKE || c->type == TCAP_ERROR) {
		put_code(w, c);
	} else if (c->parameter.len) {
		size_t sequence = ber_open(w, BER_SEQUENCE);

		put_code(w, c);
		ber_close(w, sequence);
	}
	ber_close(w, mark);
}
