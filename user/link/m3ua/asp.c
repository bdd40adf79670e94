/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Checks and dispatches M3UA messages, and carries DATA (RFC 4666 3.3). */
#include "link/m3ua/internal.h"

#include "util/counters.h"
#include "util/log.h"

/* 3.8.1 asks for the start of the offending message. */
#define DIAGNOSTIC_MAX 40U

const char *asp_state_name(enum asp_state state)
{
	static const char *const names[] = {
		[ASP_DOWN] = "down",
		[ASP_INACTIVE] = "inactive",
		[ASP_ACTIVE] = "active",
	};

	return names[state];
}

const char *m3ua_role_name(enum m3ua_role role)
{
	static const char *const names[] = {
		[ROLE_SERVER] = "server",
		[ROLE_ASP] = "asp",
		[ROLE_IPSP] = "ipsp",
	};

	return names[role];
}

void asp_send_management(struct asp *asp, struct m3ua_writer *w)
{
	asp->ops->send(asp, false, m3ua_finish(w));
}

void asp_echo_param(struct m3ua_writer *w, const struct m3ua_message *in, uint16_t tag)
{
	struct bytes value = m3ua_find(in, tag);

	if (value.data)
		m3ua_put(w, tag, value);
}

void asp_put_option(struct m3ua_writer *w, uint16_t tag, struct m3ua_option option)
{
	if (option.given)
		m3ua_put32(w, tag, option.value);
}

void asp_put_routing_context(const struct asp *asp, struct m3ua_writer *w)
{
	if (asp->uses_routing_context)
		asp_put_option(w, M3UA_IEI_ROUTE_CTX, asp->config->routing_context);
}

void asp_put_all_routing_contexts(const struct asp *asp, struct m3ua_writer *w)
{
	const struct m3ua_config *config = asp->config;
	uint8_t list[8];

	store32(list, config->routing_context.value);
	store32(list + 4, config->shared_routing_context.value);
	if (asp->uses_routing_context)
		m3ua_put(w, M3UA_IEI_ROUTE_CTX,
		         (struct bytes){ list, config->shared_routing_context.given ? 8 : 4 });
}

static void set_side(struct asp *asp, enum asp_side side, enum asp_state state)
{
	enum asp_state before = asp->state;

	asp->sides[side] = state;
	asp->state = MAX(asp->sides[ASP_OURS], asp->sides[ASP_THEIRS]);
	if (asp->state == before)
		return;
	/* A gateway tells only active ASPs of its destinations, so what we knew has lapsed. */
	if (before == ASP_ACTIVE)
		memset(asp->closed_until, 0, sizeof(asp->closed_until));
	asp->ops->state_changed(asp);
}

void asp_fall(struct asp *asp, enum asp_side side, enum asp_state state)
{
	for (int each = 0; each < ASP_SIDE_COUNT; each++)
		asp->sides[each] = MIN(asp->sides[each], state);
	set_side(asp, side, state);
}

void asp_enter(struct asp *asp, enum asp_side side, enum asp_state state)
{
	if (state < asp->sides[side])
		asp_fall(asp, side, state);
	else
		set_side(asp, side, state);
}

static uint32_t check_scope(const struct asp *asp, const struct m3ua_message *m)
{
	const struct m3ua_config *config = asp->config;
	struct bytes appearance = m3ua_find(m, M3UA_IEI_NET_APPEAR);
	struct bytes list = m3ua_find(m, M3UA_IEI_ROUTE_CTX);

	if ((list.data && (!list.len || list.len % 4)) || (appearance.data && appearance.len != 4))
		return M3UA_ERR_PARAM_FIELD_ERR;
	for (size_t at = 0; list.data && at < list.len; at += 4)
		if (!config->routing_context.given ||
		    (load32(list.data + at) != config->routing_context.value &&
		     load32(list.data + at) != m3ua_shared_routing_context(config)))
			return M3UA_ERR_INVAL_ROUT_CTX;
	if (appearance.data && config->network_appearance.given &&
	    load32(appearance.data) != config->network_appearance.value)
		return M3UA_ERR_INVAL_NET_APPEAR;
	return 0;
}

/* While it keeps us from becoming active, the operator must hear of it. */
static uint32_t on_error(struct asp *asp, const struct m3ua_message *m)
{
	struct bytes value = m3ua_find(m, M3UA_IEI_ERR_CODE);
	uint32_t code = value.len == 4 ? load32(value.data) : M3UA_ERR_PROTOCOL_ERR;
	bool is_news = asp->request != REQUEST_NONE && code != asp->last_error;
	int level = is_news ? LOGL_ERROR : LOGL_INFO;

	counters.m3ua_errors_received++;
	asp->last_error = code;
	LOGP(DM3UA, level, "association %u: the peer reports error 0x%02x, %s\n", asp->id, code,
	     m3ua_error_name(code));
	return 0;
}

static uint32_t on_data(struct asp *asp, const struct m3ua_message *m)
{
	struct m3ua_data data;
	uint32_t error = m3ua_decode_data(&data, m);

	if (error)
		return error;
	if (asp->config->role == ROLE_SERVER && asp->state != ASP_ACTIVE)
		return M3UA_ERR_UNEXPECTED_MSG;
	/* 4.3.4.3: DATA can overtake the acknowledgement, which is on another stream. */
	if (asp->request == REQUEST_ACTIVE_SENT)
		asp_on_acknowledgement(
			asp, &(struct m3ua_message){ .kind = M3UA_KIND(ASPTM, ACTIVE_ACK) });
	if ((data.dpc != asp->config->point_code &&
	     data.dpc != m3ua_shared_point_code(asp->config)) ||
	    data.service_indicator != M3UA_SI_SCCP ||
	    data.network_indicator != asp->config->network_indicator) {
		counters.m3ua_misaddressed++;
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

static uint32_t ignore(struct asp *asp, const struct m3ua_message *m)
{
	return 0;
}

/* The role in which a message is unexpected. */
enum {
	ANY_ROLE = -1
};

#define HANDLER(class, type, role, state, function)                                 \
	{                                                                           \
		.kind = M3UA_KIND(class, type), .not_as = (role), .least = (state), \
		.handle = (function)                                                \
	}

static const struct handler {
	uint16_t kind;
	int not_as;
	enum asp_state least; /* in a lower state it is unexpected too */
	asp_handler *handle;
} handlers[] = {
	HANDLER(XFER, DATA, ANY_ROLE, ASP_INACTIVE, on_data),
	HANDLER(ASPSM, UP, ROLE_ASP, ASP_DOWN, asp_on_up),
	HANDLER(ASPSM, DOWN, ROLE_ASP, ASP_DOWN, asp_on_down),
	HANDLER(ASPSM, BEAT, ANY_ROLE, ASP_DOWN, asp_on_beat),
	HANDLER(ASPSM, BEAT_ACK, ANY_ROLE, ASP_DOWN, ignore),
	HANDLER(ASPSM, UP_ACK, ROLE_SERVER, ASP_DOWN, asp_on_acknowledgement),
	HANDLER(ASPSM, DOWN_ACK, ROLE_SERVER, ASP_DOWN, asp_on_acknowledgement),
	HANDLER(ASPTM, ACTIVE, ROLE_ASP, ASP_INACTIVE, asp_on_active),
	HANDLER(ASPTM, INACTIVE, ROLE_ASP, ASP_INACTIVE, asp_on_inactive),
	HANDLER(ASPTM, ACTIVE_ACK, ROLE_SERVER, ASP_DOWN, asp_on_acknowledgement),
	HANDLER(ASPTM, INACTIVE_ACK, ROLE_SERVER, ASP_DOWN, asp_on_acknowledgement),
	HANDLER(MGMT, ERR, ANY_ROLE, ASP_DOWN, on_error),
	HANDLER(MGMT, NTFY, ANY_ROLE, ASP_DOWN, asp_on_notify),
	HANDLER(SNM, DAUD, ANY_ROLE, ASP_INACTIVE, asp_on_audit),
	HANDLER(SNM, DUNA, ANY_ROLE, ASP_INACTIVE, asp_on_destination_state),
	HANDLER(SNM, DAVA, ANY_ROLE, ASP_INACTIVE, asp_on_destination_state),
	HANDLER(SNM, SCON, ANY_ROLE, ASP_INACTIVE, asp_on_destination_state),
	HANDLER(SNM, DUPU, ANY_ROLE, ASP_INACTIVE, asp_on_destination_state),
	HANDLER(SNM, DRST, ANY_ROLE, ASP_INACTIVE, asp_on_destination_state),
};

static uint32_t dispatch(struct asp *asp, const struct m3ua_message *m)
{
	for (const struct handler *h = handlers; h < handlers + ARRAY_SIZE(handlers); h++) {
		uint32_t error;

		if (h->kind != m->kind)
			continue;
		if (asp->state < h->least || (int)asp->config->role == h->not_as)
			return M3UA_ERR_UNEXPECTED_MSG;
		error = h->least > ASP_DOWN ? check_scope(asp, m) : 0;
		return error ? error : h->handle(asp, m);
	}
	return m->kind >> 8 <= M3UA_MSGC_ASPTM ? M3UA_ERR_UNSUPP_MSG_TYPE
	                                       : M3UA_ERR_UNSUPP_MSG_CLASS;
}

void asp_receive(struct asp *asp, struct bytes message, uint64_t now)
{
	struct m3ua_message m;
	uint32_t error = m3ua_decode(&m, message);
	struct m3ua_writer w;

	asp->now = now;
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
		asp_echo_param(&w, &m, M3UA_IEI_ROUTE_CTX);
	if (error == M3UA_ERR_INVAL_NET_APPEAR)
		asp_echo_param(&w, &m, M3UA_IEI_NET_APPEAR);
	m3ua_put(&w, M3UA_IEI_DIAG_INFO,
	         (struct bytes){ message.data, MIN(message.len, DIAGNOSTIC_MAX) });
	asp_send_management(asp, &w);
}

uint64_t asp_service(struct asp *asp, uint64_t now)
{
	uint64_t request, audit;

	asp->now = now;
	request = asp_request(asp);
	audit = asp_audit(asp);
	return MIN(request, audit);
}

/* An answer on the association of its request has the request's parameters, as XDP's would. */
int asp_send_sccp(struct asp *asp, const struct route *route, struct bytes message)
{
	const struct m3ua_config *config = asp->config;
	bool mirrors = route->is_reply && route->association == asp->id;
	struct m3ua_data data = {
		.opc = config->point_code,
		.dpc = route->point_code,
		.service_indicator = M3UA_SI_SCCP,
		.network_indicator = config->network_indicator,
		.priority = route->priority,
		.sls = route->sls,
		.has_network_appearance =
			mirrors ? route->has_network_appearance : config->network_appearance.given,
		.has_routing_context =
			mirrors ? route->has_routing_context : asp->uses_routing_context,
		.network_appearance =
			mirrors ? route->network_appearance : config->network_appearance.value,
		.routing_context = config->routing_context.value,
		.user_data = message,
	};
	struct m3ua_writer w;

	return asp->ops->send(asp, true, m3ua_encode_data(&w, &data));
}
