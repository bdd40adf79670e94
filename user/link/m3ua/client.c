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

/* The request that takes us towards the state in which we want to be. */
static enum asp_request_state next_request(const struct asp *asp)
{
	if (asp->config->role == ROLE_SERVER)
		return REQUEST_NONE;
	if (asp->withdrawn)
		return asp->state == ASP_ACTIVE ? REQUEST_INACTIVE_SENT : REQUEST_NONE;
	if (asp->sides[ASP_OURS] == ASP_DOWN)
		return REQUEST_UP_SENT;
	if (asp->sides[ASP_OURS] == ASP_INACTIVE && !asp->standby)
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
	else
		asp_put_all_routing_contexts(asp, &w);
	asp_send_management(asp, &w);
}

uint64_t asp_request(struct asp *asp)
{
	enum asp_request_state request = next_request(asp);

	if (request == REQUEST_NONE)
		return NEVER;
	if (asp->now >= asp->request_at) {
		send_request(asp, request);
		asp->request = request;
		asp->request_at = asp->now + T_ACK;
	}
	return asp->request_at;
}

/* Taken down unasked (4.3.4.2, 4.3.4.4), we come back after T(ack). */
uint32_t asp_on_acknowledgement(struct asp *asp, const struct m3ua_message *m)
{
	const struct exchange *exchange = exchanges;
	bool asked, imposed;

	while (exchange->acknowledgement != m->kind)
		exchange++;
	asked = asp->request != REQUEST_NONE && asp->request == exchange->waiting;
	imposed = exchange->steps_down && asp->state > exchange->leads_to;
	if (!asked && !imposed)
		return 0;
	asp->request = REQUEST_NONE;
	asp->request_at = asked ? 0 : asp->now + T_ACK;
	if (exchange->steps_down)
		asp_fall(asp, ASP_OURS, exchange->leads_to);
	else
		asp_enter(asp, ASP_OURS, exchange->leads_to);
	return 0;
}

/* 4.3.4.3, 4.3.4.5: overridden, we stand by until the application server lacks an ASP. */
uint32_t asp_on_notify(struct asp *asp, const struct m3ua_message *m)
{
	struct bytes status = m3ua_find(m, M3UA_IEI_STATUS);

	if (status.len != 4)
		return status.data ? M3UA_ERR_PARAM_FIELD_ERR : M3UA_ERR_MISSING_PARAM;
	if (asp->config->role == ROLE_SERVER)
		return 0;
	switch (load32(status.data)) {
	case M3UA_NOTIFY_T_OTHER << 16 | M3UA_NOTIFY_I_OT_ALT_ASP_ACT:
		asp->standby = true;
		if (asp->sides[ASP_OURS] == ASP_ACTIVE)
			asp_fall(asp, ASP_OURS, ASP_INACTIVE);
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
