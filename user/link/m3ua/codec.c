/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/m3ua/codec.h"

#include "link/sctp/packet.h"
#include "util/problem.h"

uint32_t m3ua_decode(struct m3ua_message *out, struct bytes in)
{
	struct bytes rest, param;
	uint32_t len;

	out->kind = in.len >= 4 ? load16(in.data + 2) : UINT16_MAX;
	if (in.len && in.data[0] != M3UA_VERSION)
		return M3UA_ERR_INVALID_VERSION;
	len = in.len >= M3UA_HEADER_LEN ? load32(in.data + 4) : 0;
	/* 3.1.4: the length may leave out the last padding. */
	if (len < M3UA_HEADER_LEN || len > in.len || PAD4(len) < in.len)
		return M3UA_ERR_PROTOCOL_ERR;
	out->params = (struct bytes){ in.data + M3UA_HEADER_LEN, len - M3UA_HEADER_LEN };
	/* Parameters are laid out as SCTP's are. */
	for (rest = out->params; rest.len;)
		if (!sctp_next(&rest, &param))
			return M3UA_ERR_PARAM_FIELD_ERR;
	return 0;
}

struct bytes m3ua_find(const struct m3ua_message *message, uint16_t tag)
{
	struct bytes rest = message->params;
	struct bytes param;

	while (sctp_next(&rest, &param))
		if (load16(param.data) == tag)
			return (struct bytes){ param.data + M3UA_PARAM_HEADER_LEN,
				               param.len - M3UA_PARAM_HEADER_LEN };
	return (struct bytes){ 0 };
}

uint32_t m3ua_decode_data(struct m3ua_data *out, const struct m3ua_message *message)
{
	struct bytes appearance = m3ua_find(message, M3UA_IEI_NET_APPEAR);
	struct bytes context = m3ua_find(message, M3UA_IEI_ROUTE_CTX);
	struct bytes data = m3ua_find(message, M3UA_IEI_PROT_DATA);

	if (!data.data)
		return M3UA_ERR_MISSING_PARAM;
	if (data.len < M3UA_LABEL_LEN || (appearance.data && appearance.len != 4) ||
	    (context.data && context.len != 4))
		return M3UA_ERR_PARAM_FIELD_ERR;
	*out = (struct m3ua_data){
		.opc = load32(data.data),
		.dpc = load32(data.data + 4),
		.service_indicator = data.data[8],
		.network_indicator = data.data[9],
		.priority = data.data[10],
		.sls = data.data[11],
		.has_network_appearance = appearance.data,
		.has_routing_context = context.data,
		.network_appearance = appearance.data ? load32(appearance.data) : 0,
		.routing_context = context.data ? load32(context.data) : 0,
		.user_data = { data.data + M3UA_LABEL_LEN, data.len - M3UA_LABEL_LEN },
	};
	return 0;
}

void m3ua_start(struct m3ua_writer *w, uint16_t kind)
{
	store32(w->bytes, M3UA_VERSION << 24 | kind);
	w->len = M3UA_HEADER_LEN;
}

static void put_joined(struct m3ua_writer *w, uint16_t tag, struct bytes head, struct bytes tail)
{
	size_t len = M3UA_PARAM_HEADER_LEN + head.len + tail.len;
	uint8_t *out = w->bytes + w->len;

	if (PAD4(len) > sizeof(w->bytes) - w->len)
		return;
	store32(out + PAD4(len) - 4, 0);
	store16(out, tag);
	store16(out + 2, len);
	bytes_copy(out + M3UA_PARAM_HEADER_LEN, head);
	bytes_copy(out + M3UA_PARAM_HEADER_LEN + head.len, tail);
	w->len += PAD4(len);
}

void m3ua_put(struct m3ua_writer *w, uint16_t tag, struct bytes value)
{
	put_joined(w, tag, value, (struct bytes){ 0 });
}

void m3ua_put32(struct m3ua_writer *w, uint16_t tag, uint32_t value)
{
	uint8_t bytes[4];

	store32(bytes, value);
	m3ua_put(w, tag, (struct bytes){ bytes, sizeof(bytes) });
}

struct bytes m3ua_finish(struct m3ua_writer *w)
{
	store32(w->bytes + 4, w->len);
	return (struct bytes){ w->bytes, w->len };
}

struct bytes m3ua_encode_data(struct m3ua_writer *w, const struct m3ua_data *data)
{
	uint8_t label[M3UA_LABEL_LEN] = {
		[8] = data->service_indicator, data->network_indicator, data->priority, data->sls
	};

	store32(label, data->opc);
	store32(label + 4, data->dpc);
	m3ua_start(w, M3UA_KIND(XFER, DATA));
	if (data->has_network_appearance)
		m3ua_put32(w, M3UA_IEI_NET_APPEAR, data->network_appearance);
	if (data->has_routing_context)
		m3ua_put32(w, M3UA_IEI_ROUTE_CTX, data->routing_context);
	put_joined(w, M3UA_IEI_PROT_DATA, (struct bytes){ label, sizeof(label) }, data->user_data);
	return m3ua_finish(w);
}

const char *m3ua_error_name(uint32_t code)
{
	static const char *const names[] = {
		[M3UA_ERR_INVALID_VERSION] = "invalid version",
		[M3UA_ERR_UNSUPP_MSG_CLASS] = "unsupported message class",
		[M3UA_ERR_UNSUPP_MSG_TYPE] = "unsupported message type",
		[M3UA_ERR_UNSUPP_TRAF_MOD_TYP] = "unsupported traffic mode",
		[M3UA_ERR_UNEXPECTED_MSG] = "unexpected message",
		[M3UA_ERR_PROTOCOL_ERR] = "protocol error",
		[M3UA_ERR_INVAL_STREAM_ID] = "invalid stream",
		[M3UA_ERR_REFUSED_MGMT_BLOCKING] = "blocked by management",
		[M3UA_ERR_ASP_ID_REQD] = "ASP identifier required",
		[M3UA_ERR_INVAL_ASP_ID] = "invalid ASP identifier",
		[M3UA_ERR_INVAL_PARAM_VAL] = "invalid parameter value",
		[M3UA_ERR_PARAM_FIELD_ERR] = "parameter field error",
		[M3UA_ERR_UNEXP_PARAM] = "unexpected parameter",
		[M3UA_ERR_DEST_STATUS_UNKN] = "destination status unknown",
		[M3UA_ERR_INVAL_NET_APPEAR] = "invalid network appearance",
		[M3UA_ERR_MISSING_PARAM] = "missing parameter",
		[M3UA_ERR_INVAL_ROUT_CTX] = "invalid routing context",
		[M3UA_ERR_NO_CONFGD_AS_FOR_ASP] = "no application server is configured for the ASP",
	};

	return NAME_OF(names, code);
}
