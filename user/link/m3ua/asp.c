#include "link/m3ua/asp.h"

#include "util/counters.h"
#include "util/log.h"

/* 3.8.1 asks for the start of the offending message. */
#define DIAGNOSTIC_MAX 40U

const char *asp_state_name(enum asp_state state)
{
	static const char *const names[] = { "down", "inactive", "active" };

	return names[state];
}

static void send_management(struct asp *asp, struct m3ua_writer *w)
{
	asp->ops->send(asp, false, m3ua_finish(w));
}

static void echo_param(struct m3ua_writer *w, const struct m3ua_message *in, uint16_t tag)
{
	struct bytes value = m3ua_find(in, tag);

	if (value.data)
		m3ua_put(w, tag, value);
}

static void acknowledge(struct asp *asp, uint16_t kind, const struct m3ua_message *in)
{
	struct m3ua_writer w;

	m3ua_start(&w, kind);
	if (kind == M3UA_KIND(ASPSM, BEAT_ACK))
		echo_param(&w, in, M3UA_IEI_HEARDBT_DATA);
	if (kind == M3UA_KIND(ASPTM, ACTIVE_ACK))
		echo_param(&w, in, M3UA_IEI_TRAF_MODE_TYP);
	if (kind >> 8 == M3UA_MSGC_ASPTM)
		echo_param(&w, in, M3UA_IEI_ROUTE_CTX);
	send_management(asp, &w);
}

/* Each association is an application server of its own, so the two states go together (4.3.4.5). */
static void enter(struct asp *asp, enum asp_state state)
{
	uint16_t status = state == ASP_ACTIVE ? M3UA_NOTIFY_I_AS_ACT : M3UA_NOTIFY_I_AS_INACT;
	struct m3ua_writer w;

	if (state == asp->state)
		return;
	asp->state = state;
	if (state != ASP_DOWN) {
		m3ua_start(&w, M3UA_KIND(MGMT, NTFY));
		m3ua_put32(&w, M3UA_IEI_STATUS, M3UA_NOTIFY_T_STATCHG << 16 | status);
		if (asp->uses_routing_context)
			m3ua_put32(&w, M3UA_IEI_ROUTE_CTX, asp->config->routing_context);
		send_management(asp, &w);
	}
	asp->ops->state_changed(asp);
}

static uint32_t check_routing_contexts(const struct asp *asp, const struct m3ua_message *m)
{
	struct bytes list = m3ua_find(m, M3UA_IEI_ROUTE_CTX);

	if (list.data && (!list.len || list.len % 4))
		return M3UA_ERR_PARAM_FIELD_ERR;
	for (size_t at = 0; list.data && at < list.len; at += 4)
		if (!asp->config->has_routing_context ||
		    load32(list.data + at) != asp->config->routing_context)
			return M3UA_ERR_INVAL_ROUT_CTX;
	return 0;
}

static uint32_t on_up(struct asp *asp, const struct m3ua_message *m)
{
	bool was_active = asp->state == ASP_ACTIVE;

	acknowledge(asp, M3UA_KIND(ASPSM, UP_ACK), m);
	enter(asp, ASP_INACTIVE);
	return was_active ? M3UA_ERR_UNEXPECTED_MSG : 0; /* 4.3.4.1 */
}

static uint32_t on_down(struct asp *asp, const struct m3ua_message *m)
{
	acknowledge(asp, M3UA_KIND(ASPSM, DOWN_ACK), m);
	enter(asp, ASP_DOWN);
	return 0;
}

static uint32_t on_beat(struct asp *asp, const struct m3ua_message *m)
{
	acknowledge(asp, M3UA_KIND(ASPSM, BEAT_ACK), m);
	return 0;
}

static uint32_t on_active(struct asp *asp, const struct m3ua_message *m)
{
	struct bytes mode = m3ua_find(m, M3UA_IEI_TRAF_MODE_TYP);

	if (mode.data && (mode.len != 4 || (load32(mode.data) != M3UA_TMOD_OVERRIDE &&
	                                    load32(mode.data) != M3UA_TMOD_LOADSHARE)))
		return M3UA_ERR_UNSUPP_TRAF_MOD_TYP;
	asp->uses_routing_context = m3ua_find(m, M3UA_IEI_ROUTE_CTX).data;
	acknowledge(asp, M3UA_KIND(ASPTM, ACTIVE_ACK), m);
	enter(asp, ASP_ACTIVE);
	return 0;
}

static uint32_t on_inactive(struct asp *asp, const struct m3ua_message *m)
{
	acknowledge(asp, M3UA_KIND(ASPTM, INACTIVE_ACK), m);
	enter(asp, ASP_INACTIVE);
	return 0;
}

static uint32_t on_error(struct asp *asp, const struct m3ua_message *m)
{
	struct bytes code = m3ua_find(m, M3UA_IEI_ERR_CODE);

	counters.m3ua_errors_received++;
	LOGP(DM3UA, LOGL_INFO, "association %u: the peer reports error 0x%02x\n", asp->id,
	     code.len == 4 ? load32(code.data) : 0);
	return 0;
}

static uint32_t on_data(struct asp *asp, const struct m3ua_message *m)
{
	struct m3ua_data data;
	uint32_t error = m3ua_decode_data(&data, m);

	if (error)
		return error;
	if (data.dpc != asp->config->point_code || data.service_indicator != M3UA_SI_SCCP ||
	    data.network_indicator != asp->config->network_indicator) {
		counters.m3ua_not_for_us++;
		return 0;
	}
	asp->ops->sccp(asp,
	               &(struct route){ .association = asp->id,
	                                .point_code = data.opc,
	                                .network_appearance = data.network_appearance,
	                                .is_reply = true,
	                                .has_network_appearance = data.has_network_appearance,
	                                .has_routing_context = data.has_routing_context,
	                                .priority = data.priority,
	                                .sls = data.sls },
	               data.user_data);
	return 0;
}

/* 4.5.3: we are the one destination behind this association. */
static uint32_t on_audit(struct asp *asp, const struct m3ua_message *m)
{
	struct bytes list = m3ua_find(m, M3UA_IEI_AFFECTED_PC);
	struct m3ua_writer w;

	if (!list.len || list.len % 4)
		return list.data ? M3UA_ERR_PARAM_FIELD_ERR : M3UA_ERR_MISSING_PARAM;
	for (size_t at = 0; at < list.len; at += 4) {
		uint32_t point_code = load32(list.data + at) & 0xffffff;

		m3ua_start(&w, point_code == asp->config->point_code ? M3UA_KIND(SNM, DAVA)
		                                                     : M3UA_KIND(SNM, DUNA));
		if (asp->uses_routing_context)
			m3ua_put32(&w, M3UA_IEI_ROUTE_CTX, asp->config->routing_context);
		m3ua_put32(&w, M3UA_IEI_AFFECTED_PC, point_code);
		send_management(asp, &w);
	}
	return 0;
}

static uint32_t ignore(struct asp *asp, const struct m3ua_message *m)
{
	return 0;
}

static uint32_t unexpected(struct asp *asp, const struct m3ua_message *m)
{
	return M3UA_ERR_UNEXPECTED_MSG;
}

static const struct handler {
	uint16_t kind;
	enum asp_state least; /* in a lower state the message is unexpected */
	uint32_t (*handle)(struct asp *asp, const struct m3ua_message *m);
} handlers[] = {
	{ M3UA_KIND(XFER, DATA), ASP_ACTIVE, on_data },
	{ M3UA_KIND(ASPSM, UP), ASP_DOWN, on_up },
	{ M3UA_KIND(ASPSM, DOWN), ASP_DOWN, on_down },
	{ M3UA_KIND(ASPSM, BEAT), ASP_DOWN, on_beat },
	{ M3UA_KIND(ASPSM, BEAT_ACK), ASP_DOWN, ignore },
	{ M3UA_KIND(ASPSM, UP_ACK), ASP_DOWN, unexpected },
	{ M3UA_KIND(ASPSM, DOWN_ACK), ASP_DOWN, unexpected },
	{ M3UA_KIND(ASPTM, ACTIVE), ASP_INACTIVE, on_active },
	{ M3UA_KIND(ASPTM, INACTIVE), ASP_INACTIVE, on_inactive },
	{ M3UA_KIND(ASPTM, ACTIVE_ACK), ASP_DOWN, unexpected },
	{ M3UA_KIND(ASPTM, INACTIVE_ACK), ASP_DOWN, unexpected },
	{ M3UA_KIND(MGMT, ERR), ASP_DOWN, on_error },
	{ M3UA_KIND(MGMT, NTFY), ASP_DOWN, ignore },
	{ M3UA_KIND(SNM, DAUD), ASP_INACTIVE, on_audit },
	{ M3UA_KIND(SNM, DUNA), ASP_DOWN, ignore },
	{ M3UA_KIND(SNM, DAVA), ASP_DOWN, ignore },
	{ M3UA_KIND(SNM, SCON), ASP_DOWN, ignore },
	{ M3UA_KIND(SNM, DUPU), ASP_DOWN, ignore },
	{ M3UA_KIND(SNM, DRST), ASP_DOWN, ignore },
};

static uint32_t dispatch(struct asp *asp, const struct m3ua_message *m)
{
	for (const struct handler *h = handlers; h < handlers + ARRAY_SIZE(handlers); h++) {
		uint32_t error;

		if (h->kind != m->kind)
			continue;
		if (asp->state < h->least)
			return M3UA_ERR_UNEXPECTED_MSG;
		error = h->least > ASP_DOWN ? check_routing_contexts(asp, m) : 0;
		return error ? error : h->handle(asp, m);
	}
	return m->kind >> 8 <= M3UA_MSGC_ASPTM ? M3UA_ERR_UNSUPP_MSG_TYPE
	                                       : M3UA_ERR_UNSUPP_MSG_CLASS;
}

void asp_receive(struct asp *asp, struct bytes message)
{
	struct m3ua_message m;
	uint32_t error = m3ua_decode(&m, message);
	struct m3ua_writer w;

	if (!error)
		error = dispatch(asp, &m);
	if (!error)
		return;
	/* 3.8.1: no Error in answer to an Error. */
	if (m.kind == M3UA_KIND(MGMT, ERR)) {
		counters.m3ua_errors_received++;
		return;
	}
	counters.m3ua_errors_sent++;
	LOGP(DM3UA, LOGL_INFO, "association %u: error 0x%02x for message 0x%04x\n", asp->id, error,
	     m.kind);
	m3ua_start(&w, M3UA_KIND(MGMT, ERR));
	m3ua_put32(&w, M3UA_IEI_ERR_CODE, error);
	if (error == M3UA_ERR_INVAL_ROUT_CTX)
		echo_param(&w, &m, M3UA_IEI_ROUTE_CTX);
	m3ua_put(&w, M3UA_IEI_DIAG_INFO,
	         (struct bytes){ message.data, MIN(message.len, DIAGNOSTIC_MAX) });
	send_management(asp, &w);
}

int asp_send_sccp(struct asp *asp, const struct route *route, struct bytes message)
{
	const struct m3ua_config *config = asp->config;
	struct m3ua_data data = {
		.opc = config->point_code,
		.dpc = route->is_reply ? route->point_code : config->remote_point_code,
		.service_indicator = M3UA_SI_SCCP,
		.network_indicator = config->network_indicator,
		.priority = route->priority,
		.sls = route->sls,
		.has_network_appearance = route->has_network_appearance,
		.has_routing_context =
			route->is_reply ? route->has_routing_context : asp->uses_routing_context,
		.network_appearance = route->network_appearance,
		.routing_context = config->routing_context,
		.user_data = message,
	};
	struct m3ua_writer w;

	return asp->ops->send(asp, true, m3ua_encode_data(&w, &data));
}
