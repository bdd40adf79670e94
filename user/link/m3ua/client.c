/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Our requests to become active or inactive (RFC 4666 4.3.4), each repeated until it is
 * acknowledged. */
#include "link/m3ua/internal.h"

#define T_ACK (2 * SECONDS)

/* 4.3.4.1 to 4.3.4.4. We never ask to go down, but the peer may take us there. */
static const struct exchange {
	enum asp_request_state waiting;
	uint16_t request;
	uint16_t acknowledgement;
	enum asp_state leads_to;
	bool steps_down; /* which the peer may also do unasked */
} exchanges[] = {
	{ .waiting = REQUEST_UP_SENT,
	  .request = M3UA_KIND(ASPSM, UP),
	  .acknowledgement = M3UA_KIND(ASPSM, UP_ACK),
	  .leads_to = ASP_INACTIVE },
	{ .waiting = REQUEST_ACTIVE_SENT,
	  .request = M3UA_KIND(ASPTM, ACTIVE),
	  .acknowledgement = M3UA_KIND(ASPTM, ACTIVE_ACK),
	  .leads_to = ASP_ACTIVE },
	{ .waiting = REQUEST_INACTIVE_SENT,
	  .request = M3UA_KIND(ASPTM, INACTIVE),
	  .acknowledgement = M3UA_KIND(ASPTM, INACTIVE_ACK),
	  .leads_to = ASP_INACTIVE,
	  .steps_down = true },
	{ .waiting = REQUEST_NONE,
	  .acknowledgement = M3UA_KIND(ASPSM, DOWN_ACK),
	  .leads_to = ASP_DOWN,
	  .steps_down = true },
};

static bool lacks_shared_server(const struct asp *asp)
{
	return asp->config->shared_routing_context.given && !asp->shared_active;
}

/* The request that takes us towards the state in which we want to be. */
static enum asp_request_state next_request(const struct asp *asp)
{
	enum asp_state ours = asp->sides[ASP_OURS];

	if (asp->config->role == ROLE_SERVER)
		return REQUEST_NONE;
	if (asp->withdrawn)
		return MAX(ours, asp->state) == ASP_ACTIVE ? REQUEST_INACTIVE_SENT : REQUEST_NONE;
	if (ours == ASP_DOWN)
		return REQUEST_UP_SENT;
	if (ours == ASP_INACTIVE ? !asp->standby : lacks_shared_server(asp))
		return REQUEST_ACTIVE_SENT;
	return REQUEST_NONE;
}

static void send_request(struct asp *asp, enum asp_request_state request)
{
	const struct m3ua_config *config = asp->config;
	const struct exchange *exchange = exchanges;
	struct m3ua_writer w;

	while (exchange->waiting != request)
		exchange++;
	m3ua_start(&w, exchange->request);
	if (request == REQUEST_ACTIVE_SENT) {
		asp_put_option(&w, M3UA_IEI_TRAF_MODE_TYP, config->traffic_mode);
		asp->uses_routing_context = config->routing_context.given;
	}
	if (request == REQUEST_UP_SENT)
		asp_put_option(&w, M3UA_IEI_ASP_ID, config->asp_identifier);
	else if (request == REQUEST_ACTIVE_SENT && asp->sides[ASP_OURS] == ASP_ACTIVE)
		asp_put_option(&w, M3UA_IEI_ROUTE_CTX, config->shared_routing_context);
	else
		asp_put_all_routing_contexts(asp, &w);
	asp_send_management(asp, &w);
}

uint64_t asp_request(struct asp *asp)
{
	enum asp_request_state request;

	if (asp->has_left && !asp->withdrawn) {
		asp->has_left = false;
		asp_update_state(asp);
	}
	request = next_request(asp);
	if (request == REQUEST_NONE)
		return NEVER;
	if (asp->now >= asp->request_at ||
	    (asp->withdrawn && asp->request == REQUEST_ACTIVE_SENT)) {
		send_request(asp, request);
		asp->request = request;
		asp->request_at = asp->now + T_ACK;
	}
	return asp->request_at;
}

/* 4.3.4.3: each application server may be acknowledged by itself. We ask on for what is missing. */
static void on_active_ack(struct asp *asp, struct asp_scope scope)
{
	if (asp->request != REQUEST_ACTIVE_SENT)
		return;
	asp->shared_active |= scope.shared;
	if (scope.own)
		asp_enter(asp, ASP_OURS, ASP_ACTIVE);
	if (asp->sides[ASP_OURS] == ASP_ACTIVE && !lacks_shared_server(asp)) {
		asp->request = REQUEST_NONE;
		asp->request_at = 0;
	}
}

/* Taken down unasked (4.3.4.2, 4.3.4.4), we come back after T(ack). */
uint32_t asp_on_acknowledgement(struct asp *asp, const struct m3ua_message *m)
{
	const struct exchange *exchange = exchanges;
	struct asp_scope scope = asp_scope_of(asp, m);
	bool asked, imposed;

	while (exchange->acknowledgement != m->kind)
		exchange++;
	if (exchange->leads_to == ASP_ACTIVE) {
		on_active_ack(asp, scope);
		return 0;
	}
	asked = asp->request != REQUEST_NONE && asp->request == exchange->waiting;
	imposed = exchange->steps_down && asp->sides[ASP_OURS] > exchange->leads_to;
	if (!scope.own && !asked) {
		asp->shared_active = false;
		asp->request_at = asp->now + T_ACK;
	}
	if (!scope.own || (!asked && !imposed))
		return 0;
	asp->request = REQUEST_NONE;
	asp->request_at = asked ? 0 : asp->now + T_ACK;
	asp->has_left = asked && exchange->steps_down;
	asp_enter(asp, ASP_OURS, exchange->leads_to);
	return 0;
}

/* 4.3.4.3, 4.3.4.5: overridden, we stand by until the application server lacks an ASP. */
uint32_t asp_on_notify(struct asp *asp, const struct m3ua_message *m)
{
	struct bytes status = m3ua_find(m, M3UA_IEI_STATUS);

	if (status.len != 4)
		return status.data ? M3UA_ERR_PARAM_FIELD_ERR : M3UA_ERR_MISSING_PARAM;
	if (asp->config->role == ROLE_SERVER || !asp_scope_of(asp, m).own)
		return 0;
	switch (load32(status.data)) {
	case M3UA_NOTIFY_T_OTHER << 16 | M3UA_NOTIFY_I_OT_ALT_ASP_ACT:
		PROBLEM(m3ua_overridden, DM3UA, "another ASP has taken our traffic over");
		asp->standby = true;
		if (asp->sides[ASP_OURS] == ASP_ACTIVE)
			asp_enter(asp, ASP_OURS, ASP_INACTIVE);
		break;
	case M3UA_NOTIFY_T_OTHER << 16 | M3UA_NOTIFY_I_OT_INS_RES:
	case M3UA_NOTIFY_T_STATCHG << 16 | M3UA_NOTIFY_I_AS_PEND:
	case M3UA_NOTIFY_T_STATCHG << 16 | M3UA_NOTIFY_I_AS_INACT:
		asp->standby = false;
		break;
	default:
		break;
	}
	return 0;
}
