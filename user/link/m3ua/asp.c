/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Checks and dispatches M3UA messages, and carries DATA (RFC 4666 3.3). */
#include "link/m3ua/internal.h"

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

static enum asp_state sending_state(const struct asp *asp)
{
	if (asp->config->role == ROLE_SERVER)
		return asp->sides[ASP_THEIRS];
	if (!asp->double_exchange)
		return asp->sides[ASP_OURS];
	/* 5.6.2: each side's ASP Active opens the direction towards itself. */
	if (asp->sides[ASP_THEIRS] == ASP_ACTIVE && !asp->has_left)
		return ASP_ACTIVE;
	return MIN(MAX(asp->sides[ASP_OURS], asp->sides[ASP_THEIRS]), ASP_INACTIVE);
}

void asp_update_state(struct asp *asp)
{
	enum asp_state before = asp->state;

	asp->state = sending_state(asp);
	if (asp->state == before)
		return;
	/* A gateway tells only active ASPs of its destinations, so what we knew has lapsed. */
	if (before == ASP_ACTIVE) {
		memset(asp->closed_until, 0, sizeof(asp->closed_until));
		asp->unavailable = (struct xhlr_point_codes){ 0 };
		asp->ops->unavailable_changed(asp);
	}
	asp->ops->state_changed(asp);
}

void asp_enter(struct asp *asp, enum asp_side side, enum asp_state state)
{
	if (asp->config->role != ROLE_SERVER && !asp->double_exchange)
		side = ASP_OURS;
	asp->sides[side] = state;
	if (side == ASP_OURS && state != ASP_ACTIVE)
		asp->shared_active = false;
	asp_update_state(asp);
}

struct asp_scope asp_scope_of(const struct asp *asp, const struct m3ua_message *m)
{
	const struct m3ua_config *config = asp->config;
	struct bytes list = m3ua_find(m, M3UA_IEI_ROUTE_CTX);
	bool is_for_all = !list.data || !config->routing_context.given;
	struct asp_scope scope = { .own = is_for_all, .shared = is_for_all };

	for (size_t at = 0; list.data && at + 4 <= list.len; at += 4) {
		scope.own |= load32(list.data + at) == config->routing_context.value;
		scope.shared |= load32(list.data + at) == m3ua_shared_routing_context(config);
	}
	return scope;
}

static uint32_t refuse_routing_context(const struct asp *asp, uint32_t received)
{
	const struct m3ua_option *ours = &asp->config->routing_context;

	if (ours->given)
		PROBLEM(m3ua_wrong_routing_context, DM3UA,
		        "refusing a message for routing context %u: ours is %u", received,
		        ours->value);
	else
		PROBLEM(m3ua_wrong_routing_context, DM3UA,
		        "refusing a message for routing context %u: we have none", received);
	return M3UA_ERR_INVAL_ROUT_CTX;
}

/* For a request or for traffic, which must be for us alone. */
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
			return refuse_routing_context(asp, load32(list.data + at));
	if (!appearance.data || !config->network_appearance.given ||
	    load32(appearance.data) == config->network_appearance.value)
		return 0;
	PROBLEM(m3ua_wrong_network_appearance, DM3UA,
	        "refusing a message for network appearance %u: ours is %u", load32(appearance.data),
	        config->network_appearance.value);
	return M3UA_ERR_INVAL_NET_APPEAR;
}

/* For an acknowledgement or a Notify, which may name others' application servers beside ours. */
static uint32_t check_concerns_us(const struct asp *asp, const struct m3ua_message *m)
{
	struct bytes list = m3ua_find(m, M3UA_IEI_ROUTE_CTX);
	struct asp_scope scope = asp_scope_of(asp, m);

	if (list.data && (!list.len || list.len % 4))
		return M3UA_ERR_PARAM_FIELD_ERR;
	if (!list.data || scope.own || scope.shared)
		return 0;
	return refuse_routing_context(asp, load32(list.data));
}

static uint32_t on_error(struct asp *asp, const struct m3ua_message *m)
{
	struct bytes value = m3ua_find(m, M3UA_IEI_ERR_CODE);
	struct bytes context = m3ua_find(m, M3UA_IEI_ROUTE_CTX);
	struct asp_scope scope = asp_scope_of(asp, m);
	char about[40] = "";

	asp->last_error = value.len == 4 ? load32(value.data) : M3UA_ERR_PROTOCOL_ERR;
	if (context.len >= 4)
		snprintf(about, sizeof(about), ", for routing context %u", load32(context.data));
	PROBLEM(m3ua_errors_received, DM3UA, "the peer reports error 0x%02x, %s%s", asp->last_error,
	        m3ua_error_name(asp->last_error), about);
	if (scope.shared && !scope.own)
		asp->shared_active = false;
	return 0;
}

static bool is_for_us(const struct m3ua_config *config, const struct m3ua_data *data)
{
	if (data->dpc != config->point_code && data->dpc != m3ua_shared_point_code(config))
		PROBLEM(m3ua_wrong_point_code, DM3UA,
		        "dropping a message from point code %u to point code %u: ours is %u",
		        data->opc, data->dpc, config->point_code);
	else if (data->network_indicator != config->network_indicator)
		PROBLEM(m3ua_wrong_network_indicator, DM3UA,
		        "dropping a message with network indicator %u: ours is %u",
		        data->network_indicator, config->network_indicator);
	else if (data->service_indicator != M3UA_SI_SCCP)
		PROBLEM(m3ua_wrong_service_indicator, DM3UA,
		        "dropping a message with service indicator %u: SCCP's is %u",
		        data->service_indicator, M3UA_SI_SCCP);
	else
		return true;
	counters.m3ua_misaddressed++;
	return false;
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
		asp_on_acknowledgement(asp,
		                       &(struct m3ua_message){ .kind = M3UA_KIND(ASPTM, ACTIVE_ACK),
		                                               .params = m->params });
	if (!is_for_us(asp->config, &data))
		return 0;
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
		uint32_t error = 0;

		if (h->kind != m->kind)
			continue;
		if (asp->state < h->least || (int)asp->config->role == h->not_as)
			return M3UA_ERR_UNEXPECTED_MSG;
		if (h->least > ASP_DOWN)
			error = check_scope(asp, m);
		else if (h->handle == asp_on_acknowledgement || h->handle == asp_on_notify)
			error = check_concerns_us(asp, m);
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
		PROBLEM(m3ua_errors_received, DM3UA,
		        "the peer has sent an Error that we cannot read");
		return;
	}
	/* Those two have been reported with their values. */
	if (error == M3UA_ERR_INVAL_ROUT_CTX || error == M3UA_ERR_INVAL_NET_APPEAR)
		counters.m3ua_errors_sent++;
	else
		PROBLEM(m3ua_errors_sent, DM3UA,
		        "refusing a message of class %u and type %u while the ASP is %s: %s",
		        m.kind >> 8, m.kind & 0xff, asp_state_name(asp->state),
		        m3ua_error_name(error));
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
